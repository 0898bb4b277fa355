package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
)

// place is where the result of one plane goes: its number in the outputs, and its entry in the report.
// The zero place is that of a plane which is solved only for its neighbours' sake.
type place struct {
	number int
	entry  *Slice
}

// method returns what solves a stack: a lone slice, the frames of a series, or a slab of a volume.
func (j *Job) method() kgrlib.SeriesMethod {
	method := j.Method
	switch {
	case j.Volume:
		return method.SolveVolume
	case j.Series:
		return method.SolveSeries
	}
	return func(ctx context.Context, one []kspace.Measurement, o kgrlib.Options) ([]*kgrlib.Result, error) {
		r, err := method.Solve(ctx, one[0], o)
		return []*kgrlib.Result{r}, err
	}
}

// solved is a stack with its results.
type solved struct {
	*Job
	options kgrlib.Options
	planes  []kspace.Measurement
	places  []place
	results []*kgrlib.Result
}

// solve runs the method on a stack and records its results.
// It does the reruns that the job asks for, and writes their maps.
func (j *Job) solve(
	ctx context.Context, planes []kspace.Measurement, places []place, maps *kspace.Maps, out *outputs,
) (results []*kgrlib.Result, err error) {
	s := solved{Job: j, options: j.options(maps), planes: planes, places: places}
	if s.results, err = j.method()(ctx, planes, s.options); err != nil {
		return nil, err
	}
	err = s.each(func(t int, at place) error {
		if r := s.results[t]; j.mapsNoise() { // which reads the noise level, even if the method does not
			ignoredNoise := fmt.Sprintf("%s does not apply", fault.Option("Noise"))
			r.Warnings = slices.DeleteFunc(r.Warnings, func(w string) bool {
				return strings.HasPrefix(w, ignoredNoise)
			})
		}
		err := j.combine(ctx, s.results[t], planes[t], maps, at.entry)
		if maps == nil && j.Series { // the first frame's serve all, so that their phases can be compared
			maps = s.results[t].Maps
		}
		return err
	})
	if err == nil && j.Validate {
		err = s.validate(ctx)
	}
	if err == nil && j.ErrorMap != "" {
		err = s.mapError(ctx, out)
	}
	if err == nil && j.mapsNoise() {
		err = s.mapNoise(ctx, out)
	}
	return s.results, err
}

func (j *Job) mapsNoise() bool { return j.NoiseMap != "" || j.GFactor != "" }

// each passes the planes whose results count.
func (s solved) each(visit func(t int, at place) error) error {
	for t, at := range s.places {
		if at.entry == nil {
			continue
		}
		if err := visit(t, at); err != nil {
			return err
		}
	}
	return nil
}

func (s solved) validate(ctx context.Context) error {
	if len(s.planes) == 1 {
		// Unlike a frame among others, a lone slice with nothing to hide is an error.
		bands, err := kgrlib.Validate(ctx, s.Method.Solve, s.planes[0], s.options)
		s.places[0].entry.recordHeldOut(bands)
		return err
	}
	all, err := kgrlib.ValidateSeries(ctx, s.method(), s.planes, s.options)
	if err != nil {
		return err
	}
	return s.each(func(t int, at place) error {
		at.entry.recordHeldOut(all[t])
		return nil
	})
}

func (s solved) mapError(ctx context.Context, out *outputs) error {
	estimates, err := kgrlib.EstimateSeriesError(ctx, s.method(), s.planes, s.results, s.options)
	if err != nil {
		return err
	}
	return s.each(func(t int, at place) error {
		at.entry.EstimatedError = &estimates[t].Relative
		return out.storeImage(s.ErrorMap, at.number, estimates[t].Map)
	})
}

func (s solved) mapNoise(ctx context.Context, out *outputs) error {
	estimates, err := kgrlib.EstimateSeriesNoise(ctx, s.method(), s.planes, s.results, s.options)
	if err != nil {
		return err
	}
	return s.each(func(t int, at place) error {
		e := estimates[t]
		at.entry.MappedNoise = e.Noise
		return cmp.Or(out.storeImage(s.NoiseMap, at.number, e.Map), out.storeImage(s.GFactor, at.number, e.GFactor))
	})
}
