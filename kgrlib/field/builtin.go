package field

import (
	"fmt"
	"math"
	"strings"

	. "github.com/gomlx/gomlx/pkg/core/graph"
)

// Gabor is the paper's isotropic primitive: a round Gaussian times a carrier.
func Gabor(width float64) Primitive {
	return Primitive{Name: "gabor", Params: []Param{Width("width", width), CarrierY(), CarrierX()}, Support: threeWidths, Formula: gabor}
}

func threeWidths(param func(string) float64) float64 { return 3 * param("width") }

func gabor(a *Atom) (re, im *Node) { return a.Wave(a.Gaussian(a.Round(a.Param("width"))), a.Carrier()) }

// RadialTangential is the paper's high-band primitive: a Gabor atom with one
// width along the line to the k-space centre and another across it.
func RadialTangential(along, across float64) Primitive {
	return Primitive{
		Name: "radial-tangential", Params: []Param{Width("along", along), Width("across", across), CarrierY(), CarrierX()},
		Support: threeLongWidths, Formula: radialTangential,
	}
}

func threeLongWidths(param func(string) float64) float64 {
	return 3 * max(param("along"), param("across"))
}

// centreGuard keeps the radial direction finite at the k-space centre.
const centreGuard = 1e-6

func radialTangential(a *Atom) (re, im *Node) {
	r := Sqrt(AddScalar(Add(Square(a.Y), Square(a.X)), centreGuard))
	return oriented(a, Div(a.Y, r), Div(a.X, r))
}

// oriented is a Gabor atom whose first axis is the unit vector (y, x).
func oriented(a *Atom, y, x *Node) (re, im *Node) {
	across := Reciprocal(Square(a.Param("across")))
	extra := Sub(Reciprocal(Square(a.Param("along"))), across)
	q := a.Quadratic(Add(across, Mul(extra, Square(y))), Mul(extra, Mul(y, x)), Add(across, Mul(extra, Square(x))))
	return a.Wave(a.Gaussian(q), a.Carrier())
}

// Rotated starts as RadialTangential and then learns its angle freely.
func Rotated(along, across float64) Primitive {
	p := RadialTangential(along, across)
	p.Name, p.Formula = "rotated", rotated
	p.Params = append(p.Params, Param{Name: "angle", Draw: func(s Site) float64 { return math.Atan2(s.Y, s.X) }})
	return p
}

func rotated(a *Atom) (re, im *Node) {
	return oriented(a, Sin(a.Param("angle")), Cos(a.Param("angle")))
}

// Gaussian is a round Gaussian with no carrier.
func Gaussian(width float64) Primitive {
	return Primitive{Name: "gaussian", Params: []Param{Width("width", width)}, Support: threeWidths, Formula: gaussian}
}

func gaussian(a *Atom) (re, im *Node) { return a.Gaussian(a.Round(a.Param("width"))), nil }

// Chirped is a Gabor atom whose phase is quadratic. The three chirps are in
// radians at one width from the centre. A fit starts them at zero, and
// kgr-joint's atoms have one radian along each axis.
func Chirped(width float64) Primitive {
	p := Gabor(width)
	p.Name, p.Formula = "chirped", chirped
	chirp := func(name string, onLattice float64) Param {
		return Param{Name: name, Min: -3, Max: 3, OnLattice: onLattice}
	}
	p.Params = append(p.Params, chirp("chirpYY", 1), chirp("chirpYX", 0), chirp("chirpXX", 1))
	return p
}

func chirped(a *Atom) (re, im *Node) {
	chirp := func(name string) *Node { return Div(a.Param(name), Square(a.Param("width"))) }
	bend := a.Quadratic(chirp("chirpYY"), chirp("chirpYX"), chirp("chirpXX"))
	return a.Wave(a.Gaussian(a.Round(a.Param("width"))), Add(a.Carrier(), bend))
}

// HeavyTailed is a carrier under the envelope (1 + |d|²/4w²)⁻², which matches
// a Gaussian near its centre and falls much more slowly.
func HeavyTailed(width float64) Primitive {
	p := Gabor(width)
	p.Name, p.Formula = "heavy-tailed", heavyTailed
	p.Support = func(param func(string) float64) float64 { return 4.5 * param("width") }
	return p
}

func heavyTailed(a *Atom) (re, im *Node) {
	return a.Wave(Reciprocal(Square(AddScalar(MulScalar(a.Round(a.Param("width")), 0.25), 1))), a.Carrier())
}

// PerCoil is p without shared geometry: each coil gets as many atoms of its
// own, so there are Coils times as many geometry parameters.
func PerCoil(p Primitive) Primitive {
	p.PerCoil = true
	return p
}

func builtins() []Primitive {
	return []Primitive{Gabor(4), RadialTangential(3, 12), Rotated(3, 12), Gaussian(4), Chirped(4), HeavyTailed(4)}
}

// Named returns the built-in primitive of that name: gabor, radial-tangential,
// rotated, gaussian, chirped or heavy-tailed.
func Named(name string) (Primitive, error) {
	var names []string
	for _, p := range builtins() {
		if p.Name == name {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Primitive{}, fmt.Errorf("there is no primitive %q; choose %s", name, strings.Join(names, ", "))
}
