package joint

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"example.com/kgr/internal/slab"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// SolveVolume reconstructs the neighbouring planes of a 3-D scan together, after its transform along the
// readout. Each plane has maps of its own, and the atoms reach across the planes. It takes them in slabs that overlap.
func SolveVolume(ctx context.Context, planes []kspace.Measurement, o Options) (results []*Result, err error) {
	if err := cmp.Or(prepare.CheckSeries(planes), o.check(len(planes))); err != nil {
		return nil, err
	}
	if o.Basis != nil || o.Maps != nil {
		return nil, errors.New("the planes of a volume take no basis, and each has maps of its own; leave those out")
	}
	for _, s := range slab.Of(len(planes)) {
		solved, err := solveStack(ctx, planes[s.From:s.To], true, o.forFrames(s.From, s.To))
		if err != nil {
			return nil, fmt.Errorf("planes %d to %d: %w", s.From, s.To-1, err)
		}
		results = append(results, solved[s.First-s.From:s.End-s.From]...)
	}
	return results, nil
}
