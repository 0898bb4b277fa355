package joint

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/kspace"
)

// Series is a solved series.
type Series struct {
	// Frames holds a result for each frame. All have the same Maps, so their phases can be compared, and no Weights.
	Frames []*Result
	// Notes says what SolveSeries decided by itself.
	Notes []string
}

// SolveSeries reconstructs the frames of one slice together, each with its own mask or trajectory:
//
//	minimise Σ‖Aₜ·S·ρₜ − yₜ‖² + Σ w·|U·G·ρ|²
//
// The frames t share the maps S. In each block of neighbouring atoms, U takes the
// frames to their principal components, and is learned along with the weights.
//
// Held-out samples choose the noise level. They also compare the result with
// that of solving each frame alone, which is blended in where the frames share
// little. More than 16 frames go in groups of neighbours that overlap.
func SolveSeries(ctx context.Context, frames []kspace.Measurement, o Options) (*Series, error) {
	if err := prepare.CheckSeries(frames); err != nil {
		return nil, err
	}
	s, err := newSeriesWork(frames, o.filled())
	if err != nil {
		return nil, err
	}
	out, all := &Series{Frames: make([]*Result, len(frames))}, groups(len(frames))
	if len(all) > 1 {
		s.lead.note("the %d frames go in %d groups that overlap by %d", len(frames), len(all), overlap)
	}
	for _, g := range all {
		solved, noise, err := s.solve(ctx, g)
		if err != nil {
			return nil, err
		}
		for i, k := range solved {
			if earlier := out.Frames[g.from+i]; earlier != nil {
				k = between(earlier.KSpace, k, float64(i+1)/(overlap+1))
			}
			out.Frames[g.from+i] = &Result{KSpace: k, Noise: noise}
		}
	}
	for t, r := range out.Frames {
		if err := s.complete(r, frames[t]); err != nil {
			return nil, fmt.Errorf("frame %d: %w", t, err)
		}
	}
	out.Notes = slices.Compact(s.lead.notes)
	return out, nil
}

// complete adds a frame's image and warnings to its k-space.
func (s *seriesWork) complete(r *Result, data kspace.Measurement) (err error) {
	if !vec.Finite(r.KSpace.Data) {
		return errors.New("the solver diverged; solve the frames apart")
	}
	r.Maps = s.lead.maps
	if r.Image, err = coils.Image(r.KSpace, r.Maps); err != nil {
		return err
	}
	if s.Maps != nil || s.lead.referenced() {
		r.Warnings = prepare.Misfit(data, r.Maps, r.Image, s.Maps != nil)
	}
	if s.centreless {
		r.Warnings = append(r.Warnings, "no frame has a fully sampled centre, so each borrows its contrast from the others, and may be far off "+
			"where that changes from frame to frame; measure 8 or more central lines in each")
	}
	r.Warnings = append(r.Warnings, review.Result(data, r.KSpace, s.Maps != nil || s.unfolds)...)
	return nil
}

// group is the frames that are solved at once.
type group struct{ from, to int }

// overlap is the number of frames that a group shares with the next.
const overlap = 1

// groups returns the fewest groups that cover some frames, all of about one size.
func groups(frames int) (all []group) {
	const stride = gabor.MostFrames - overlap
	count := max(1, (frames-overlap+stride-1)/stride)
	for i := range count {
		all = append(all, group{i * (frames - overlap) / count, (i+1)*(frames-overlap)/count + overlap})
	}
	return all
}

// between returns a, moved by a share of the way to b. Values on which they agree stay bit for bit.
func between(a, b *kspace.Scan, share float64) *kspace.Scan {
	out := a.Clone()
	out.Region = a.Region.Union(b.Region)
	for i, z := range b.Data {
		if z != a.Data[i] {
			out.Data[i] += complex(float32(share), 0) * (z - a.Data[i])
		}
	}
	return out
}
