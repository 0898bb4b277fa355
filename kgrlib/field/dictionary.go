package field

import (
	"context"
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// A new atom starts with one of these spreads, in samples. Without a carrier, only a narrow atom can follow k-space.
var spreadsWithCarrier, spreadsWithout = []float64{3.5, 7}, []float64{0.8, 1.7, 3.5}

// A window's side and the distance between two places, in spreads; and the longest side, in samples.
const (
	windowSide, placesApart = 4.5, 1.5
	longestWindow           = 64
)

// family is a band's primitive at one size.
type family struct {
	Primitive
	band    int
	stretch float64 // of the parameters that are learned as logarithms
	carries bool
	hop     int
	tile    fft.Grid
}

// place is where an atom of a family may start.
type place struct {
	*family
	at image.Point
	// window is the atom without its carrier, centred in the tile, and energy its squared norm.
	window vec.Complex
	energy float64
}

// row returns the stored values of an atom at an offset from the k-space centre. Its draws depend only on that offset.
func (f *family) row(offset, carrier kspace.Point) []float32 {
	rng := rand.New(rand.NewPCG(math.Float64bits(offset.Y), math.Float64bits(offset.X)))
	row := f.start(Site{Y: offset.Y, X: offset.X, CarrierY: carrier.Y, CarrierX: carrier.X, Rand: rng})
	row[0], row[1] = float32(offset.Y), float32(offset.X)
	// Widths start equal, since nothing says yet in which direction an atom should be long.
	first := slices.IndexFunc(f.Params, func(q Param) bool { return q.Log })
	for i, q := range slices.Backward(f.Params) {
		if !q.Log {
			continue
		}
		value := f.value(row, i)
		if like := f.Params[first]; q.Min == like.Min && q.Max == like.Max {
			value = f.value(row, first)
		}
		row[centreParams+i] = float32(q.stored(f.stretch * value))
	}
	return row
}

// spread is the root mean square distance of an atom's energy from its centre, which for a Gaussian is its width.
func (f *family) spread(ctx context.Context) (float64, error) {
	const steps = 20
	row := f.row(trialOffsets[0], kspace.Point{})
	offsets := lattice(steps, f.radius(row))
	values, err := f.cutValues(ctx, [][]float32{row}, offsets)
	if err != nil {
		return 0, err
	}
	var energy, moment float64
	for i, d := range offsets {
		e := power(defined(values[0][i]))
		energy += e
		moment += e * (d.Y*d.Y + d.X*d.X)
	}
	if !(moment > 0) {
		return 0, fmt.Errorf("primitive %q: it is zero around its centre; make its Support tighter", f.Name)
	}
	return math.Sqrt(moment / energy), nil
}

// defined is zero in place of a value that is not finite, as it may be at the very edge of a support.
func defined(z complex128) complex128 {
	if cmplx.IsNaN(z) || cmplx.IsInf(z) {
		return 0
	}
	return z
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// trialOffsets tell whether an atom depends on its place.
var trialOffsets = []kspace.Point{{Y: 17, X: -11}, {Y: -40, X: -3}, {Y: 2, X: 61}}

// families returns a band's primitive at the sizes that its bounds allow.
func families(ctx context.Context, p Primitive, band int) (all []*family, err error) {
	typed := family{Primitive: p, band: band, stretch: 1}
	plain := func(f *family) []float32 { return f.row(trialOffsets[0], kspace.Point{}) }
	typed.carries = !slices.Equal(plain(&typed), typed.row(trialOffsets[0], kspace.Point{Y: 1, X: 1}))
	own, err := typed.spread(ctx)
	if err != nil {
		return nil, err
	}
	spreads := spreadsWithout
	if typed.carries {
		spreads = spreadsWithCarrier
	}
	for _, wanted := range spreads {
		f := typed
		f.stretch = wanted / own
		if len(all) > 0 && slices.Equal(plain(&f), plain(all[len(all)-1])) {
			continue
		}
		spread, err := f.spread(ctx)
		if err != nil {
			return nil, err
		}
		side := min(longestWindow, vec.Pad(int(windowSide*spread)+1))
		f.tile = fft.Grid{H: side, W: side}
		f.hop = max(1, int(math.Round(placesApart*spread)))
		all = append(all, &f)
	}
	return all, nil
}

// windows returns the family's window at each of some offsets from the k-space centre.
func (f *family) windows(ctx context.Context, centres []kspace.Point) ([]vec.Complex, error) {
	side := f.tile.H
	offsets := gridPoints(image.Rect(-side/2, -side/2, side/2, side/2))
	rows := make([][]float32, len(centres))
	for i, centre := range centres {
		rows[i] = f.row(centre, kspace.Point{})
	}
	values, err := f.cutValues(ctx, rows, offsets)
	windows := vec.MakeMany(len(values), f.tile.Len())
	for i, window := range windows {
		for j, z := range values[i] {
			window.Set(f.tile.Index(j/side, j%side), complex64(defined(z)))
		}
	}
	return windows, err
}

// alike says whether some windows differ by no more than rounding.
func alike(windows []vec.Complex) bool {
	const rounding = 1e-4
	first := windows[0]
	return !slices.ContainsFunc(windows, func(w vec.Complex) bool {
		return first.RealDot(w) < (1-rounding)*max(first.RealDot(first), w.RealDot(w))
	})
}

// offset returns a position's offset from the k-space centre.
func (f *Field) offset(at image.Point) kspace.Point {
	return kspace.Point{Y: float64(at.Y) - f.Bands.Y, X: float64(at.X) - f.Bands.X}
}

// places spreads a family over its band, on a lattice through the k-space centre.
func (f *Field) places(ctx context.Context, kind *family) (all []place, err error) {
	var offsets []kspace.Point
	middle := image.Pt(int(f.Bands.X), int(f.Bands.Y))
	for _, p := range gridPoints(f.Region) {
		at := image.Pt(int(p.X), int(p.Y))
		if d := at.Sub(middle); d.Y%kind.hop == 0 && d.X%kind.hop == 0 && f.Bands.Of(p.Y, p.X) == kind.band {
			all = append(all, place{family: kind, at: at})
			offsets = append(offsets, f.offset(at))
		}
	}
	windows, err := kind.windows(ctx, trialOffsets)
	if err != nil {
		return nil, err
	}
	if alike(windows) {
		windows = slices.Repeat(windows[:1], len(all))
	} else if windows, err = kind.windows(ctx, offsets); err != nil {
		return nil, err
	}
	for i, window := range windows {
		all[i].window, all[i].energy = window, window.RealDot(window)
	}
	return slices.DeleteFunc(all, func(p place) bool { return p.energy == 0 }), nil
}

// dictionary lists every place where an atom may start.
func (f *Field) dictionary(ctx context.Context) (all []place, err error) {
	for band, g := range f.groups {
		kinds, err := families(ctx, g.Primitive, band)
		if err != nil {
			return nil, err
		}
		for _, kind := range kinds {
			some, err := f.places(ctx, kind)
			if err != nil {
				return nil, err
			}
			all = append(all, some...)
		}
	}
	return all, nil
}
