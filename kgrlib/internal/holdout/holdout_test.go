package holdout

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"gonum.org/v1/gonum/floats"
)

func TestSplitDividesTheSamplesAndSparesTheCentre(t *testing.T) {
	_, scan := scantest.Head(2, 96, 96, 2)
	rest, held := Split(scan, 0.2, 1)
	centre := scan.Calibration(96).Size()
	outside := float64(scan.Mask.Count() - centre.X*centre.Y)
	if share := float64(held.Mask.Count()) / outside; math.Abs(share-0.2) > 0.02 || !rest.Mask.Covers(image.Rect(36, 36, 60, 60)) {
		t.Errorf("a share of %.3f is hidden, or some of the centre", share)
	}
	for i, z := range scan.Data {
		if rest.Data[i]+held.Data[i] != z || rest.Data[i]*held.Data[i] != 0 {
			t.Fatalf("sample %d is in both parts, or in neither", i)
		}
	}
	if rest, held := Split(scan, 0, 1); rest != scan || held != nil {
		t.Error("a share of 0 hides samples")
	}
	if hidden := Hide(scan, 0.2, 1); !slices.Equal(hidden, held.Mask.On) {
		t.Error("Hide and Split differ")
	}
	if _, other := Split(scan, 0.2, 2); slices.Equal(other.Mask.On, held.Mask.On) {
		t.Error("another seed hides the same samples")
	}
}

func masked(o sampling.Options) *kspace.Scan {
	full, _ := scantest.Head(2, 160, 160, 2)
	return ts.Must(full.Undersample(ts.Must(sampling.New(160, 160, o))))
}

func TestAScanOfLinesLosesRunsOfALine(t *testing.T) {
	const side, run = 160, 32
	rows := masked(sampling.Options{Kind: sampling.Uniform, Accel: 3})
	turned := kspace.NewMask(side, side)
	for i, on := range rows.Mask.On {
		turned.On[i%side*side+i/side] = on
	}
	columns := ts.Must(scantest.Noise(2, side, side, 1).Undersample(turned))
	for scan, step := range map[*kspace.Scan]int{rows: 1, columns: side} {
		hidden := Hide(scan, 0.2, 1)
		for i, on := range hidden {
			if along := i / step % side; on != hidden[i-along%run*step] {
				t.Fatalf("with a step of %d, position %d breaks its run", step, i)
			}
		}
	}
}

func TestWedgesHideWiderPiecesThanScatteredGaps(t *testing.T) {
	scattered := newLayout(masked(sampling.Options{Accel: 3})).gapShape().X
	wedges := newLayout(masked(sampling.Options{Kind: sampling.Radial, Accel: 10})).gapShape().X
	if scattered != 1 || wedges < 2 {
		t.Errorf("the pieces are %d and %d samples wide", scattered, wedges)
	}
}

func TestEveryRingLosesItsShare(t *testing.T) {
	scan := masked(sampling.Options{Accel: 3})
	for seed := range uint64(5) {
		hidden := Hide(scan, 0.1, seed)
		var held, all [4]float64
		ring := ringsOf(scan, len(all))
		for _, i := range newLayout(scan).candidates {
			if all[ring[i]]++; hidden[i] {
				held[ring[i]]++
			}
		}
		for r := range all {
			if share := held[r] / all[r]; math.Abs(share-0.1) > 0.02 {
				t.Errorf("seed %d hides %.3f of ring %d", seed, share, r)
			}
		}
	}
}

func TestDistancesAgreeWithASearch(t *testing.T) {
	const height, width = 23, 31
	known, rng := make([]bool, height*width), rand.New(rand.NewPCG(1, 2))
	for range 12 {
		known[rng.IntN(len(known))] = true
	}
	for i, got := range distances(known, width) {
		want := math.Inf(1)
		for j, on := range known {
			if dy, dx := math.Abs(float64(i/width-j/width)), math.Abs(float64(i%width-j%width)); on {
				want = min(want, max(dy, dx)+(math.Sqrt2-1)*min(dy, dx))
			}
		}
		if math.Abs(float64(got)-want) > 1e-4 {
			t.Fatalf("position %d is %v away, want %v", i, got, want)
		}
	}
}

func TestABlendFindsEachRingsShare(t *testing.T) {
	full, scan := scantest.Head(2, 96, 96, 2)
	rest, held := Split(scan, 0.2, 1)
	// The step from rest overshoots the truth twice, four times, and points away from it.
	overshoot, ring, to := []float32{2, 4, -1}, ringsOf(scan, 3), full.Clone()
	for i, z := range rest.Data {
		to.Data[i] = z + (full.Data[i]-z)*complex(overshoot[ring[i%len(ring)]], 0)
	}
	blend := FitBlend(rest, held, rest, to, 3)
	if !floats.EqualApprox(blend.Shares, []float64{0.5, 0.25, -1}, 1e-5) {
		t.Fatalf("the shares are %v", blend.Shares)
	}
	blended := blend.Apply(rest, to)
	if scantest.KeepsMeasured(t, rest, blended); Miss(blended, held) > 1e-10*Miss(rest, held) {
		t.Errorf("the blend misses %g of %g", Miss(blended, held), Miss(rest, held))
	}
	if got := blend.Leaning(0.25, 2).Shares; !floats.EqualApprox(got, []float64{1, 0.75, 0}, 1e-5) || blend.Shares[2] > 0 {
		t.Errorf("leaning gives %v, and leaves %v", got, blend.Shares)
	}
	if got := FitBlend(rest, held, rest, rest, 3).Shares; !slices.Equal(got, []float64{1, 1, 1}) {
		t.Errorf("with no step the shares are %v", got)
	}
}

func TestFromCentreKeepsEachSampleWithItsPoint(t *testing.T) {
	s := &kspace.Samples{Coils: 2, Height: 8, Width: 8, Points: []kspace.Point{{Y: 0, X: 4}, {Y: 4, X: 4}, {Y: 4, X: 6}}, Data: []complex64{1, 2, 3, 4, 5, 6}}
	got := prepare.FromCentre(s)
	if !slices.Equal(got.Data, []complex64{2, 3, 1, 5, 6, 4}) || got.Points[2] != s.Points[0] || s.Points[0].Y != 0 {
		t.Errorf("got %+v", got)
	}
}

func TestEvenLinesContinueThroughTheCalibrationOnOneSide(t *testing.T) {
	const side = 160
	scan := masked(sampling.Options{Kind: sampling.Uniform, Accel: 3})
	first := slices.Index(scan.Mask.On, true) / side
	for seed, from := range []int{93, 0} {
		rest, _ := Divide(scan, Continued(scan, uint64(seed)))
		for i, on := range rest.Mask.On {
			thinned := i%side >= from && i%side < from+67+seed
			if on != (scan.Mask.On[i] && (!thinned || (i/side-first)%3 == 0)) {
				t.Fatalf("seed %d: position (%d, %d) is kept: %v", seed, i/side, i%side, on)
			}
		}
	}
	for _, kind := range []sampling.Kind{sampling.Poisson, sampling.Radial, sampling.Random} {
		if Continued(masked(sampling.Options{Kind: kind, Accel: 3}), 0) != nil {
			t.Errorf("a %s mask is continued", kind)
		}
	}
}

func TestATallyOfWhiteNoiseIsItsEnergy(t *testing.T) {
	full := scantest.Noise(2, 160, 160, 1)
	scan := ts.Must(full.Undersample(masked(sampling.Options{Accel: 4}).Mask))
	rest, held := Split(scan, 0.2, 1)
	a := Tally(scan, held.Mask, full.Scaled(0.5))
	energy := func(s *kspace.Scan) float64 { return s.Norm() * s.Norm() }
	missing := energy(full.Minus(scan))
	got := []float64{a.ZeroFill / missing, a.Miss / missing, a.Filled / missing, a.Room / missing, a.Change / energy(rest)}
	if !floats.EqualApprox(got, []float64{1, 0.25, 0.25, 1, 0.25}, 0.04) {
		t.Errorf("the account's shares are %.3f", got)
	}
}
