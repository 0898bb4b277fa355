package joint

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/progress"
	"gonum.org/v1/gonum/optimize"
)

// Learned holds the parameters with which a primitive predicts held-out samples best.
type Learned struct {
	// Params has the learned values; see Apply.
	Params map[string]float64
	// Before and After are the errors with the starting and the learned values:
	// the squared miss at the held-out samples over their energy, as a geometric
	// mean over the problems. The samples' noise is part of it.
	Before, After float64
	// Curves has one for each parameter, with the others at their learned values.
	Curves []Curve
}

// Apply returns the primitive that was learned from, with "learned" before its name.
// kgr-joint's atoms have the learned values, and those of a field start with them.
func (l *Learned) Apply(p field.Primitive) field.Primitive {
	p.Name, p.Params = "learned "+p.Name, slices.Clone(p.Params)
	for i, q := range p.Params {
		if value, ok := l.Params[q.Name]; ok {
			q.Start, q.OnLattice, q.Draw = value, 0, nil
			p.Params[i] = q
		}
	}
	return p
}

// Curve is the error against one parameter. Values that make no lattice are left out.
type Curve struct {
	Param          string
	Values, Errors []float64
}

// Learn finds the values of a primitive's parameters by Nelder and Mead's method.
// It needs no reference: each problem is solved without a tenth of its samples,
// with its own maps and noise level, and judged on those. The problems do not change.
//
// names lists the parameters to learn. If it is nil, they are all that have no
// Draw, which leaves out the carrier. The first problem's observer hears of the progress.
func Learn(ctx context.Context, p field.Primitive, names []string, problems ...*Problem) (*Learned, error) {
	l, err := newLearner(ctx, p, names, problems)
	if err != nil {
		return nil, err
	}
	start := make([]float64, len(l.axes))
	for i, a := range l.axes {
		start[i] = a.start()
	}
	learned := &Learned{Before: l.miss(ctx, start)}
	if math.IsInf(learned.Before, 1) {
		return nil, errors.Join(l.failure, l.refusal)
	}
	// A curve reaches farther than the simplex. If it finds a lower valley, the search goes on from there.
	for range shaping.mostSearches {
		if err := l.minimise(ctx); err != nil {
			return nil, err
		}
		learned.Params, learned.After = l.params(l.best), l.least
		if learned.Curves = l.curves(ctx, l.best); l.failure != nil {
			return nil, l.failure
		}
		if l.least >= learned.After*(1-shaping.tolerance) {
			break
		}
	}
	return learned, nil
}

// learner searches in steps of each axis, and remembers the best point that it has met.
type learner struct {
	primitive field.Primitive
	axes      []axis
	judges    []*judge
	observer  progress.Observer

	tries   int
	best    []float64
	least   float64
	refusal error // why the last values make no lattice
	failure error // what ends the search
}

func newLearner(ctx context.Context, p field.Primitive, names []string, problems []*Problem) (l *learner, err error) {
	l = &learner{primitive: p, least: math.Inf(1)}
	if _, err = stretch(p, nil); err != nil {
		return nil, err
	}
	if l.axes, err = axesOf(p, names); err != nil {
		return nil, err
	}
	if len(problems) == 0 {
		return nil, errors.New("there is nothing to learn from; give a problem from joint.New")
	}
	for _, problem := range problems {
		j, err := problem.newJudge(ctx)
		if err != nil {
			return nil, err
		}
		l.judges = append(l.judges, j)
	}
	l.observer = problems[0].Observer
	return l, nil
}

func (l *learner) params(x []float64) map[string]float64 {
	params := map[string]float64{}
	for i, a := range l.axes {
		params[a.Name] = a.value(x[i])
	}
	return params
}

// miss is infinite for values that make no lattice, and after a failure.
func (l *learner) miss(ctx context.Context, x []float64) float64 {
	var atoms *linop.Lattice
	if atoms, l.refusal = Lattice(l.primitive, l.params(x)); l.refusal != nil || l.failure != nil {
		return math.Inf(1)
	}
	logs := 0.0
	for _, j := range l.judges {
		miss, err := j.miss(ctx, atoms)
		if err != nil {
			l.refusal, l.failure = err, ctx.Err()
			return math.Inf(1)
		}
		logs += math.Log(miss)
	}
	miss := math.Exp(logs / float64(len(l.judges)))
	if miss < l.least {
		l.best, l.least = slices.Clone(x), miss
	}
	l.tries++
	expected := len(l.axes) * (shaping.triesEach + 2*shaping.curveSteps + 1)
	l.observer.Report(progress.Event{Stage: "learning", Step: min(l.tries, expected), Steps: expected})
	return miss
}

func (l *learner) minimise(ctx context.Context) error {
	problem := optimize.Problem{
		Func:   func(x []float64) float64 { return l.miss(ctx, x) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, l.failure },
	}
	settings := &optimize.Settings{
		InitValues:      &optimize.Location{F: l.least},
		FuncEvaluations: shaping.triesEach * len(l.axes),
		Converger:       &optimize.FunctionConverge{Relative: shaping.tolerance, Iterations: 2 + 3*len(l.axes)},
	}
	_, err := optimize.Minimize(problem, slices.Clone(l.best), settings, &optimize.NelderMead{SimplexSize: 1})
	return err
}

func (l *learner) curves(ctx context.Context, through []float64) (curves []Curve) {
	for i, a := range l.axes {
		curve := Curve{Param: a.Name}
		for step := -shaping.curveSteps; step <= shaping.curveSteps; step++ {
			x := slices.Clone(through)
			x[i] = a.within(x[i]) + float64(step)
			if slices.Contains(curve.Values, a.value(x[i])) { // at a bound
				continue
			}
			if miss := l.miss(ctx, x); !math.IsInf(miss, 1) {
				curve.Values, curve.Errors = append(curve.Values, a.value(x[i])), append(curve.Errors, miss)
			}
		}
		curves = append(curves, curve)
	}
	return curves
}
