package field

import (
	"math"
	"reflect"
	"slices"

	"example.com/kgr/internal/splat"
)

// form maps a built-in primitive's parameters onto the fused kernel's atom.
// Its ints index Params, and are −1 for a parameter that the primitive lacks.
type form struct {
	Primitive
	along, across, angle, ky, kx int
	radial                       bool
}

// builtin returns the name of the built-in primitive whose formula p has, or
// "". A copy with another Formula is not built in, whatever its name.
func (p Primitive) builtin() string {
	for _, b := range builtins() {
		if reflect.ValueOf(b.Formula).Pointer() == reflect.ValueOf(p.Formula).Pointer() &&
			slices.EqualFunc(b.Params, p.Params, func(x, y Param) bool { return x.Name == y.Name }) {
			return b.Name
		}
	}
	return ""
}

// form returns nil if the fused kernel cannot compute p.
func (p Primitive) form() *form {
	f := &form{Primitive: p, angle: p.index("angle"), ky: p.index("carrierY"), kx: p.index("carrierX")}
	switch name := p.builtin(); name {
	case "gabor", "gaussian":
	case "radial-tangential", "rotated":
		f.across, f.radial = 1, name != "rotated"
	default:
		return nil
	}
	return f
}

// frame is an atom's widths and the unit vector of its first axis.
type frame struct{ along, across, y, x, distance float64 }

func (f *form) frame(row []float32, originY, originX float64) frame {
	fr := frame{along: f.value(row, f.along), across: f.value(row, f.across), x: 1}
	if f.radial {
		y, x := float64(row[0])-originY, float64(row[1])-originX
		fr.distance = math.Sqrt(y*y + x*x + centreGuard)
		fr.y, fr.x = y/fr.distance, x/fr.distance
	} else if f.angle >= 0 {
		fr.y, fr.x = math.Sincos(f.value(row, f.angle))
	}
	return fr
}

func (f *form) atom(row []float32, fr frame) splat.Atom {
	across := 1 / (fr.across * fr.across)
	extra := 1/(fr.along*fr.along) - across
	a := splat.Atom{Y: float64(row[0]), X: float64(row[1]), YY: across + extra*fr.y*fr.y, YX: extra * fr.y * fr.x, XX: across + extra*fr.x*fr.x}
	if f.ky >= 0 {
		a.KY, a.KX = f.value(row, f.ky), f.value(row, f.kx)
	}
	return a
}

// chain turns the kernel's gradient g into that of the stored values.
func (f *form) chain(grad, row []float32, fr frame, g splat.Atom) {
	clear(grad)
	add := func(i int, d float64) {
		if i < 0 {
			return
		}
		if f.Params[i].Log {
			d *= f.value(row, i)
		}
		grad[centreParams+i] += float32(d)
	}
	along, across := 1/(fr.along*fr.along), 1/(fr.across*fr.across)
	first := g.YY*fr.y*fr.y + g.YX*fr.y*fr.x + g.XX*fr.x*fr.x
	turn := (along - across) * (2*fr.y*fr.x*(g.YY-g.XX) + g.YX*(fr.x*fr.x-fr.y*fr.y))
	add(f.along, -2*along/fr.along*first)
	add(f.across, -2*across/fr.across*(g.YY+g.XX-first))
	add(f.angle, turn)
	add(f.ky, g.KY)
	add(f.kx, g.KX)
	if f.radial {
		g.Y, g.X = g.Y+turn*fr.x/fr.distance, g.X-turn*fr.y/fr.distance
	}
	grad[0], grad[1] = float32(g.Y), float32(g.X)
}
