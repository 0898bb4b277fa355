package nb

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"

	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/study"
)

// Study is study.Run, cached for each method alone: adding one does not repeat the others.
func Study(p study.Plan) *study.Study {
	Check(p.Check())
	scans, cacheable := scansOf(p)
	if !cacheable {
		return Must(study.Run(Context(), versioned(p)))
	}
	var all *study.Study
	for _, m := range p.Methods {
		one := p
		one.Methods, one.Against = []methods.Method{m}, ""
		s := stage(p.Options.Observer, func(ctx context.Context, observer progress.Observer) (*study.Study, error) {
			one.Options.Observer = observer
			return study.Run(ctx, one)
		}, "study", scans, p.Masks, p.Pictured, m, p.Options)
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

// versioned gives the methods of a plan with a Dir versions that follow their code, so that
// its stored cases are as safe as the cache. A method in doubt gets a version that is new.
func versioned(p study.Plan) study.Plan {
	if p.Dir == "" {
		return p
	}
	fmt.Printf("note: unchanged cases are taken from %s; to compute them again, start the cell with nb.Afresh()\n", p.Dir)
	p.Methods = slices.Clone(p.Methods)
	for i, m := range p.Methods {
		key, doubt := fingerprint.Of[progress.Observer](m, p.Options)
		if doubt != nil || afresh.Load() {
			key = rand.Text()
		}
		p.Methods[i].Version += key
	}
	return p
}

// scansOf loads a plan's scans for a cache's key. A plan that keeps its own cases, or reads masks from files, is not cached.
func scansOf(p study.Plan) (scans []any, cacheable bool) {
	if p.Dir != "" || p.MaskDir != "" || p.Only != nil || p.Done != nil {
		return nil, false
	}
	for _, s := range p.Scans {
		scans = append(scans, []any{s.Scan, s.Slice, Must(s.Frames())})
	}
	return scans, true
}

// ComparePrimitives is study.ComparePrimitives.
func ComparePrimitives(p study.Plan, primitives ...field.Primitive) *study.Contest {
	scans, cacheable := scansOf(p)
	if !cacheable {
		return Must(study.ComparePrimitives(Context(), versioned(p), primitives...))
	}
	return stage(p.Options.Observer, func(ctx context.Context, observer progress.Observer) (*study.Contest, error) {
		p.Options.Observer = observer
		return study.ComparePrimitives(ctx, p, primitives...)
	}, "contest", scans, p.Masks, p.Methods, p.Against, p.Options, primitives)
}

// FieldCurves is study.FieldCurves.
func FieldCurves(p study.Plan, primitives ...field.Primitive) *study.Curves {
	scans, _ := scansOf(study.Plan{Scans: p.Scans})
	return stage(p.Options.Observer, func(ctx context.Context, observer progress.Observer) (*study.Curves, error) {
		p.Options.Observer = observer
		return study.FieldCurves(ctx, p, primitives...)
	}, "curves", scans, p.Options, primitives)
}

// Learn is joint.Learn, on the problems that kgr-joint makes of some scans.
func Learn(p field.Primitive, names []string, scans ...kspace.Measurement) *joint.Learned {
	return stage(nil, func(ctx context.Context, observer progress.Observer) (*joint.Learned, error) {
		var problems []*joint.Problem
		for _, scan := range scans {
			problem, err := joint.New(ctx, scan, joint.Options{})
			if err != nil {
				return nil, err
			}
			problem.Observer, problems = observer, append(problems, problem)
		}
		return joint.Learn(ctx, p, names, problems...)
	}, "learn", p, names, scans)
}
