// Package sampling makes seeded undersampling masks.
package sampling

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// Kind names a sampling pattern.
type Kind string

// The patterns. Uniform and Random keep whole rows, and fastMRI's whole columns.
const (
	Poisson Kind = "poisson" // variable-density Poisson disc
	Radial  Kind = "radial"  // spokes, rasterised on the grid
	Uniform Kind = "uniform" // every R-th row, and the centre
	Random  Kind = "random"  // random rows, denser near the centre
	Caipi   Kind = "caipi"   // for a 3-D scan: the sheared lattice of every R-th position, and the centre

	FastMRIRandom     Kind = "fastmri-random"     // a centre, and each other column by chance
	FastMRIEquispaced Kind = "fastmri-equispaced" // a centre, and evenly spaced columns that make up R: fastMRI's equispaced_fraction
	FastMRIStrided    Kind = "fastmri-strided"    // a centre, and every R-th column: fastMRI's equispaced
)

func (k Kind) fastMRI() bool {
	return k == FastMRIRandom || k == FastMRIEquispaced || k == FastMRIStrided
}

func (k Kind) strided() bool { return k == Uniform || k == Caipi || k == FastMRIStrided }

// NoCentre, as Options.Centre, asks for no fully sampled centre.
const NoCentre = -1

// Options describes a mask. The zero value is Poisson at R = 6.
type Options struct {
	Kind Kind
	// Accel is R. Poisson and Radial meet it to one sample and Random to one
	// row. For Uniform, Caipi and FastMRIStrided it is the stride, so the centre lowers the achieved R.
	Accel float64
	// Centre is the side of the fully sampled centre, in rows for Uniform and
	// Random. Zero means 24, or less if that would take most of the samples.
	Centre int
	// CentreFraction is the share of columns in the centre of fastMRI's kinds. Zero means 0.08 at R = 4, 0.04 at R = 8, and so on.
	CentreFraction float64
	// PartialFourier, from above 0.5 to 1, is the share of lines to keep; the first ones go. It comes on top of R. Zero means 1.
	PartialFourier float64
	Seed           uint64
}

// New returns a mask. If the centre alone holds more samples than R allows,
// the error gives the highest possible R.
func New(height, width int, o Options) (*kspace.Mask, error) { return ofFrame(height, width, 0, o) }

// Series returns a different mask for each of some frames. The first is that of New. Evenly spaced lines move on by one in each frame.
func Series(height, width, frames int, o Options) ([]*kspace.Mask, error) {
	const mostPositions = 1 << 30
	if frames < 1 || frames > mostPositions/max(1, height*width) {
		return nil, fmt.Errorf("a series cannot have %d frames of %d×%d; give 1 to %d", frames, height, width, mostPositions/max(1, height*width))
	}
	masks := make([]*kspace.Mask, frames)
	for t := range masks {
		m, err := ofFrame(height, width, t, o)
		if masks[t] = m; err != nil {
			return nil, err
		}
	}
	return masks, nil
}

func ofFrame(height, width, frame int, o Options) (m *kspace.Mask, err error) {
	if o.Kind == "" {
		o.Kind = Poisson
	}
	if o.Accel == 0 {
		o.Accel = 6
	}
	if err := o.check(height, width); err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(o.Seed, 0x6d61736b+uint64(frame)))
	if o.Kind.fastMRI() {
		m, err = fastMRI(height, width, frame, o, rng)
	} else {
		m, err = aroundCentre(height, width, frame, o, rng)
	}
	if err == nil && o.PartialFourier != 0 {
		dropFarSide(m, o)
	}
	return m, err
}

func (o Options) check(height, width int) error {
	switch {
	case !slices.Contains([]Kind{Poisson, Radial, Uniform, Random, Caipi}, o.Kind) && !o.Kind.fastMRI():
		return fmt.Errorf("there is no mask kind %q; choose poisson, radial, uniform, random, caipi, "+
			"fastmri-random, fastmri-equispaced or fastmri-strided", o.Kind)
	case o.CentreFraction != 0 && (!o.Kind.fastMRI() || o.Centre != 0 || !(o.CentreFraction > 0 && o.CentreFraction < 1)):
		return fmt.Errorf("a centre fraction of %g does not fit; give one between 0 and 1, for a kind of fastMRI's, and no other size of the centre", o.CentreFraction)
	case o.PartialFourier != 0 && !(o.PartialFourier > 0.5 && o.PartialFourier <= 1):
		return fmt.Errorf("a partial-Fourier share of %g is impossible; give more than 0.5 and at most 1, such as 0.75", o.PartialFourier)
	case min(height, width) < 1 || max(height, width) > 4096:
		return fmt.Errorf("a mask cannot be %d×%d; give sides from 1 to 4096", height, width)
	case !(o.Accel >= 1) || o.Accel > float64(height*width):
		return fmt.Errorf("an acceleration of %g is impossible; give 1 to %d", o.Accel, height*width)
	case o.Kind.strided() && o.Accel != math.Trunc(o.Accel):
		return fmt.Errorf("a %s mask's R is its stride; give a whole number, not %g", o.Kind, o.Accel)
	}
	return nil
}

// aroundCentre makes the kinds that are not fastMRI's.
func aroundCentre(height, width, frame int, o Options, rng *rand.Rand) (*kspace.Mask, error) {
	rows := o.Kind == Uniform || o.Kind == Random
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
	if n := m.Count(); n > target && !o.Kind.strided() {
		return nil, fmt.Errorf("a centre of %d allows at most R = %.2f at %d×%d; lower R or shrink the centre",
			side, math.Floor(100*m.Acceleration())/100, height, width)
	}
	switch o.Kind {
	case Poisson:
		poisson(m, target, side == 0 && o.Accel >= 3, rng)
	case Radial:
		radial(m, target, rng)
	case Uniform:
		for y := (height/2 + frame) % int(o.Accel); y < height; y += int(o.Accel) {
			markRow(m, y)
		}
	case Caipi:
		caipi(m, int(o.Accel), frame)
	case Random:
		randomRows(m, target/width, rng)
	}
	return m, nil
}
