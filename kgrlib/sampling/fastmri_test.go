package sampling_test

import (
	"math"
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/sampling"
)

func TestFastMRIsMasksAreColumnsWithTheirCentreAndTheirR(t *testing.T) {
	const width, seeds = 368, 200
	for _, kind := range []sampling.Kind{sampling.FastMRIRandom, sampling.FastMRIEquispaced} {
		for accel, centre := range map[float64][2]int{4: {170, 199}, 8: {177, 192}} { // 29 and 15 columns
			share, always := 0.0, slices.Repeat([]bool{true}, width)
			for seed := range uint64(seeds) {
				m := ts.Must(sampling.New(6, width, sampling.Options{Kind: kind, Accel: accel, Seed: seed}))
				if share += 1 / m.Acceleration() / seeds; !slices.Equal(m.On, slices.Repeat(m.On[:width], 6)) {
					t.Fatalf("%s is not made of columns", kind)
				}
				for x := range always {
					always[x] = always[x] && m.On[x]
				}
			}
			if math.Abs(share*accel-1) > 0.03 || slices.Index(always, true) != centre[0] || slices.Contains(always[centre[0]:centre[1]], false) || always[centre[1]] {
				t.Errorf("%s at %g: R is %.2f, and the centre starts at %d", kind, accel, 1/share, slices.Index(always, true))
			}
		}
	}
	ts.Fails(t, ts.Err(sampling.New(6, width, sampling.Options{Kind: sampling.FastMRIRandom, Accel: 8, CentreFraction: 0.5})), "centre")
}

func TestPartialFourierDropsTheFirstLinesAndFramesDiffer(t *testing.T) {
	o := sampling.Options{Kind: sampling.Random, Accel: 2}
	whole := ts.Must(sampling.New(64, 10, o))
	o.PartialFourier = 0.75
	frames := ts.Must(sampling.Series(64, 10, 3, o))
	if slices.Contains(frames[0].On[:160], true) || !slices.Equal(frames[0].On[160:], whole.On[160:]) {
		t.Error("three quarters are not the last 48 of 64 rows")
	}
	if slices.Equal(frames[0].On, frames[1].On) || slices.Equal(frames[1].On, frames[2].On) {
		t.Error("two frames have one mask")
	}
	o.PartialFourier = 0.4
	ts.Fails(t, ts.Err(sampling.New(64, 10, o)), "0.5")
}

func TestTheStridedKindTakesEveryRthColumnBesideItsCentre(t *testing.T) {
	for _, width := range []int{100, 101} {
		for frame, m := range ts.Must(sampling.Series(2, width, 4, sampling.Options{Kind: sampling.FastMRIStrided, Accel: 4})) {
			offset := slices.Index(m.On, true)
			for x, on := range m.On[:width] {
				if centre := x >= (width-7)/2 && x < (width-7)/2+8; on != (centre || x%4 == offset) {
					t.Fatalf("column %d of %d is %v in frame %d", x, width, on, frame)
				}
			}
		}
	}
	ts.Fails(t, ts.Err(sampling.New(2, 100, sampling.Options{Kind: sampling.FastMRIStrided, Accel: 2.5})), "whole number")
}
