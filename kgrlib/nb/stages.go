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
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/study"
)

// stage runs compute, unless it is cached, with a live picture that own, if not nil, replaces.
func stage[T any](own progress.Observer, compute func(context.Context, progress.Observer) (T, error), inputs ...any) T {
	return Must(cached(func() (T, error) {
		if own != nil {
			return compute(Context(), own)
		}
		observer, done := live()
		defer done()
		return compute(Context(), observer)
	}, inputs...))
}

// Head returns a simulated head, fully sampled, and a copy undersampled by a mask.
func Head(head data.HeadOptions, mask sampling.Options) (full, scan *kspace.Scan) {
	full = Must(cached(func() (*kspace.Scan, error) { return data.Simulate(head), nil }, "head", head))
	return full, Must(full.Undersample(Must(sampling.New(full.Height, full.Width, mask))))
}

// Example is Head with the built-in scan and a Poisson-disc mask at R = 6.
func Example() (full, scan *kspace.Scan) { return Head(data.HeadOptions{}, sampling.Options{}) }

// Score compares a reconstruction with the fully sampled scan.
func Score(full, recon *kspace.Scan) metrics.Scores { return Must(metrics.Compare(full, recon)) }

// Project is hankel.Refine; start may be nil.
func Project(scan, start *kspace.Scan, o hankel.Options) *kspace.Scan {
	return stage(o.Observer, func(ctx context.Context, observer progress.Observer) (*hankel.Result, error) {
		o.Observer = observer
		return hankel.Refine(ctx, scan, start, o)
	}, "project", scan, start, o).KSpace
}

// packed is a result for the cache, with its field in the field's own format.
type packed struct {
	Result kgrlib.Result
	Field  []byte
}

func pack(r *kgrlib.Result, err error) (packed, error) {
	if err != nil {
		return packed{}, err
	}
	p, saved := packed{Result: *r}, &bytes.Buffer{}
	if r.Field != nil {
		err = r.Field.Encode(saved)
	}
	p.Result.Field, p.Field = nil, saved.Bytes()
	return p, err
}

func (p packed) unpack(primitives []field.Primitive, engine string) *kgrlib.Result {
	if len(p.Field) > 0 {
		p.Result.Field = Must(field.Decode(bytes.NewReader(p.Field), primitives...)).On(engine)
	}
	return &p.Result
}

// Fit is field.Fit. The result also has the field on the grid, as Predicted and as KSpace.
func Fit(scan, target *kspace.Scan, o field.Options) *kgrlib.Result {
	r := stage(o.Observer, func(ctx context.Context, observer progress.Observer) (packed, error) {
		o.Observer = observer
		fit, err := field.Fit(ctx, scan, target, o)
		if err != nil {
			return packed{}, err
		}
		k, err := fit.Field.Grid(ctx, kspace.Point{})
		return pack(&kgrlib.Result{Predicted: k, Field: fit.Field, Loss: fit.Loss, Engine: fit.Engine}, err)
	}, "fit", scan, target, o).unpack(o.Primitives, o.Engine)
	r.KSpace = r.Predicted
	return r
}

// Solve runs a method on a scan or on off-grid samples, and prints its warnings.
// methods.New makes a method of any function with settings of its own.
func Solve(m methods.Method, data kspace.Measurement, o kgrlib.Options) *kgrlib.Result {
	o = m.With(o)
	fit := fitOf(m, o)
	r := stage(o.Observer, func(ctx context.Context, observer progress.Observer) (packed, error) {
		o.Observer = observer
		return pack(m.Solve(ctx, data, o))
	}, "run", m, data, o).unpack(primitivesOf(fit), fit.Engine)
	warn(r.Warnings)
	return r
}

// primitivesOf lists the primitives that a fit's field may hold.
func primitivesOf(s field.Settings) []field.Primitive {
	if s.Start != nil {
		return s.Start.Primitives()
	}
	return s.Primitives
}

// fitOf returns the settings of a method's field.
func fitOf(m methods.Method, o kgrlib.Options) field.Settings {
	switch s := m.Settings.(type) {
	case kgrlib.Settings:
		return s.Fit
	case kgrlib.OffGridSettings:
		return s.Fit
	}
	s := field.Settings{Primitives: o.Fit.Primitives, Engine: cmp.Or(o.Fit.Engine, o.Engine)}
	if s.Primitives == nil && o.Primitive != nil {
		s.Primitives = []field.Primitive{*o.Primitive}
	}
	return s
}

// Run reconstructs a scan by the method of that name, such as "kgr", "kgr-joint" or "sake".
func Run(method string, scan *kspace.Scan, o kgrlib.Options) *kgrlib.Result {
	return Solve(Must(methods.Lookup(method)), scan, o)
}

// RunSamples is Run for non-Cartesian samples.
func RunSamples(method string, samples *kspace.Samples, o kgrlib.Options) *kgrlib.Result {
	return Solve(Must(methods.Lookup(method)), samples, o)
}

// Validate is kgrlib.Validate for the method of that name.
func Validate(method string, scan *kspace.Scan, o kgrlib.Options) []kgrlib.BandError {
	return Must(kgrlib.Validate(Context(), func(_ context.Context, rest *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
		return Run(method, rest, o), nil
	}, scan, o))
}

// Comparison runs the named methods with their defaults, and draws the paper's figure.
func Comparison(full, scan *kspace.Scan, methods ...string) *figure.Figure {
	entries := make([]figure.Entry, len(methods))
	for i, name := range methods {
		entries[i] = figure.Entry{Name: name, Image: Run(name, scan, kgrlib.Options{}).KSpace.RSS()}
	}
	return figure.Comparison(full.RSS(), entries...)
}

// Study is study.Run, cached for each method alone: adding one does not repeat the others.
func Study(p study.Plan) *study.Study {
	scans, cacheable := scansOf(p)
	if !cacheable || len(p.Methods) == 0 {
		return Must(study.Run(Context(), p))
	}
	var all *study.Study
	for _, m := range p.Methods {
		one := p
		one.Methods, one.Against = []study.Method{m}, ""
		s := stage(p.Options.Observer, func(ctx context.Context, observer progress.Observer) (*study.Study, error) {
			one.Options.Observer = observer
			return study.Run(ctx, one)
		}, "study", scans, p.Masks, m, p.Options)
		if all == nil {
			all = s
		} else {
			Check(all.Join(s))
		}
	}
	if p.Against != "" {
		all.Against = p.Against
	}
	return all
}

// scansOf loads a plan's scans for a cache's key. A plan that keeps its own cases, or reads masks from files, is not cached.
func scansOf(p study.Plan) (scans []any, cacheable bool) {
	if p.Dir != "" || p.MaskDir != "" || p.Only != nil {
		return nil, false
	}
	for _, s := range p.Scans {
		scans = append(scans, []any{s.Scan, s.Slice, Must(s.Load())})
	}
	return scans, true
}

// ComparePrimitives is study.ComparePrimitives.
func ComparePrimitives(p study.Plan, primitives ...field.Primitive) *study.Contest {
	scans, cacheable := scansOf(p)
	if !cacheable {
		return Must(study.ComparePrimitives(Context(), p, primitives...))
	}
	return stage(p.Options.Observer, func(ctx context.Context, observer progress.Observer) (*study.Contest, error) {
		p.Options.Observer = observer
		return study.ComparePrimitives(ctx, p, primitives...)
	}, "contest", scans, p.Masks, p.Methods, p.Against, p.Options, primitives)
}

// Learn is joint.Learn, on the problems that kgr-joint makes of some scans.
func Learn(p field.Primitive, names []string, scans ...kspace.Measurement) *joint.Learned {
	return stage(nil, func(ctx context.Context, observer progress.Observer) (*joint.Learned, error) {
		var problems []*joint.Problem
		for _, scan := range scans {
			problem, err := joint.New(ctx, scan, joint.Defaults())
			if err != nil {
				return nil, err
			}
			problem.Observer, problems = observer, append(problems, problem)
		}
		return joint.Learn(ctx, p, names, problems...)
	}, "learn", p, names, scans)
}
