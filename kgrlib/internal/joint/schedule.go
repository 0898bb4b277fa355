package joint

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/vec"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

const (
	heldShare = 0.1
	// The search lowers the noise variance by cooling at each of at most
	// searchLevels levels, with two rounds of searchSteps CG steps.
	cooling, searchLevels, searchSteps = 2.5, 16, 5
	// trust scales the variance that predicts held-out samples best. That
	// prediction gains from shrinking more than the image does.
	trust = 0.5
	// The final solve stops once a round moves the image by less than settled
	// times the noise variance.
	finalRounds, finalSteps, settled = 30, 8, 0.002
)

// Options is what a caller chooses.
type Options struct {
	Seed     uint64
	Observer progress.Observer
}

// Result is a completed k-space, and what the solver chose.
type Result struct {
	KSpace *kspace.Scan
	// Noise is the chosen variance over the one that the outer samples suggest.
	Noise float64
	// Calibrated says that the maps came from a fully sampled centre.
	Calibrated bool
}

// whitening scales each coil by its noise and undoes a third of the correlation
// between them: the outer samples, from which it is estimated, also hold
// signal, and that must not be whitened away. A noise scan is trusted in full.
func whitening(scan *kspace.Scan) (*coils.Transform, error) {
	cov, err := coils.NoiseCovariance(scan)
	if err != nil {
		return nil, err
	}
	n, level, power := scan.Coils, 0.0, 0.35
	if scan.Noise != nil {
		// Its scale depends on the noise scan's bandwidth, which the search makes up for.
		power = 1
	}
	for c := range n {
		level = max(level, real(cov[c*n+c]))
	}
	peak := scan.Peak()
	level = max(level, 1e-12*peak*peak)
	scales, correlation := make([]float64, n), slices.Clone(cov)
	for c := range scales {
		scales[c] = math.Sqrt(max(real(cov[c*n+c]), 1e-8*level))
	}
	for i := range correlation {
		correlation[i] /= complex(scales[i/n]*scales[i%n], 0)
	}
	values, vectors, err := linalg.Eigen(correlation, n)
	if err != nil {
		return nil, err
	}
	cov = linalg.Compose(values, vectors, func(v float64) float64 { return math.Pow(max(v, 1e-4), power) })
	for i := range cov {
		cov[i] *= complex(scales[i/n]*scales[i%n], 0)
	}
	return coils.Whitening(cov)
}

// typical is a variance well above the noise, whatever that is: a multiple of the median power.
func typical(power []float64, coils int) float64 {
	power = slices.DeleteFunc(slices.Clone(power), func(p float64) bool { return p == 0 })
	slices.Sort(power)
	if len(power) == 0 {
		return 1
	}
	return 30 * power[len(power)/2] / float64(coils)
}

// search cools the noise variance from a high one for as long as miss, the
// error at held-out samples, falls. Each level starts from the last, so the
// search is also the annealing that the reweighting needs.
func (s *solver) search(ctx context.Context, variance float64, miss func() float64, o progress.Observer) (float64, error) {
	var misses []float64
	for level := range searchLevels {
		for range 2 {
			if err := s.round(ctx, variance, searchSteps); err != nil {
				return 0, err
			}
		}
		misses = append(misses, miss())
		o.Report(progress.Event{Stage: "noise search", Step: level + 1, Steps: searchLevels})
		if m := misses[max(0, level-2):]; len(m) == 3 && !(m[2] < m[1]*(1-1e-4)) {
			offset := 0.0 // of a parabola's lowest point from the middle level
			if curve := m[0] - 2*m[1] + m[2]; curve > 0 {
				offset = min(max((m[0]-m[2])/(2*curve), -1), 1)
			}
			return variance * math.Pow(cooling, 1-offset), nil
		}
		variance /= cooling
	}
	return variance, nil
}

// finish solves with all samples.
func (s *solver) finish(ctx context.Context, all data, variance float64, o progress.Observer, current func() *kspace.Scan) error {
	s.setData(all)
	before := vec.MakeComplex(s.Len())
	for round := 1; round <= finalRounds; round++ {
		before.Copy(s.rho[0])
		if err := s.round(ctx, trust*variance, finalSteps); err != nil {
			return err
		}
		o.Report(progress.Event{Stage: "joint solve", Step: round, Steps: finalRounds, KSpace: current})
		before.Combine(1, before, -1, s.rho[0])
		if round >= 4 && before.RealDot(before) < settled*variance*float64(s.Len()) {
			break
		}
	}
	return nil
}
