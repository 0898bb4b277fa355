package field

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.com/kgr/backends"
	"example.com/kgr/internal/graphops"
	"example.com/kgr/kgrlib/kspace"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

const complexAdvice = "GoMLX's gradients of complex Mul, Div, Exp and Einsum lack a conjugate, " +
	"and its pure-Go backend has no complex numbers: keep the real and imaginary parts apart, as a.Wave does"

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
			isComplex := func(n *Node) bool { return n.NumOutputs() == 1 && n.DType().IsComplex() }
			pr.complex = slices.ContainsFunc(g.Nodes(), isComplex)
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
func (pr *probe) run(
	ctx context.Context, stored []float64, offsets []kspace.Point, centre kspace.Point,
) ([][]float64, error) {
	coords := make([]float64, 2*len(offsets))
	for i, d := range offsets {
		coords[i], coords[len(offsets)+i] = centre.Y+d.Y, centre.X+d.X
	}
	out, err := graphops.Run(ctx, pr.exec,
		tensors.FromFlatDataAndDimensions(stored, 1, 1, len(stored)),
		tensors.FromFlatDataAndDimensions(coords, 1, 2, len(offsets)))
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
var internals = regexp.MustCompile(
	`(?i)(failed to|while) [^:]*(Exec|graph|computation)[^:]*:\s*|\S*Exec:\S+\s*|0x[0-9a-f]+`)

// explain turns GoMLX's complaint into advice.
func (pr *probe) explain(err error) error {
	cause, _, _ := strings.Cut(err.Error(), "\n")
	cause = internals.ReplaceAllString(cause, "")
	switch lower := strings.ToLower(cause); {
	case pr.complex || strings.Contains(lower, "complex"):
		cause += "; " + complexAdvice
	case strings.Contains(lower, "float32") && strings.Contains(lower, "float64"):
		cause = "it fixes a number's precision, but a fit is in 32 bits and this check also in 64; " +
			"write constants with AddScalar, MulScalar or ConstAs"
	case strings.Contains(lower, "shape") || strings.Contains(lower, "dimension"):
		cause += "; a fit passes many atoms at once, so use only operations that work element by element"
	}
	return fmt.Errorf("primitive %q: its Formula cannot be run or differentiated: %s", pr.Name, cause)
}

// Evaluate returns one atom's values, uncut by Support, at offsets from its
// centre. The centre is given from the k-space centre. Parameters that params leaves out
// take a starting value, which for a carrier is zero. A value outside its bounds is an error.
func (p Primitive) Evaluate(
	ctx context.Context, params map[string]float64, centre kspace.Point, offsets []kspace.Point,
) ([]complex128, error) {
	// For one atom the pure-Go engine answers before XLA has compiled, if it has the operations.
	if values, err := evaluateOn(ctx, "go", p, params, centre, offsets); err == nil {
		return values, nil
	}
	return evaluateOn(ctx, "auto", p, params, centre, offsets)
}

func evaluateOn(
	ctx context.Context, engine string,
	p Primitive, params map[string]float64, centre kspace.Point, offsets []kspace.Point,
) ([]complex128, error) {
	pr, err := newProbe(p, engine)
	if err != nil || len(offsets) == 0 {
		return nil, err
	}
	site := trialSite()
	site.CarrierY, site.CarrierX = 0, 0
	stored := widen(p.start(site))
	stored[0], stored[1] = centre.Y, centre.X
	if err := set(p, stored, params); err != nil {
		return nil, err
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
