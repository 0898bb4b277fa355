// Package sampling makes seeded undersampling masks.
package sampling

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"

	"example.com/kgr/kgrlib/kspace"
)

// Kind names a sampling pattern.
type Kind string

// The patterns. Uniform and Random keep whole rows.
const (
	Poisson Kind = "poisson" // variable-density Poisson disc
	Radial  Kind = "radial"  // spokes, rasterised on the grid
	Uniform Kind = "uniform" // every R-th row, and the centre
	Random  Kind = "random"  // random rows, denser near the centre
)

// NoCentre, as Options.Centre, asks for no fully sampled centre.
const NoCentre = -1

// Options describes a mask. The zero value is Poisson at R = 6.
type Options struct {
	Kind Kind
	// Accel is R. Poisson and Radial meet it to one sample and Random to one
	// row. For Uniform it is the stride, so the centre lowers the achieved R.
	Accel float64
	// Centre is the side of the fully sampled centre, in rows for Uniform and
	// Random. Zero means 24, or less if that would take most of the samples.
	Centre int
	Seed   uint64
}

// New returns a mask. If the centre alone holds more samples than R allows,
// the error gives the highest possible R.
func New(height, width int, o Options) (*kspace.Mask, error) {
	if o.Kind == "" {
		o.Kind = Poisson
	}
	if o.Accel == 0 {
		o.Accel = 6
	}
	rows := o.Kind == Uniform || o.Kind == Random
	switch {
	case !rows && o.Kind != Poisson && o.Kind != Radial:
		return nil, fmt.Errorf("there is no mask kind %q; choose poisson, radial, uniform or random", o.Kind)
	case min(height, width) < 1 || max(height, width) > 4096:
		return nil, fmt.Errorf("a mask cannot be %d×%d; give sides from 1 to 4096", height, width)
	case !(o.Accel >= 1) || o.Accel > float64(height*width):
		return nil, fmt.Errorf("an acceleration of %g is impossible; give 1 to %d", o.Accel, height*width)
	case o.Kind == Uniform && o.Accel != math.Trunc(o.Accel):
		return nil, fmt.Errorf("a uniform mask's R is its stride; give a whole number, not %g", o.Accel)
	}
	target, side := int(math.Round(float64(height*width)/o.Accel)), max(0, o.Centre)
	if o.Centre == 0 {
		side = min(24, int(math.Sqrt(0.65*float64(target))))
		if rows {
			side = min(24, target/width*3/4)
		}
	}
	centre := image.Rect(0, 0, side, side).Add(image.Pt(width/2-side/2, height/2-side/2))
	if rows {
		centre.Min.X, centre.Max.X = 0, width
		target = max(1, int(math.Round(float64(height)/o.Accel))) * width
	}
	m := kspace.NewMask(height, width)
	for i := range m.On {
		m.On[i] = image.Pt(i%width, i/width).In(centre)
	}
	if n := m.Count(); n > target && o.Kind != Uniform {
		return nil, fmt.Errorf("a centre of %d allows at most R = %.2f at %d×%d; lower R or shrink the centre",
			side, math.Floor(100*m.Acceleration())/100, height, width)
	}
	rng := rand.New(rand.NewPCG(o.Seed, 0x6d61736b))
	switch o.Kind {
	case Poisson:
		poisson(m, target, side == 0 && o.Accel >= 3, rng)
	case Radial:
		radial(m, target, rng)
	case Uniform:
		for y := height / 2 % int(o.Accel); y < height; y += int(o.Accel) {
			markRow(m, y)
		}
	case Random:
		randomRows(m, target/width, rng)
	}
	return m, nil
}
