package joint

import (
	"context"
	"math/cmplx"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"gonum.org/v1/gonum/floats"
)

// contest compares solving a stack's frames together with solving each alone, on the same hidden samples.
// Alone, a frame has maps and a smooth phase of its own, which counts for more where frames share little.
type contest struct {
	trial *trial
	// misses has each frame's errors at its hidden samples, when solved together.
	misses [][]complex64
	// along and length sum up a least-squares fit of the hidden samples, on the line from alone to together.
	along, length float64
}

// newContest returns nil if there is nothing to judge by, or if the frames must follow a basis.
func (s *stack) newContest(f findings) *contest {
	if f.trial == nil || s.Basis != nil {
		return nil
	}
	c := &contest{trial: f.trial}
	for t := range s.frames {
		c.misses = append(c.misses, f.trial.misses(f.image, t))
	}
	return c
}

// fit is the share of solving together that predicts the hidden samples best.
func (c *contest) fit() float64 {
	if c.length == 0 {
		return 1
	}
	return c.along / c.length
}

// share leans towards solving together, which the missing samples gain more from than the hidden ones.
func (c *contest) share() float64 { return min(max(c.fit()/settings.clearly, 0), 1) }

// alone sets up one frame's own problem, and adds its predictions to the fit.
func (c *contest) alone(ctx context.Context, t int) (*Problem, error) {
	s := c.trial.stack
	o := s.forFrames(t, t+1)
	o.Observer = nil
	problem, err := newProblem(ctx, s.frames[t].data, o, s.frames[t].hidden)
	if err != nil {
		return nil, err
	}
	for i, alone := range problem.made.misses {
		step := complex128(alone - c.misses[t][i])
		c.along += real(complex128(alone) * cmplx.Conj(step))
		c.length += real(step * cmplx.Conj(step))
	}
	return problem, nil
}

// worstFirst lists the frames by how badly their hidden samples were predicted together.
func (c *contest) worstFirst() []int {
	frames := c.trial.stack.frames
	order, scores := make([]int, len(frames)), make([]float64, len(frames))
	for t, f := range frames {
		var missed, energy float64
		for _, z := range c.misses[t] {
			missed += power(z)
		}
		for at, z := range f.data.Values() {
			if f.hidden != nil && f.hidden[at%len(f.hidden)] {
				energy += power(z)
			}
		}
		if energy > 0 {
			scores[t] = -missed / energy
		}
	}
	floats.ArgsortStable(scores, order)
	return order
}

func power(z complex64) float64 {
	re, im := float64(real(z)), float64(imag(z))
	return re*re + im*im
}

// blend moves the frames that were solved together towards their own solutions, as far as the
// hidden samples say. It stops as soon as the worst frames so far give those no share.
func (c *contest) blend(ctx context.Context, solved []*kspace.Scan) error {
	if c == nil {
		return nil
	}
	s, own := c.trial.stack, make([]*kspace.Scan, len(solved))
	for done, t := range c.worstFirst() {
		problem, err := c.alone(ctx, t)
		if err != nil || c.share() == 1 {
			return err
		}
		r, err := problem.Solve(ctx)
		if err != nil {
			return err
		}
		own[t] = r.KSpace
		s.Observer.Report(progress.Event{Stage: "frames alone", Step: done + 1, Steps: len(solved)})
	}
	s.note("held-out samples give solving together a share of %.0f%%, and solving each alone the rest", 100*c.share())
	for t := range solved {
		solved[t] = between(own[t], solved[t], c.share())
	}
	return nil
}
