package nb

import (
	"bytes"
	"cmp"
	"context"

	"example.com/kgr/data"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/sampling"
)

// watching runs compute with a live picture that own, if not nil, replaces.
func watching[T any](own progress.Observer, compute func(context.Context, progress.Observer) (T, error)) (T, error) {
	if own != nil {
		return compute(Context(), own)
	}
	observer, done := live()
	defer done()
	return compute(Context(), observer)
}

// stage is watching, unless the result is cached.
func stage[T any](own progress.Observer, compute func(context.Context, progress.Observer) (T, error), inputs ...any) T {
	return Must(entryFor[T](inputs...).obtain(func() (T, error) { return watching(own, compute) }))
}

// simulated caches an example. It gives no note, since that is an input.
func simulated[T any](simulate func() T, key ...any) T {
	e := entryFor[T](key...)
	example, found := e.load()
	if !found {
		example = simulate()
		e.store(example)
	}
	return example
}

// Simulate is data.Simulate, cached.
func Simulate(head data.HeadOptions) *kspace.Scan {
	return simulated(func() *kspace.Scan { return data.Simulate(head) }, "head", head)
}

// Head returns a simulated head, fully sampled, and a copy undersampled by a mask.
func Head(head data.HeadOptions, mask sampling.Options) (full, scan *kspace.Scan) {
	full = Simulate(head)
	return full, Must(full.Undersample(Must(sampling.New(full.Height, full.Width, mask))))
}

// Example is Head with the built-in scan and a Poisson-disc mask at R = 6.
func Example() (full, scan *kspace.Scan) { return Head(data.HeadOptions{}, sampling.Options{}) }

// Brain is Head for a real scan, data.Brain.
func Brain(mask sampling.Options) (full, scan *kspace.Scan) {
	full = data.Brain()
	return full, Must(full.Undersample(Must(sampling.New(full.Height, full.Width, mask))))
}

// Score compares a reconstruction with the fully sampled scan.
func Score(full, recon *kspace.Scan) metrics.Scores { return Must(metrics.Compare(full, recon)) }

// Project is hankel.Project. A start that is not nil replaces o.Start.
func Project(scan, start *kspace.Scan, o hankel.Options) *kspace.Scan {
	o.Start = cmp.Or(start, o.Start)
	return stage(o.Observer, func(ctx context.Context, observer progress.Observer) (*hankel.Result, error) {
		o.Observer = observer
		return hankel.Project(ctx, scan, o)
	}, "project", scan, o).KSpace
}

// packed is a result for the cache, with its field in the field's own format.
type packed struct {
	Result kgrlib.Result
	Field  []byte
}

// fitStage is stage for a result that may have a field. One that cannot be read back with the fit's own primitives is computed again.
func fitStage(
	fit field.Options, own progress.Observer,
	compute func(context.Context, progress.Observer) (*kgrlib.Result, error), inputs ...any,
) *kgrlib.Result {
	e := entryFor[packed](inputs...)
	if p, found := e.load(); found && p.unpack(fit) == nil {
		announce()
		return &p.Result
	}
	r := Must(watching(own, compute))
	p, saved := packed{Result: *r}, &bytes.Buffer{}
	if r.Field == nil || r.Field.Encode(saved) == nil {
		p.Result.Field, p.Field = nil, saved.Bytes()
		e.store(p)
	}
	return r
}

func (p *packed) unpack(fit field.Options) error {
	if len(p.Field) == 0 {
		return nil
	}
	f, err := field.Decode(bytes.NewReader(p.Field), primitivesOf(fit)...)
	if err == nil {
		p.Result.Field = f.On(fit.Engine)
	}
	return err
}

// Fit is field.Fit. The result also has the field on the grid, as Predicted and as KSpace.
func Fit(scan, target *kspace.Scan, o field.Options) *kgrlib.Result {
	r := fitStage(o, o.Observer, func(ctx context.Context, observer progress.Observer) (*kgrlib.Result, error) {
		o.Observer = observer
		fit, err := field.Fit(ctx, scan, target, o)
		if err != nil {
			return nil, err
		}
		return &kgrlib.Result{Predicted: fit.Predicted, Field: fit.Field, Loss: fit.Loss, Engine: fit.Engine}, nil
	}, "fit", scan, target, o)
	r.KSpace = r.Predicted
	return r
}

// Solve runs a method on a scan or on off-grid samples, and prints its warnings.
// methods.New makes a method of any function with settings of its own.
func Solve(m methods.Method, data kspace.Measurement, o kgrlib.Options) *kgrlib.Result {
	o = m.With(o)
	r := fitStage(fitOf(m, o), o.Observer, func(ctx context.Context, observer progress.Observer) (*kgrlib.Result, error) {
		o.Observer = observer
		return m.Solve(ctx, data, o)
	}, "run", m, data, o)
	warn(r.Warnings)
	return r
}

// RunSeries reconstructs the frames of one slice by the method of that name, such as "kgr-joint" or "llr", and returns their k-space.
func RunSeries[Frame kspace.Measurement](method string, frames []Frame, o kgrlib.Options) []*kspace.Scan {
	m := Must(methods.Lookup(method))
	return runStack(m.SolveSeries, kgrlib.Frames(frames), o, "series", m)
}

// RunVolume is RunSeries for the planes of a 3-D scan.
func RunVolume[Plane kspace.Measurement](method string, planes []Plane, o kgrlib.Options) []*kspace.Scan {
	m := Must(methods.Lookup(method))
	return runStack(m.SolveVolume, kgrlib.Frames(planes), o, "volume", m)
}

func runStack(solve kgrlib.SeriesMethod, planes []kspace.Measurement, o kgrlib.Options, key ...any) []*kspace.Scan {
	type stack struct {
		Planes   []*kspace.Scan
		Warnings []string
	}
	s := stage(o.Observer, func(ctx context.Context, observer progress.Observer) (s stack, err error) {
		o.Observer = observer
		results, err := solve(ctx, planes, o)
		for _, r := range results {
			s.Planes, s.Warnings = append(s.Planes, r.KSpace), append(s.Warnings, r.Warnings...)
		}
		return s, err
	}, key, planes, o)
	warn(s.Warnings)
	return s.Planes
}

// ErrorMap is kgrlib.EstimateError for the method of that name.
func ErrorMap(method string, data kspace.Measurement, o kgrlib.Options) *kgrlib.ErrorEstimate {
	return byReruns("error map", kgrlib.EstimateError[kspace.Measurement], method, data, o)
}

// NoiseMap is kgrlib.EstimateNoise for the method of that name.
func NoiseMap(method string, data kspace.Measurement, o kgrlib.Options) *kgrlib.NoiseEstimate {
	return byReruns("noise map", kgrlib.EstimateNoise[kspace.Measurement], method, data, o)
}

type solver = func(context.Context, kspace.Measurement, kgrlib.Options) (*kgrlib.Result, error)

// byReruns is the stage of an estimate that runs a method again, and compares that with its result.
func byReruns[T any](
	name string, estimate func(context.Context, solver, kspace.Measurement, *kgrlib.Result, kgrlib.Options) (T, error),
	method string, data kspace.Measurement, o kgrlib.Options,
) T {
	m := Must(methods.Lookup(method))
	r := Solve(m, data, o)
	return stage(o.Observer, func(ctx context.Context, observer progress.Observer) (T, error) {
		o.Observer = observer
		return estimate(ctx, m.Solve, data, r, o)
	}, name, m, data, o)
}

// primitivesOf lists the primitives that a fit's field may hold.
func primitivesOf(s field.Options) []field.Primitive {
	if s.Start != nil {
		return s.Start.Primitives()
	}
	return s.Primitives
}

// fitOf returns the atoms and the engine of a method's field.
func fitOf(m methods.Method, o kgrlib.Options) field.Options {
	if own, ok := m.Settings().(kgrlib.Options); ok {
		o = own
	}
	fit := o.Fit
	fit.Engine = cmp.Or(fit.Engine, o.Engine)
	if fit.Primitives == nil && o.Primitive != nil {
		fit.Primitives = []field.Primitive{*o.Primitive}
	}
	return fit
}

// Run reconstructs a scan, or off-grid samples, by the method of that name, such as "kgr", "kgr-joint" or "sake".
func Run(method string, scan kspace.Measurement, o kgrlib.Options) *kgrlib.Result {
	return Solve(Must(methods.Lookup(method)), scan, o)
}

// RunSamples is Run for non-Cartesian samples alone.
func RunSamples(method string, samples *kspace.Samples, o kgrlib.Options) *kgrlib.Result {
	return Run(method, samples, o)
}

// Validate is kgrlib.Validate for the method of that name.
func Validate(method string, scan kspace.Measurement, o kgrlib.Options) []kgrlib.BandError {
	cached := func(_ context.Context, rest kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error) {
		return Run(method, rest, o), nil
	}
	return Must(kgrlib.Validate(Context(), cached, scan, o))
}

// Comparison runs the named methods with their defaults, and draws the paper's figure.
func Comparison(full, scan *kspace.Scan, methods ...string) *figure.Figure {
	entries := make([]figure.Entry, len(methods))
	for i, name := range methods {
		entries[i] = figure.Entry{Name: name, Image: Run(name, scan, kgrlib.Options{}).KSpace.RSS()}
	}
	return figure.Comparison(full.RSS(), entries...)
}
