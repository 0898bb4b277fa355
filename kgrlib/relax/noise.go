package relax

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// quantile returns the value below which a share of some lie, or zero if there are none. It sorts them.
func quantile(values []float64, share float64) float64 {
	if slices.Sort(values); len(values) == 0 {
		return 0
	}
	return values[int(share*float64(len(values)))]
}

// somePixels lists up to a few thousand from all over the image, but none that is blank.
func (s series) somePixels() (some []int) {
	const most = 4096
	count := len(s.frames[0].Pix)
	stride := (count/most + 1) | 1
	for i := 0; i < count; i += stride {
		if slices.Max(s.pixel(i)) > 0 {
			some = append(some, i)
		}
	}
	return some
}

// noise estimates a pixel's standard deviation from what the curves miss. The model's own faults only add to
// that, so it goes by the quarter of the pixels that they fit best. Where they have no frame to spare, the
// difference between neighbours stands in.
func (s series) noise() float64 {
	const best = 0.25
	var misfits []float64
	free := s.freedom()
	for _, i := range s.somePixels() {
		if free > 0 {
			misfits = append(misfits, s.fit(s.pixel(i)).misfit)
		} else if i > 0 {
			misfits = append(misfits, math.Pow(floats.Distance(s.pixel(i), s.pixel(i-1), 2), 2)/2)
		}
	}
	if free == 0 {
		free = len(s.frames)
	}
	return math.Sqrt(quantile(misfits, best) / distuv.ChiSquared{K: float64(free)}.Quantile(best))
}

// threshold is what a pixel's strongest frame must exceed. The magnitude of noise alone has a floor,
// which rises with the number of coils, and which the darkest pixels show if any are empty.
func (s series) threshold(noise float64) float64 {
	const (
		// deviations is how far above the floor a pixel must stand.
		deviations = 6
		// highestFloor is that of 64 coils, in deviations.
		darkest, highestFloor = 0.1, 16
		// rounding is the share of the brightest pixel that single precision leaves everywhere.
		rounding = 1e-5
	)
	var means []float64
	brightest := 0.0
	for _, i := range s.somePixels() {
		values := s.pixel(i)
		means, brightest = append(means, floats.Sum(values)/float64(len(values))), max(brightest, slices.Max(values))
	}
	return max(min(quantile(means, darkest), highestFloor*noise)+deviations*noise, rounding*brightest)
}
