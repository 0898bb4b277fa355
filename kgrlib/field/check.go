package field

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"

	"example.com/kgr/backends"
	"example.com/kgr/internal/graphops"
	"example.com/kgr/kgrlib/kspace"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
	"gonum.org/v1/gonum/floats"
)

const complexAdvice = "GoMLX's gradients of complex Mul, Div, Exp and Einsum lack a conjugate, and its pure-Go backend has no " +
	"complex numbers: keep the real and imaginary parts apart, as a.Wave does"

// probe evaluates one atom in float64, with the k-space centre at (0, 0).
type probe struct {
	Primitive
	exec    *Exec
	complex bool
}

func newProbe(p Primitive, engineName string) (*probe, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	engine, err := backends.OpenGraph(engineName)
	if err != nil {
		return nil, err
	}
	pr := &probe{Primitive: p}
	pr.exec, err = NewExec(engine.GoMLX, func(stored, coords *Node) []*Node {
		g := stored.Graph()
		defer func() {
			pr.complex = slices.ContainsFunc(g.Nodes(), func(n *Node) bool { return n.NumOutputs() == 1 && n.DType().IsComplex() })
		}()
		a := newAtom(p, stored, coords, ConstAs(stored, [][][]float64{{{0, 0}}}))
		a.confine(Infinity(g, stored.DType(), 1))
		re, im := a.formula()
		mix := Iota(g, re.Shape(), 2) // uneven weights, so that no error cancels
		score := ReduceAllSum(Add(Mul(re, Cos(MulScalar(mix, 1.7))), Mul(im, Sin(MulScalar(mix, 0.9)))))
		return []*Node{re, im, score, Gradient(score, stored)[0]}
	})
	return pr, err
}

// run returns the real parts, the imaginary parts, a weighted sum and its gradient.
func (pr *probe) run(ctx context.Context, stored []float64, offsets []kspace.Point, centre kspace.Point) ([][]float64, error) {
	coords := make([]float64, 2*len(offsets))
	for i, d := range offsets {
		coords[i], coords[len(offsets)+i] = centre.Y+d.Y, centre.X+d.X
	}
	out, err := graphops.Run(ctx, pr.exec,
		tensors.FromFlatDataAndDimensions(stored, 1, 1, len(stored)), tensors.FromFlatDataAndDimensions(coords, 1, 2, len(offsets)))
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, pr.explain(err)
	}
	values := make([][]float64, len(out))
	for i := 0; i < len(out) && err == nil; i++ {
		values[i], err = tensors.CopyFlatData[float64](out[i])
	}
	return values, err
}

// internals matches the names and addresses that GoMLX puts before a cause.
var internals = regexp.MustCompile(`(?i)(failed to|while) [^:]*(Exec|graph|computation)[^:]*:\s*|\S*Exec:\S+\s*|0x[0-9a-f]+`)

// explain turns GoMLX's complaint into advice.
func (pr *probe) explain(err error) error {
	cause, _, _ := strings.Cut(err.Error(), "\n")
	cause = internals.ReplaceAllString(cause, "")
	switch lower := strings.ToLower(cause); {
	case pr.complex || strings.Contains(lower, "complex"):
		cause += "; " + complexAdvice
	case strings.Contains(lower, "float32") && strings.Contains(lower, "float64"):
		cause = "it fixes a number's precision, but a fit is in 32 bits and this check also in 64; write constants with AddScalar, MulScalar or ConstAs"
	case strings.Contains(lower, "shape") || strings.Contains(lower, "dimension"):
		cause += "; a fit passes many atoms at once, so use only operations that work element by element"
	}
	return fmt.Errorf("primitive %q: its Formula cannot be run or differentiated: %s", pr.Name, cause)
}

// checkAsFitted runs the formula as a fit does: in float32, on several tiles and atoms at once. Each must get the values that it has alone.
func (pr *probe) checkAsFitted(ctx context.Context, stored []float64, offsets []kspace.Point) error {
	const tiles, atoms, tolerance = 2, 3, 1e-3
	alone, err := pr.run(ctx, stored, offsets, kspace.Point{Y: stored[0], X: stored[1]})
	if err != nil {
		return err
	}
	var params, coords []float32
	for n := range tiles * atoms {
		for i, v := range stored {
			params = append(params, float32(v+0.05*float64(n*(1+i%2))))
		}
	}
	for i := range tiles * 2 * len(offsets) {
		d, axis := offsets[i%len(offsets)], i/len(offsets)%2
		coords = append(coords, float32(stored[axis]+[2]float64{d.Y, d.X}[axis]))
	}
	out, err := graphops.Run(ctx, pr.exec,
		tensors.FromFlatDataAndDimensions(params, tiles, atoms, len(stored)), tensors.FromFlatDataAndDimensions(coords, tiles, 2, len(offsets)))
	if err != nil {
		return cmp.Or(ctx.Err(), pr.explain(err))
	}
	together, err := tensors.CopyFlatData[float32](out[0])
	for i, want := range alone[0] {
		if err == nil && !(math.Abs(float64(together[i])-want) <= tolerance*floats.Norm(alone[0], math.Inf(1))) {
			return fmt.Errorf("primitive %q: its values change among other atoms, or in 32 bits; use only operations that work element by element, and no huge numbers", pr.Name)
		}
	}
	return err
}

// lattice returns (2n+1)² offsets that reach as far as radius; the middle one is zero.
func lattice(n int, radius float64) (offsets []kspace.Point) {
	for y := -n; y <= n; y++ {
		for x := -n; x <= n; x++ {
			offsets = append(offsets, kspace.Point{Y: radius * float64(y) / float64(n), X: radius * float64(x) / float64(n)})
		}
	}
	return offsets
}

// Check tests a primitive and explains the first fault: a formula that a fit could not run, a gradient that
// finite differences contradict, a value on the support that is not finite, at the start or at the parameters'
// bounds, or more than 1% of the energy outside Support.
func Check(ctx context.Context, p Primitive) error {
	pr, err := checkFormula(ctx, p)
	if err != nil {
		return err
	}
	for _, params := range p.extremes() {
		if err := pr.checkValues(ctx, params); err != nil {
			return err
		}
	}
	return checkSupport(ctx, p)
}

// extremes puts each parameter at each of its bounds, and then all of them at once.
func (p Primitive) extremes() (all []map[string]float64) {
	least, most := map[string]float64{}, map[string]float64{}
	for _, q := range p.Params {
		if q.bounded() && !math.IsInf(q.Max-q.Min, 0) {
			least[q.Name], most[q.Name] = q.Min, q.Max
			all = append(all, map[string]float64{q.Name: q.Min}, map[string]float64{q.Name: q.Max})
		}
	}
	return append(all, least, most)
}

func checkSupport(ctx context.Context, p Primitive) error {
	radius := p.radius(p.start(trialSite()))
	offsets := lattice(60, 4*radius)
	values, err := p.Evaluate(ctx, nil, kspace.Point{Y: 17, X: -11}, offsets)
	if err != nil {
		return err
	}
	var outside, total float64
	for i, z := range values {
		if cmplx.IsNaN(z) { // the formula need not be defined out there
			continue
		}
		if total += power(z); math.Hypot(offsets[i].Y, offsets[i].X) > radius {
			outside += power(z)
		}
	}
	if share := outside / total; !(share <= 0.01) {
		return fmt.Errorf("primitive %q: %.1f%% of its energy lies outside its support of %.3g samples, where it is cut off; return a larger radius from Support",
			p.Name, 100*min(1, outside/min(total, math.MaxFloat64)), radius)
	}
	return nil
}

// probeCount is the number of samples in a probe. An atom takes offsets from the samples' mean. With a count that
// is a power of two, no compiler rounds that in two ways, so a sample at the centre lies at exactly zero.
const probeCount = 64

// disc returns offsets that reach from the centre nearly to a radius, along the axes and between them.
// They are multiples of a power of two that come in opposite pairs, so their mean is exact.
func disc(radius float64) (offsets []kspace.Point) {
	const nearly, turn, grain = 0.99, math.Pi * 7 / 12, 1.0 / 1024
	round := func(x float64) float64 { return math.Trunc(x/grain) * grain }
	for i := range probeCount / 2 {
		y, x := math.Sincos(turn * float64(i))
		distance := nearly * radius * float64(i) / (probeCount/2 - 1)
		y, x = round(y*distance), round(x*distance)
		offsets = append(offsets, kspace.Point{Y: y, X: x}, kspace.Point{Y: -y, X: -x})
	}
	return offsets
}

// checkValues looks for a value on the support that a fit in 32 bits could not use, with some parameters replaced.
func (pr *probe) checkValues(ctx context.Context, params map[string]float64) error {
	const largest, farthest = 1e9, 1e4
	row, when := pr.start(trialSite()), ""
	if err := pr.set(row, params); err != nil {
		return err
	}
	if len(params) > 0 {
		when = fmt.Sprintf("at the bounds %s, ", strings.TrimPrefix(fmt.Sprint(params), "map"))
	}
	radius := pr.radius(row)
	if !(radius >= 0 && radius < farthest) {
		return fmt.Errorf("primitive %q: %sits Support is %g; narrow the Min and Max", pr.Name, when, radius)
	}
	stored, offsets, peak := widen(row), disc(radius), 0.0
	for _, centre := range []kspace.Point{{Y: 17, X: -11}, {}} {
		stored[0], stored[1] = centre.Y, centre.X
		out, err := pr.run(ctx, stored, offsets, centre)
		if err != nil {
			return err
		}
		for i, d := range offsets {
			size := math.Hypot(out[0][i], out[1][i])
			if peak = max(peak, size); size < largest {
				continue
			}
			where := fmt.Sprintf("%.3g samples from its centre", math.Hypot(d.Y, d.X))
			if centre.Y == 0 {
				where = "for an atom at the origin of k-space"
			} else if i == 0 {
				where = "at its centre, d = 0"
			}
			const advice = "add a small number to each divisor and under each Log, and keep what is under a Sqrt positive"
			return fmt.Errorf("primitive %q: %sits value is %.3g %s; %s", pr.Name, when, size, where, advice)
		}
	}
	if peak < 1/largest && len(params) == 0 {
		return fmt.Errorf("primitive %q: it is zero on its support; give it a peak of about 1", pr.Name)
	}
	return nil
}

// checkFormula is the part of Check that every fit makes.
func checkFormula(ctx context.Context, p Primitive) (*probe, error) {
	pr, err := newProbe(p, "auto")
	if err != nil {
		return nil, err
	}
	if err := pr.checkValues(ctx, nil); err != nil {
		return nil, err
	}
	start := p.start(trialSite())
	stored, offsets := widen(start), disc(0.7*p.radius(start))
	stored[0], stored[1] = 17.13, -11.29
	for i, q := range p.Params { // away from zero, where a wrong term could vanish
		nudge := 0.03 * float64(1+i%3)
		if stored[centreParams+i]+nudge > q.stored(math.MaxFloat64) {
			nudge = -nudge
		}
		stored[centreParams+i] += nudge
	}
	if err := pr.checkAsFitted(ctx, stored, offsets); err != nil {
		return nil, err
	}
	return pr, pr.checkGradient(ctx, stored, offsets, kspace.Point{Y: 17, X: -11})
}

func (pr *probe) checkGradient(ctx context.Context, stored []float64, offsets []kspace.Point, centre kspace.Point) error {
	const h = 1e-6
	out, err := pr.run(ctx, stored, offsets, centre)
	if err != nil {
		return err
	}
	for i, got := range out[3] {
		want := 0.0
		for _, sign := range []float64{1, -1} {
			moved := slices.Clone(stored)
			moved[i] += sign * h
			near, err := pr.run(ctx, moved, offsets, centre)
			if err != nil {
				return err
			}
			want += sign * near[2][0] / (2 * h)
		}
		if math.Abs(got-want) <= 1e-4*math.Abs(want)+1e-6*floats.Norm(out[3], 2)+1e-8 {
			continue
		}
		name, advice := "the centre", "look for StopGradient, a custom gradient, a jump or a Log of zero in the Formula"
		if i >= centreParams {
			name = fmt.Sprintf("%q", pr.Params[i-centreParams].Name)
		}
		if pr.complex {
			advice = complexAdvice
		}
		return fmt.Errorf("primitive %q: the gradient for %s is %.6g, but finite differences give %.6g; %s", pr.Name, name, got, want, advice)
	}
	return nil
}

// Evaluate returns one atom's values, uncut by Support, at offsets from its
// centre. The centre is given from the k-space centre. Parameters that params leaves out
// take a starting value.
func (p Primitive) Evaluate(
	ctx context.Context, params map[string]float64, centre kspace.Point, offsets []kspace.Point,
) ([]complex128, error) {
	// For one atom the pure-Go engine answers before XLA has compiled, if it has the operations.
	if values, err := evaluateOn(ctx, "go", p, params, centre, offsets); err == nil {
		return values, nil
	}
	return evaluateOn(ctx, "auto", p, params, centre, offsets)
}

func evaluateOn(ctx context.Context, engine string, p Primitive, params map[string]float64, centre kspace.Point, offsets []kspace.Point) ([]complex128, error) {
	pr, err := newProbe(p, engine)
	if err != nil || len(offsets) == 0 {
		return nil, err
	}
	stored := widen(p.start(trialSite()))
	stored[0], stored[1] = centre.Y, centre.X
	for name, value := range params {
		i := p.index(name)
		if i < 0 {
			return nil, fmt.Errorf("primitive %q has no parameter %q", p.Name, name)
		}
		stored[centreParams+i] = p.Params[i].stored(value)
	}
	out, err := pr.run(ctx, stored, offsets, centre)
	if err != nil {
		return nil, err
	}
	pr.exec.Finalize()
	values := make([]complex128, len(offsets))
	for i := range values {
		values[i] = complex(out[0][i], out[1][i])
	}
	return values, nil
}
