// Package field fits a continuous multi-coil k-space as a sum of primitives:
//
//	K_c(k) = Σ_j amplitude[c,j] · φ_j(k − centre_j)
//
// The coils share each primitive's geometry. A Primitive is a formula in GoMLX
// operations; its gradient, tiling and fitting come from this package.
//
// # The graph engines
//
// The graph works on tiles of 16×16 samples with 64 atoms each, a few at a time. Exponent and phase are small matrix
// products. A whole Adam step is one compiled computation, and its parameters, targets and memory stay on the
// device. A cancelled fit returns at once, and the step in progress ends in the background.
//
// A list says which atoms touch which tile, with a margin of a tenth. Every eight steps the geometry is read back,
// and the list is made again if 5% of the atoms have used that margin up. An atom that outgrows it is cut a little
// early until then. Primitives that the fused engine cannot run are listed each time. The lists have room for the
// atoms to widen, so a fit compiles only a few times.
//
// On a GPU, every matrix product asks for the highest precision, since TF32 is too coarse for exponents and phases.
// Sums are gathered in a fixed order, with no scatter. If all tiles fit the working memory, one call takes eight
// steps, and observers hear of them at once. One fit at a time holds that memory.
package field

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// Primitive is a family of atoms. Each atom has a centre, and its own value of
// each parameter.
type Primitive struct {
	Name   string
	Params []Param
	// Support is the distance from the centre, in samples, beyond which the
	// atom is taken as zero.
	Support func(param func(name string) float64) float64
	// Formula returns the atom's real and imaginary parts. Keep them apart:
	// GoMLX's gradients of complex products are wrong.
	Formula func(a *Atom) (re, im *graph.Node)
	// PerCoil gives each coil atoms of its own instead of shared ones.
	PerCoil bool
}

// Param is a learned number.
type Param struct {
	Name string
	// Start is the first value, unless Draw is set.
	Start float64
	// Min and Max bound the value, unless both are zero.
	Min, Max float64
	// Log learns the logarithm, which suits widths. It needs Min > 0.
	Log bool
	// Rate multiplies the learning rate; 1 if zero.
	Rate float64
	// Draw, if not nil, gives each atom its first value.
	Draw func(Site) float64
	// OnLattice, unless it is zero, is the value in kgr-joint's atoms. Those are
	// not fitted, so a parameter that starts with no effect would never have one.
	OnLattice float64
}

// Site describes where an atom starts.
type Site struct {
	// Y and X are its offset from the k-space centre, in samples.
	Y, X float64
	// CarrierY and CarrierX, in radians a sample, point at a place in the
	// image drawn from the band's energy.
	CarrierY, CarrierX float64
	Rand               *rand.Rand
}

// Width returns a width in samples, learned within [0.5, 24].
func Width(name string, start float64) Param {
	return Param{Name: name, Start: start, Min: 0.5, Max: 24, Log: true}
}

// CarrierY returns the parameter "carrierY", which starts from the image. It
// stays inside the field of view: beyond it the grid's samples would be the
// same, but not the values between them.
func CarrierY() Param {
	return Param{Name: "carrierY", Min: -math.Pi, Max: math.Pi, Draw: func(s Site) float64 { return s.CarrierY }}
}

// CarrierX returns the parameter "carrierX"; see CarrierY.
func CarrierX() Param {
	return Param{Name: "carrierX", Min: -math.Pi, Max: math.Pi, Draw: func(s Site) float64 { return s.CarrierX }}
}

// centreParams is the number of stored values before a primitive's own: y and x.
const centreParams = 2

func (p Primitive) width() int { return centreParams + len(p.Params) }

func (p Primitive) index(name string) int {
	return slices.IndexFunc(p.Params, func(q Param) bool { return q.Name == name })
}

func (p Param) bounded() bool { return p.Min != 0 || p.Max != 0 }

// allows says whether a value lies within the bounds.
func (p Param) allows(value float64) bool {
	return !math.IsNaN(value) && (!p.bounded() || value >= p.Min && value <= p.Max)
}

// bound returns the nearest value within the bounds.
func (p Param) bound(value float64) float64 {
	if !p.bounded() {
		return value
	}
	return min(max(value, p.Min), p.Max)
}

// stored converts a value to the form that is learned.
func (p Param) stored(value float64) float64 {
	value = p.bound(value)
	if p.Log {
		return math.Log(value)
	}
	return value
}

// value returns parameter i of the atom whose stored values are row.
func (p Primitive) value(row []float32, i int) float64 {
	if p.Params[i].Log {
		return math.Exp(float64(row[centreParams+i]))
	}
	return float64(row[centreParams+i])
}

// learned describes each stored value.
func (p Primitive) learned() []Param {
	return append([]Param{{Name: Centres}, {Name: Centres}}, p.Params...)
}

// limits gives the bounds of each stored value.
func (p Primitive) limits() (lo, hi []float32) {
	for _, q := range p.learned() {
		lo, hi = append(lo, float32(q.stored(-1e30))), append(hi, float32(q.stored(1e30)))
	}
	return lo, hi
}

// copies is the number of atoms that serve all coils at one place.
func (p Primitive) copies(coils int) int {
	if p.PerCoil {
		return coils
	}
	return 1
}

// radius is NaN if Support asks for a parameter that does not exist.
func (p Primitive) radius(row []float32) float64 {
	return p.Support(func(name string) float64 {
		if i := p.index(name); i >= 0 {
			return p.value(row, i)
		}
		return math.NaN()
	})
}

// start returns the stored values of an atom at a site, centred on zero.
func (p Primitive) start(s Site) []float32 {
	row := make([]float32, centreParams, p.width())
	for _, q := range p.Params {
		if q.Draw != nil {
			q.Start = q.Draw(s)
		}
		row = append(row, float32(q.stored(q.Start)))
	}
	return row
}

func (p Primitive) validate() error {
	if p.Name == "" || p.Formula == nil || p.Support == nil {
		return fmt.Errorf("primitive %q: give it a Name, a Support and a Formula", p.Name)
	}
	for i, q := range p.Params {
		switch {
		case q.Name == "" || p.index(q.Name) != i:
			return fmt.Errorf("primitive %q: parameter %d needs a name of its own", p.Name, i+1)
		case !(q.Min <= q.Max) || q.Log && q.Min <= 0 || math.IsNaN(q.Start) || math.IsNaN(q.OnLattice):
			return fmt.Errorf("primitive %q: give %q a Start and Min ≤ Max, and Min > 0 if it is Log", p.Name, q.Name)
		case q.Start != 0 && !q.allows(q.Start):
			return q.outOfBounds(p, "Start", q.Start)
		case q.OnLattice != 0 && !q.allows(q.OnLattice):
			return q.outOfBounds(p, "OnLattice", q.OnLattice)
		}
	}
	if r := p.radius(p.start(trialSite())); !(r > 0 && r < 1e4) {
		return fmt.Errorf("primitive %q: its Support is %g; return a positive radius, using only the names in Params", p.Name, r)
	}
	return nil
}

func (p Param) outOfBounds(of Primitive, what string, value float64) error {
	return fmt.Errorf("primitive %q: the %s of %q is %g; give a number within its Min and Max, %g and %g",
		of.Name, what, p.Name, value, p.Min, p.Max)
}

func trialSite() Site {
	return Site{Y: 17, X: -11, CarrierY: 0.4, CarrierX: -0.7, Rand: rand.New(rand.NewPCG(1, 1))}
}
