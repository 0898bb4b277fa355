package field

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"gonum.org/v1/gonum/floats"
)

// A fit has stalled when stallSteps steps gain less than its tolerance, which
// it may from step firstStall on. It then ends within coolDown steps.
const stallSteps, firstStall, coolDown = 10, 40, 20

// Run takes Options.Steps more steps, along which the rate decays, and tells the observer of each. With
// Options.Growth it takes all the rounds of Grow instead.
// A GPU takes up to eight steps at once, and the observer hears of them afterwards.
func (t *Trainer) Run(ctx context.Context) (err error) {
	if t.options.Growth == nil {
		return t.descend(ctx, 0, t.options.Steps)
	}
	for more := true; more && err == nil; {
		more, err = t.Grow(ctx)
	}
	return err
}

// descend takes Options.Steps steps. The observer hears of them as following some that are past, out of a total.
func (t *Trainer) descend(ctx context.Context, past, total int) error {
	s := t.options
	current := func() *kspace.Scan {
		if k, err := t.grid(ctx); err == nil {
			return k.Clone()
		}
		return t.target
	}
	for done, last := 0, s.Steps; done < last; {
		var rates []float64
		for step := done + 1; step <= min(last, done+rebinEvery); step++ {
			rates = append(rates, s.rate(step, last))
		}
		before := len(t.loss)
		if err := t.advance(ctx, rates); err != nil {
			return err
		}
		for _, loss := range t.loss[before:] {
			done++
			s.Observer.Report(progress.Event{
				Stage: "field fit", Step: past + done, Steps: total, Loss: slices.Clone(loss), KSpace: current,
			})
		}
		if s.Tolerance > 0 && done >= firstStall && t.stalled() {
			last = min(last, done+coolDown)
		}
	}
	return nil
}

func (t *Trainer) stalled() bool {
	recent := t.loss[len(t.loss)-1-stallSteps:]
	return floats.Sum(recent[stallSteps]) > (1-t.options.Tolerance)*floats.Sum(recent[0])
}

func (s Options) rate(step, last int) float64 {
	rate := s.Rate
	if !s.ConstantRate {
		rate *= (1 + math.Cos(math.Pi*float64(step-1)/float64(s.Steps))) / 2
	}
	if last < s.Steps {
		rate *= float64(last-step+1) / coolDown
	}
	return rate
}
