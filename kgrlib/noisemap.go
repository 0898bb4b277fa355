package kgrlib

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// NoiseEstimate says how much of the samples' noise reaches each pixel of a result.
type NoiseEstimate struct {
	// Map is the standard deviation of each pixel of the complex image, in the image's units.
	// The magnitude of a bright pixel varies by 1/√2 of that.
	Map *kspace.Image
	// GFactor is Map over what a full scan would have, and over the root of the acceleration.
	// Unfolding raises it above 1, and a prior that smooths lowers it.
	GFactor *kspace.Image
	// Noise is the standard deviation of a complex sample that it stands for.
	Noise float64
}

// replicas is the number of reruns. It leaves each pixel's deviation uncertain by 9%.
const replicas = 32

// EstimateNoise runs a method 32 more times, each with fresh noise added to the samples, and measures how the image
// varies: the pseudo-replicas of Robson et al. (2008). The reruns keep the result's maps and noise level.
//
// The noise is that of the scan's noise scan or, without one, estimated from its samples. Options.Noise sets its level.
func EstimateNoise[Data kspace.Measurement](
	ctx context.Context, method func(context.Context, Data, Options) (*Result, error), data Data, r *Result, o Options,
) (*NoiseEstimate, error) {
	all, err := EstimateSeriesNoise(ctx, ofOneFrame(method), []kspace.Measurement{data}, []*Result{r}, o)
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// EstimateSeriesNoise is EstimateNoise for each frame of a series, or plane of a volume.
func EstimateSeriesNoise(
	ctx context.Context, method SeriesMethod, frames []kspace.Measurement, results []*Result, o Options,
) ([]*NoiseEstimate, error) {
	if err := checkResults(frames, results); err != nil {
		return nil, err
	}
	if !(o.Noise >= 0) || math.IsInf(o.Noise, 0) {
		return nil, fmt.Errorf("the noise level is %g; give a positive number", o.Noise)
	}
	spreads := make([]*spread, len(frames))
	for t, frame := range frames {
		s, err := newSpread(ctx, frame, *results[t], o.Noise)
		if spreads[t] = s; err != nil {
			return nil, err
		}
	}
	observer, rng := o.Observer, rand.New(rand.NewPCG(o.Seed, 0x6e6f697365))
	o.WantField, o.Observer = false, nil
	if !slices.ContainsFunc(results, func(r *Result) bool { return r.Maps != results[0].Maps }) {
		o.Maps = cmp.Or(o.Maps, results[0].Maps)
	}
	if !slices.ContainsFunc(results, func(r *Result) bool { return r.Noise != results[0].Noise }) {
		o.Noise = cmp.Or(o.Noise, results[0].Noise)
	}
	noisy := make([]kspace.Measurement, len(frames))
	for replica := 1; replica <= replicas; replica++ {
		for t, s := range spreads {
			noisy[t] = s.noisy(rng)
		}
		reruns, err := method(ctx, noisy, o)
		for t := 0; err == nil && t < len(spreads); t++ {
			err = spreads[t].add(reruns[t].KSpace)
		}
		if err != nil {
			return nil, fmt.Errorf("a rerun for the noise map failed: %w", err)
		}
		observer.Report(progress.Event{Stage: "noise map", Step: replica, Steps: replicas})
	}
	estimates := make([]*NoiseEstimate, len(frames))
	for t, s := range spreads {
		estimates[t] = s.estimate()
	}
	return estimates, nil
}

// spread gathers how one frame's image varies over the reruns.
type spread struct {
	data kspace.Measurement
	maps *kspace.Maps
	// level is that of the added noise. colour takes noise of variance 1 in some independent coils to it.
	level  float64
	coils  int
	colour func(*kspace.Scan) *kspace.Scan
	// sums and squares are those of each value's change from the result's image.
	image   *kspace.ComplexImage
	sums    []complex128
	squares []float64
}

// newSpread takes a level of zero for one that is to be found.
func newSpread(ctx context.Context, data kspace.Measurement, r Result, level float64) (*spread, error) {
	values := prepare.Planes(prepare.FromCentre(data))
	white, unit, err := coils.Whitening(values)
	if err != nil {
		return nil, err
	}
	if values.Noise != nil {
		level = cmp.Or(level, unit)
	}
	r.Noise, r.Warnings = cmp.Or(level, r.Noise), nil
	if err := r.Combine(ctx, data, nil); err != nil {
		return nil, err
	}
	// Both estimates can be far too high:
	// the outer samples also hold signal, and kgr-joint counts what it cannot model.
	s := &spread{data: data, maps: r.Maps, image: r.Image, level: cmp.Or(level, min(unit, r.Noise))}
	s.sums, s.squares = make([]complex128, len(r.Image.Data)), make([]float64, len(r.Image.Data))
	s.coils, s.colour = white.Virtual(), func(k *kspace.Scan) *kspace.Scan {
		return white.Undo(k).Scaled(s.level / unit)
	}
	if level > 0 && values.Noise == nil {
		s.coils, s.colour = values.Coils, func(k *kspace.Scan) *kspace.Scan { return k.Scaled(level) }
	}
	return s, nil
}

// noisy returns the data with fresh noise on each measured sample.
func (s *spread) noisy(rng *rand.Rand) kspace.Measurement {
	return prepare.Mix(s.data, func(values *kspace.Scan) *kspace.Scan {
		noise, measured := kspace.New(s.coils, values.Height, values.Width), values.Measured().On
		for i := range noise.Data {
			if measured[i%len(measured)] {
				noise.Data[i] = complex64(complex(rng.NormFloat64(), rng.NormFloat64()) / math.Sqrt2)
			}
		}
		out := values.Clone()
		for i, z := range s.colour(noise).Data {
			out.Data[i] += z
		}
		return out
	})
}

func (s *spread) add(rerun *kspace.Scan) error {
	image, err := coils.Image(rerun, s.maps)
	if err != nil {
		return err
	}
	for i, z := range image.Data {
		change := complex128(z - s.image.Data[i])
		s.sums[i] += change
		s.squares[i] += squared(change)
	}
	return nil
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func (s *spread) estimate() *NoiseEstimate {
	height, width := s.image.Height, s.image.Width
	variances := make([]float64, height*width)
	for i, sum := range s.sums {
		variances[i%len(variances)] += max(0, s.squares[i]-squared(sum)/replicas) / (replicas - 1)
	}
	e := &NoiseEstimate{Map: kspace.NewImage(height, width), GFactor: kspace.NewImage(height, width), Noise: s.level}
	for i, unfolded := range s.withoutUnfolding() {
		if e.Map.Pix[i] = float32(math.Sqrt(variances[i])); unfolded > 0 {
			e.GFactor.Pix[i] = float32(math.Sqrt(variances[i] / unfolded))
		}
	}
	return e
}

// withoutUnfolding is each pixel's variance at a g-factor of 1: that of a full scan, times the acceleration.
func (s *spread) withoutUnfolding() []float64 {
	coilCount, height, width := s.data.Size()
	area, samples := height*width, len(s.data.Values())/coilCount
	if scan, onGrid := s.data.(*kspace.Scan); onGrid {
		area, samples = scan.Acquired().Dx()*scan.Acquired().Dy(), scan.Measured().Count()
	}
	factor := float64(area) / float64(samples) * float64(area) / float64(height*width)
	variances := make([]float64, height*width)
	for source := range s.coils {
		// One sample at the origin gives every pixel the same coil vector, over the root of their number.
		impulse := kspace.New(s.coils, height, width)
		impulse.Coil(source)[height/2*width+width/2] = complex(float32(math.Sqrt(float64(height*width))), 0)
		image, err := coils.Image(s.colour(impulse), s.maps)
		if err != nil { // a dead coil has no noise
			continue
		}
		for i, z := range image.Data {
			variances[i%len(variances)] += factor * squared(complex128(z))
		}
	}
	return variances
}
