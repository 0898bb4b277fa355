package field

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"example.com/kgr/backends"
	"example.com/kgr/internal/graphops"
	"example.com/kgr/kgrlib/kspace"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// Reach returns the primitive's Support at its starting values.
func (p Primitive) Reach() (float64, error) {
	if err := p.validate(); err != nil {
		return 0, err
	}
	return p.radius(p.start(trialSite())), nil
}

// Envelopes returns, for each centre, the values of an atom whose carrier is
// zero, at offsets from that centre. It is cut off at its Support. Parameters
// that params leaves out take their OnLattice, or else the value that an atom
// would start with there.
//
// It runs in pure Go, unless the formula has an operation that only XLA knows.
func (p Primitive) Envelopes(
	ctx context.Context, params map[string]float64, centres, offsets []kspace.Point,
) ([][]complex128, error) {
	if err := p.validate(); err != nil || len(offsets) == 0 {
		return nil, err
	}
	var atoms [][]float32
	for _, c := range centres {
		atom := p.onLattice(Site{Y: c.Y, X: c.X, Rand: rand.New(rand.NewPCG(math.Float64bits(c.Y), math.Float64bits(c.X)))})
		atom[0], atom[1] = float32(c.Y), float32(c.X)
		if err := set(p, atom, params); err != nil {
			return nil, err
		}
		atoms = append(atoms, atom)
	}
	return p.cutValues(ctx, atoms, offsets)
}

// cutValues returns the values of some atoms, whose centres count from the k-space centre, cut off at their supports.
func (p Primitive) cutValues(ctx context.Context, atoms [][]float32, offsets []kspace.Point) ([][]complex128, error) {
	if values, err := p.envelopesOn(ctx, "go", atoms, offsets); err == nil {
		return values, nil
	}
	return p.envelopesOn(ctx, "auto", atoms, offsets)
}

// onLattice is start for an atom that will not be fitted.
func (p Primitive) onLattice(s Site) []float32 {
	atom := p.start(s)
	for i, q := range p.Params {
		if q.OnLattice != 0 {
			atom[centreParams+i] = float32(q.stored(q.OnLattice))
		}
	}
	return atom
}

// set puts named values into an atom's stored ones.
func set[T float32 | float64](p Primitive, atom []T, params map[string]float64) error {
	for name, value := range params {
		i := p.index(name)
		if i < 0 {
			return fmt.Errorf("primitive %q has no parameter %q", p.Name, name)
		}
		q := p.Params[i]
		if !q.allows(value) {
			return q.outOfBounds(p, "value", value)
		}
		atom[centreParams+i] = T(q.stored(value))
	}
	return nil
}

func (p Primitive) envelopesOn(ctx context.Context, engineName string, atoms [][]float32, offsets []kspace.Point) (all [][]complex128, err error) {
	const atOnce = 8 // atoms, whose values then stay in the cache
	engine, err := backends.OpenGraph(engineName)
	if err != nil {
		return nil, err
	}
	exec, err := NewExec(engine.GoMLX, func(stored, coords *Node) []*Node {
		a := newAtom(p, stored, coords, Const(stored.Graph(), [][][]float64{{{0, 0}}}))
		a.confine(Infinity(stored.Graph(), stored.DType(), 1))
		re, im := a.formula()
		return []*Node{re, im}
	})
	if err != nil {
		return nil, err
	}
	for some := range slices.Chunk(atoms, atOnce) {
		re, im, err := p.runEnvelopes(ctx, exec, some, offsets)
		if err != nil {
			return nil, err
		}
		for n, atom := range some {
			values, radius := make([]complex128, len(offsets)), p.radius(atom)
			for i, d := range offsets {
				if d.Y*d.Y+d.X*d.X <= radius*radius {
					values[i] = complex(re[n*len(offsets)+i], im[n*len(offsets)+i])
				}
			}
			all = append(all, values)
		}
	}
	exec.Finalize()
	return all, nil
}

func (p Primitive) runEnvelopes(ctx context.Context, exec *Exec, atoms [][]float32, offsets []kspace.Point) (re, im []float64, err error) {
	n := len(offsets)
	coords := make([]float64, 2*n*len(atoms))
	for a, atom := range atoms {
		for i, d := range offsets {
			coords[2*a*n+i], coords[(2*a+1)*n+i] = float64(atom[0])+d.Y, float64(atom[1])+d.X
		}
	}
	stored := tensors.FromFlatDataAndDimensions(widen(slices.Concat(atoms...)), len(atoms), 1, p.width())
	out, err := graphops.Run(ctx, exec, stored, tensors.FromFlatDataAndDimensions(coords, len(atoms), 2, n))
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	if err != nil {
		cause, _, _ := strings.Cut(err.Error(), "\n")
		return nil, nil, fmt.Errorf("primitive %q: its Formula cannot be run: %s", p.Name, cause)
	}
	if re, err = tensors.CopyFlatData[float64](out[0]); err != nil {
		return nil, nil, err
	}
	im, err = tensors.CopyFlatData[float64](out[1])
	return re, im, err
}
