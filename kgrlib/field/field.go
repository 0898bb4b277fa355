package field

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/internal/splat"
	"example.com/kgr/kgrlib/kspace"
)

// Field is a continuous multi-coil k-space. Positions are fractional rows and
// columns of the grid that it was fitted on.
type Field struct {
	Coils, Height, Width int
	// Region is the part of the grid that it was fitted on.
	Region image.Rectangle
	Bands  kspace.Bands
	// BandRMS is the paper's η: each band's root mean square at its measured samples.
	BandRMS []float64
	// Error is the field's distance from what it was fitted to, over that k-space's norm.
	// It is zero if it is not known, as in a file of version 1.
	Error  float64
	groups []*group
	engine string // the name that At opens
}

// group holds one band's atoms.
type group struct {
	Primitive
	stored []float32 // by atom: centre, then Params
	// amplitudes holds each atom's real parts and then its imaginary parts, in
	// units of the band's RMS.
	amplitudes []float32
}

func (g *group) len() int { return len(g.stored) / g.width() }

func (g *group) row(i int) []float32 { return g.stored[i*g.width():][:g.width()] }

// owns says whether atom i may have an amplitude in a coil.
func (g *group) owns(i, coil, coils int) bool { return !g.PerCoil || i%coils == coil }

// scaled returns a copy with its amplitudes times factor.
func (g *group) scaled(factor float64) *group {
	out := &group{g.Primitive, slices.Clone(g.stored), make([]float32, len(g.amplitudes))}
	for i, a := range g.amplitudes {
		out.amplitudes[i] = float32(factor * float64(a))
	}
	return out
}

func (f *Field) clone() *Field {
	c := *f
	c.groups = nil
	for _, g := range f.groups {
		c.groups = append(c.groups, g.scaled(1))
	}
	return &c
}

// unit is the data's scale; engines compute in multiples of it.
func (f *Field) unit() float64 { return slices.Max(f.BandRMS) }

// Parameters counts the learned real numbers.
func (f *Field) Parameters() (geometry, amplitudes int) {
	for _, g := range f.groups {
		geometry += len(g.stored)
		if g.PerCoil {
			amplitudes += 2 * g.len()
		} else {
			amplitudes += len(g.amplitudes)
		}
	}
	return geometry, amplitudes
}

// size is the number of all parameters.
func (f *Field) size() int {
	geometry, amplitudes := f.Parameters()
	return geometry + amplitudes
}

func (f *Field) atoms() (n int) {
	for _, g := range f.groups {
		n += g.len()
	}
	return n
}

// String gives the field's size and its error.
func (f *Field) String() string {
	text := fmt.Sprintf("%d atoms, %d parameters", f.atoms(), f.size())
	if f.Error > 0 {
		text += fmt.Sprintf(", %.3g%% from what it was fitted to", 100*f.Error)
	}
	return text
}

// Primitives returns each band's primitive.
func (f *Field) Primitives() (all []Primitive) {
	for _, g := range f.groups {
		all = append(all, g.Primitive)
	}
	return all
}

// Shape describes one atom, for drawing.
type Shape struct {
	Band   int
	Centre kspace.Point
	// Along and Across are the envelope's widths, and Angle turns from the x
	// axis towards y to the first. For an atom that is not a built-in Gaussian
	// both widths are a third of its support.
	Along, Across, Angle float64
	// CarrierY and CarrierX are in radians a sample.
	CarrierY, CarrierX float64
	// Strength is the norm of the amplitudes, in units of the band's RMS.
	Strength float64
}

// Shapes lists the atoms, band by band.
func (f *Field) Shapes() (all []Shape) {
	for band, g := range f.groups {
		fused := g.form()
		for i := range g.len() {
			row := g.row(i)
			fr := f.frame(g, fused, i)
			s := Shape{Band: band, Centre: kspace.Point{Y: float64(row[0]), X: float64(row[1])}}
			s.Strength = f.strength(g, i)
			s.Along, s.Across, s.Angle = fr.along, fr.across, math.Atan2(fr.y, fr.x)
			if y, x := g.index("carrierY"), g.index("carrierX"); y >= 0 && x >= 0 {
				s.CarrierY, s.CarrierX = g.value(row, y), g.value(row, x)
			}
			all = append(all, s)
		}
	}
	return all
}

// frame returns an atom's widths and axis, given its group's form. Without one, both widths are a third of its support.
func (f *Field) frame(g *group, fused *form, i int) frame {
	if fused != nil {
		return fused.frame(g.row(i), f.Bands.Y, f.Bands.X)
	}
	width := g.radius(g.row(i)) / splat.Cut
	return frame{along: width, across: width, x: 1}
}

// strength is the norm of an atom's amplitudes.
func (f *Field) strength(g *group, i int) float64 {
	energy := 0.0
	for _, a := range g.amplitudes[2*f.Coils*i:][:2*f.Coils] {
		energy += float64(a) * float64(a)
	}
	return math.Sqrt(energy)
}

// fusable says whether the fused kernel can compute every band.
func (f *Field) fusable() bool {
	return !slices.ContainsFunc(f.groups, func(g *group) bool { return g.form() == nil })
}

// On returns the same field with another engine, by its name for backends.Open.
// A fitted field has the engine of its fit, and a loaded one "auto".
func (f *Field) On(engine string) *Field {
	moved := *f
	moved.engine = engine
	return &moved
}

// At evaluates the field, on its engine, at any points within a grid's length of its centre.
func (f *Field) At(ctx context.Context, points []kspace.Point) (*kspace.Samples, error) {
	out := &kspace.Samples{Coils: f.Coils, Height: f.Height, Width: f.Width, Points: points}
	if len(points) == 0 {
		return out, nil
	}
	at := &cloud{}
	for i, p := range points {
		if !(math.Abs(p.Y-float64(f.Height/2)) <= float64(f.Height) && math.Abs(p.X-float64(f.Width/2)) <= float64(f.Width)) {
			return nil, fmt.Errorf("point %d, at (%g, %g), is far outside the %d×%d grid; give rows and columns of that grid", i, p.Y, p.X, f.Height, f.Width)
		}
		at.add(p)
	}
	engine, _, err := newStepper(ctx, f.clone(), at, Options{Engine: f.engine})
	if err != nil {
		return nil, err
	}
	defer engine.close()
	engine.load(training{})
	out.Data, err = engine.values(ctx)
	return out, err
}

// Grid evaluates the field on its grid, shifted by a fraction of a sample if
// shift is not zero. Positions outside Region are zero.
func (f *Field) Grid(ctx context.Context, shift kspace.Point) (*kspace.Scan, error) {
	points := gridPoints(f.Region)
	for i, p := range points {
		points[i] = kspace.Point{Y: p.Y + shift.Y, X: p.X + shift.X}
	}
	values, err := f.At(ctx, points)
	if err != nil {
		return nil, err
	}
	return f.onGrid(values.Data), nil
}

// onGrid lays out values by coil, then point, whose first points are those of the Region.
func (f *Field) onGrid(values []complex64) *kspace.Scan {
	part := kspace.New(f.Coils, f.Region.Dy(), f.Region.Dx())
	for c := range f.Coils {
		copy(part.Coil(c), values[c*len(values)/f.Coils:])
	}
	return (&kspace.Scan{Height: f.Height, Width: f.Width}).Paste(part, f.Region.Min)
}

func gridPoints(r image.Rectangle) []kspace.Point {
	points := make([]kspace.Point, 0, r.Dx()*r.Dy())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			points = append(points, kspace.Point{Y: float64(y), X: float64(x)})
		}
	}
	return points
}
