package joint

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"gonum.org/v1/gonum/floats"
)

// Reweighting must start from a high noise variance, or it keeps the aliasing
// that it starts with. The variance falls by cooling at each level.
const (
	cooling                         = 2.5
	levels, levelRounds, levelSteps = 16, 2, 5
)

const (
	// trust scales the variance that predicts held-out samples best. That
	// prediction gains from shrinking more than the image does.
	trust = 0.5
	// The final solve stops once a round moves the image by less than settled times the noise variance.
	leastRounds, mostRounds, finalSteps, settled = 4, 30, 8, 0.002
)

// hottest is a variance well above the noise, whatever that is, from the power of some samples over all coils.
func hottest(power []float64, coils int) float64 {
	const overMedian = 30
	power = slices.DeleteFunc(slices.Clone(power), func(p float64) bool { return p == 0 })
	if len(power) == 0 {
		return 1
	}
	return overMedian * median(power) / float64(coils)
}

// rounder is a solver that learns its weights for a noise variance, and then takes some steps.
type rounder interface {
	round(ctx context.Context, variance float64, steps int) error
}

func rounds(ctx context.Context, s rounder, count int, variance float64, steps int) error {
	for range count {
		if err := s.round(ctx, variance, steps); err != nil {
			return err
		}
	}
	return nil
}

func level(ctx context.Context, s rounder, variance float64) error {
	return rounds(ctx, s, levelRounds, variance, levelSteps)
}

// cool lowers the variance from one value to another.
func cool(ctx context.Context, s rounder, from, to float64, o progress.Observer) error {
	from = min(from, to*math.Pow(cooling, levels))
	for step, variance := 1, from; variance > to; step, variance = step+1, variance/cooling {
		if err := level(ctx, s, variance); err != nil {
			return err
		}
		o.Report(progress.Event{Stage: "cooling", Step: min(step, levels), Steps: levels})
	}
	return nil
}

// misses is the error at the held-out samples after each level.
type misses struct {
	squared []float64
	// robust gives the faint samples more say, by summing the squared errors' fourth roots.
	robust []float64
}

func (m *misses) add(squaredErrors []float64) {
	roots := 0.0
	for _, e := range squaredErrors {
		roots += math.Sqrt(math.Sqrt(e))
	}
	m.squared, m.robust = append(m.squared, floats.Sum(squaredErrors)), append(m.robust, math.Pow(roots, 4))
}

// search cools for as long as the squared errors at held-out samples fall, and returns the best variance.
// It does not go below leastShare times their mean.
func search(ctx context.Context, s rounder, variance, leastShare float64, squaredErrors func() []float64, o progress.Observer) (float64, error) {
	const gain = 0.005 // the least share by which the error must fall
	var m misses
	for step := 1; step <= levels; step++ {
		if err := level(ctx, s, variance); err != nil {
			return 0, err
		}
		now := squaredErrors()
		m.add(now)
		o.Report(progress.Event{Stage: "noise search", Step: step, Steps: levels})
		last := m.squared[max(0, step-3):]
		if variance > 1 {
			// That is more than the outermost samples hold. The sum then stalls on a few strong samples in wide gaps.
			last = m.robust[max(0, step-3):]
		}
		if len(last) == 3 && !(last[2] < last[1]*(1-gain)) {
			return variance * math.Pow(cooling, 1-lowest(last[0], last[1], last[2])), nil
		}
		if least := leastShare * floats.Sum(now) / float64(len(now)); variance/cooling < least {
			return least, nil
		}
		variance /= cooling
	}
	return variance, nil
}

// lowest is where a parabola through values at −1, 0 and 1 is lowest, within those bounds.
func lowest(before, middle, after float64) float64 {
	curvature := before - 2*middle + after
	if !(curvature > 0) {
		return 0
	}
	return min(max((before-after)/(2*curvature), -1), 1)
}

// settle runs rounds at one variance until the image stops moving.
func (s *solver) settle(ctx context.Context, variance float64, o progress.Observer, current func() *kspace.Scan) error {
	n := len(s.rho[0].Re)
	move := vec.MakeComplex(n)
	for round := 1; round <= mostRounds; round++ {
		move.Copy(s.rho[0])
		if err := s.round(ctx, trust*variance, finalSteps); err != nil {
			return err
		}
		o.Report(progress.Event{Stage: "joint solve", Step: round, Steps: mostRounds, KSpace: current})
		move.Combine(1, move, -1, s.rho[0])
		if round >= leastRounds && move.RealDot(move) < settled*variance*float64(n) {
			break
		}
	}
	return nil
}
