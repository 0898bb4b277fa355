package data

import (
	"math"
	"math/cmplx"

	"example.com/kgr/kgrlib/kspace"
)

// EchoTimes returns n echo times in milliseconds, from 4 in steps of 6.
func EchoTimes(n int) []float64 {
	const first, spacing = 4, 6
	times := make([]float64, n)
	for i := range times {
		times[i] = first + spacing*float64(i)
	}
	return times
}

// Echoes returns the simulated head at some echo times, in milliseconds. Each
// tissue decays with a T2* of its own, and an uneven field turns the phase.
func Echoes(o HeadOptions, times []float64) []*kspace.Scan {
	all, _ := simulate(o, make([]float64, len(times)), func(t int, y, x, tissue float64) complex128 {
		turns := offResonance(y, x) * times[t] / 1000
		return cmplx.Rect(math.Exp(-times[t]/t2Star(tissue)), 2*math.Pi*turns)
	})
	return all
}

// t2Star is in milliseconds, about as at 3 T.
func t2Star(tissue float64) float64 {
	const deepGrey, others = 30, 20 // iron shortens the first; fat, marrow, blood and the lesions are the rest
	switch {
	case tissue == fluid:
		return 150
	case tissue == grey:
		return 60
	case tissue == white:
		return 45
	case tissue > grey && tissue < white:
		return deepGrey
	}
	return others
}

// offResonance is in hertz: a poor shim, and the sinuses behind the forehead.
func offResonance(y, x float64) float64 {
	return 6*x + 10*(y*y-x*x) + 25*math.Exp(-((y+0.75)*(y+0.75)+x*x)/0.08)
}
