package linop

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// OffResonance is Fourier(data) for spins that precess off the scanner's frequency, which blurs a spiral and shifts
// an EPI scan. A pixel at f hertz has the phase exp(−2πi·f·t) in a sample that is taken at t seconds. hertz lies on the
// data's grid, and seconds has a time for each of one coil's values. The image has the phase of t = 0.
//
// It is a sum of Fourier transforms, each for the phase at one time, between which every sample is interpolated.
// They are as many as keep that within 0.1%: about ten for two turns of phase across the field map and the readout.
func OffResonance[M kspace.Measurement](
	data M, hertz *kspace.Image, seconds []float64,
) Operator[*kspace.CoilImages, M] {
	plain := Fourier(data)
	if err := plain.Err(); err != nil {
		return plain
	}
	times, err := segmentTimes(data, hertz, seconds)
	if err != nil {
		return failed[*kspace.CoilImages, M](err)
	}
	// The middle frequency goes to the samples exactly, which leaves the least to interpolate.
	middle := float64(slices.Min(hertz.Pix)+slices.Max(hertz.Pix)) / 2
	var terms []Operator[*kspace.CoilImages, M]
	for l, time := range times {
		phases, shares := make([]complex64, len(hertz.Pix)), make([]complex64, len(seconds))
		for i, f := range hertz.Pix {
			phases[i] = complex64(cmplx.Rect(1, -2*math.Pi*(float64(f)-middle)*time))
		}
		for i, t := range seconds {
			shares[i] = complex64(cmplx.Rect(lagrange(times, l, t), -2*math.Pi*middle*t))
		}
		terms = append(terms, Chain(Diagonal(data, shares), Chain(plain, Diagonal(plain.in, phases))))
	}
	sum := Sum(terms...)
	sum.label, sum.bound = new("OffResonance"), unknown
	return sum
}

// segmentTimes returns the fewest Chebyshev nodes over the readout between which the phase can be interpolated.
func segmentTimes(data kspace.Measurement, hertz *kspace.Image, seconds []float64) (times []float64, err error) {
	const tolerance, mostSegments = 1e-3, 100
	coils, height, width := data.Size()
	if hertz == nil || hertz.Height != height || hertz.Width != width || len(hertz.Pix) != height*width {
		return nil, fmt.Errorf("off-resonance needs a field map of %d×%d, in hertz", height, width)
	}
	if samples := len(data.Values()) / coils; len(seconds) != samples {
		return nil, fmt.Errorf("there are %d times for the %d values of a coil; give one for each", len(seconds),
			samples)
	}
	first, last := slices.Min(seconds), slices.Max(seconds)
	turns := float64(slices.Max(hertz.Pix)-slices.Min(hertz.Pix)) * (last - first)
	if math.IsNaN(turns) || math.IsInf(turns, 0) {
		return nil, errors.New("the field map or the times hold NaN or Inf; replace them with 0")
	}
	// With n nodes, the error is at most 2·(π·turns/4)ⁿ/n!.
	n := 0
	for miss := 2.0; miss > tolerance; miss *= math.Pi * turns / 4 / float64(n) {
		if n++; n > mostSegments {
			return nil, fmt.Errorf("the phase turns %.0f times across the field map during the readout, "+
				"which is too often to correct; give the map in hertz, and the times in seconds", turns)
		}
	}
	for l := range n {
		times = append(times, (first+last)/2+(last-first)/2*math.Cos(math.Pi*(float64(l)+0.5)/float64(n)))
	}
	return times, nil
}

// lagrange is the polynomial that is 1 at node l and 0 at the others.
func lagrange(nodes []float64, l int, t float64) float64 {
	value := 1.0
	for j, node := range nodes {
		if j != l {
			value *= (t - node) / (nodes[l] - node)
		}
	}
	return value
}
