package relax_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/relax"
	"gonum.org/v1/gonum/stat"
)

func Example() {
	times := data.EchoTimes(6)
	var frames []*kspace.Image
	for _, echo := range data.Echoes(data.HeadOptions{}, times) {
		frames = append(frames, echo.RSS())
	}
	maps, _ := relax.Fit(context.Background(), relax.T2Star, frames, times, relax.Options{})
	fmt.Println(maps.Mask.On[0], maps.Median(maps.Time) > 40)
	// Output: false true
}

// simulate returns the magnitudes of some coils, which see a signal in the lower half of the image alone.
func simulate(times []float64, coils int, noise float64, signal func(pixel int, t float64) float64) []*kspace.Image {
	const side = 40
	rng := rand.New(rand.NewPCG(1, 2))
	frames := make([]*kspace.Image, len(times))
	for n, t := range times {
		frames[n] = kspace.NewImage(side, side)
		for i := range frames[n].Pix {
			size := noise * rng.NormFloat64()
			if i >= side*side/2 {
				size += signal(i, t)
			}
			for range 2*coils - 1 {
				size = math.Hypot(size, noise*rng.NormFloat64())
			}
			frames[n].Pix[i] = float32(size)
		}
	}
	return frames
}

type model struct {
	name   relax.Model
	times  []float64
	usual  float64
	signal func(time, t float64) float64
}

var models = []model{
	{relax.T2Star, []float64{2, 4, 7, 11, 16, 22}, 15, func(time, t float64) float64 { return math.Exp(-t / time) }},
	{relax.T2, []float64{80, 10}, 60, func(time, t float64) float64 { return math.Exp(-t / time) }},
	{relax.T1, []float64{1100, 50, 400, 2500, 400}, 900, func(time, t float64) float64 {
		return 1 - 1.9*math.Exp(-t/time)
	}},
	{relax.T1, []float64{100, 300, 900, 2000}, 700, func(time, t float64) float64 { return 1 - math.Exp(-t/time) }},
	{relax.LookLocker, []float64{100, 180, 1100, 1180, 2100, 3100}, 1200, func(time, t float64) float64 {
		const steady = 0.8
		return steady - (1+steady)*math.Exp(-t/(steady*time))
	}},
}

func TestEachModelGivesTheTrueTimesWithoutNoise(t *testing.T) {
	for _, m := range models {
		truth := func(pixel int) float64 { return m.usual * math.Pow(3, float64(pixel%97)/48-1) }
		for _, scale := range []float64{1e-9, 1e9} {
			frames := simulate(m.times, 1, 0, func(i int, t float64) float64 { return scale * m.signal(truth(i), t) })
			maps := ts.Must(relax.Fit(t.Context(), m.name, frames, m.times, relax.Options{}))
			for i, on := range maps.Mask.On {
				inside := i >= len(maps.Mask.On)/2
				if on != inside || inside && math.Abs(float64(maps.Time.Pix[i])/truth(i)-1) > 1e-3 {
					t.Fatalf("%s at %v: pixel %d has %g, want %g", m.name, m.times, i, maps.Time.Pix[i], truth(i))
				}
			}
		}
	}
}

func TestTheMaskFollowsTheNoiseAndTheErrorIsTheScatter(t *testing.T) {
	for _, m := range models {
		for _, coils := range []int{1, 32} {
			const noise = 2e-3
			frames := simulate(m.times, coils, noise, func(_ int, t float64) float64 { return m.signal(m.usual, t) })
			maps := ts.Must(relax.Fit(t.Context(), m.name, frames, m.times, relax.Options{}))
			half := len(maps.Mask.On) / 2
			if slices.Contains(maps.Mask.On[:half], true) || slices.Contains(maps.Mask.On[half:], false) {
				t.Errorf("%s with %d coils: the mask has %d pixels", m.name, coils, maps.Mask.Count())
			}
			var times, variances []float64
			for i := half; i < 2*half; i++ {
				times = append(times, float64(maps.Time.Pix[i]))
				variances = append(variances, math.Pow(float64(maps.Error.Pix[i]), 2))
			}
			ratio := math.Sqrt(stat.Mean(variances, nil) / stat.Variance(times, nil))
			if coils == 1 && math.Abs(ratio-1) > 0.3 {
				t.Errorf("%s at %v: the error is %.2f times the scatter", m.name, m.times, ratio)
			}
		}
	}
}

func TestTheSimulatedHeadHasItsTissuesTimes(t *testing.T) {
	times := data.EchoTimes(8)
	var frames []*kspace.Image
	for _, echo := range data.Echoes(data.HeadOptions{Noise: -1}, times) {
		frames = append(frames, echo.RSS())
	}
	maps := ts.Must(relax.Fit(t.Context(), relax.T2Star, frames, times, relax.Options{}))
	for _, tissue := range []float64{20, 30, 45, 60, 150} {
		var found []float64
		for _, time := range maps.Time.Pix {
			if math.Abs(float64(time)/tissue-1) < 0.12 {
				found = append(found, float64(time))
			}
		}
		slices.Sort(found)
		t.Logf("%g ms: %.2f in the median of %d pixels", tissue, found[len(found)/2], len(found))
		if math.Abs(found[len(found)/2]/tissue-1) > 0.02 {
			t.Fail()
		}
	}
}

func TestWhatCannotBeFittedIsRefusedOrNamed(t *testing.T) {
	times := []float64{1, 2, 3}
	frames := simulate(times, 1, 0, func(_ int, t float64) float64 { return t })
	fit := func(m relax.Model, times ...float64) error {
		return ts.Err(relax.Fit(t.Context(), m, frames, times, relax.Options{}))
	}
	if maps := ts.Must(relax.Fit(t.Context(), relax.T2, frames, times, relax.Options{})); maps.Warnings == nil {
		t.Error("a rising signal has a T2")
	}
	ts.Fails(t, fit("t3", times...), "no model")
	ts.Fails(t, fit(relax.T2, 1, 2), "2 times for 3 frames")
	ts.Fails(t, fit(relax.T2, 1, 2, math.NaN()), "none below zero")
	ts.Fails(t, fit(relax.T1, times...), "needs 4 different times")
	frames[1].Pix[0] = float32(math.Inf(1))
	ts.Fails(t, fit(relax.T2, times...), "NaN or Inf")
	frames[1] = kspace.NewImage(2, 2)
	ts.Fails(t, fit(relax.T2, times...), "one size")
}
