package joint

import (
	"context"
	"math/cmplx"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// contest compares solving a group's frames together with solving each alone, on the same hidden samples.
// Alone, a frame can use that its image is nearly real, which counts for more where frames share little.
type contest struct {
	series  *seriesWork
	entries []entry
}

// entry is one frame. Its values are those at the hidden samples, in the data's own coils.
type entry struct {
	data           kspace.Measurement
	trial          *trial // nil if nothing can be hidden
	want, together []complex64
}

func (s *seriesWork) newContest(g group, frames []*work) *contest {
	c := &contest{series: s}
	for t, w := range frames {
		e := entry{data: s.data[g.from+t], trial: w.newTrial()}
		if e.trial != nil {
			e.want = e.trial.of(prepare.FromCentre(e.data))
		}
		c.entries = append(c.entries, e)
	}
	return c
}

// lean sums up a least-squares fit of the hidden samples, along the line from solving alone to solving together.
type lean struct{ along, length float64 }

// share is how much of the best blend comes from solving together.
func (l lean) share() float64 {
	if l.length == 0 {
		return 1
	}
	return min(max(l.along/l.length, 0), 1)
}

// alone sets up one frame's own problem, and adds its predictions to a fit.
func (c *contest) alone(ctx context.Context, e entry, fit *lean) (*Problem, error) {
	w, err := newWork(e.data, c.series.Coils)
	if err != nil {
		return nil, err
	}
	w.like = e.trial
	problem, err := w.problem(ctx, c.series.Options)
	for i, alone := range w.predicted {
		step := complex128(e.together[i] - alone)
		fit.along += real(complex128(e.want[i]-alone) * cmplx.Conj(step))
		fit.length += real(step * cmplx.Conj(step))
	}
	return problem, err
}

// worst returns the frame whose hidden samples were predicted worst together, or −1 if none has any.
func (c *contest) worst() int {
	worst, most := -1, -1.0
	for t, e := range c.entries {
		want, together := &kspace.Scan{Coils: 1, Height: 1, Width: len(e.want), Data: e.want}, &kspace.Scan{Coils: 1, Height: 1, Width: len(e.want), Data: e.together}
		if e.trial == nil {
			continue
		}
		if missed := want.Minus(together).Norm() / want.Norm(); missed > most {
			worst, most = t, missed
		}
	}
	return worst
}

// blend moves the frames that were solved together towards their own solutions, as far as
// the hidden samples say. If even the worst frame is clearly better together, it solves no other.
func (c *contest) blend(ctx context.Context, solved []*kspace.Scan) error {
	const clearly, hardly = 0.6, 0.25
	var fit lean
	probe := c.worst()
	if probe < 0 {
		return nil
	}
	first, err := c.alone(ctx, c.entries[probe], &fit)
	if err != nil || fit.share() >= clearly {
		return err
	}
	own := make([]*kspace.Scan, len(solved))
	for t, e := range c.entries {
		problem := first
		if t != probe {
			if problem, err = c.alone(ctx, e, &fit); err != nil {
				return err
			}
		}
		r, err := problem.Solve(ctx)
		if err != nil {
			return err
		}
		own[t] = r.KSpace
	}
	share := fit.share()
	if share < hardly {
		c.series.lead.note("held-out samples show that the frames share too little, so each is solved alone")
		copy(solved, own)
		return nil
	}
	c.series.lead.note("held-out samples give solving together a share of %.0f%%, and solving each frame alone the rest", 100*share)
	for t := range solved {
		solved[t] = between(own[t], solved[t], share)
	}
	return nil
}
