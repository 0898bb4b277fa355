package linop

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/kspace"
)

// Lattice is a family of Gabor atoms on k-space: one window of 64×64 samples,
// repeated every 32, times every carrier. The windows' squares sum to 1, which
// makes the atoms a tight frame.
type Lattice struct {
	window [gabor.Side * gabor.Side]float32
}

// SineLattice returns the atoms of kgr-joint, whose window is half a period of a sine on each axis.
func SineLattice() *Lattice {
	var sine [gabor.Side]float64
	for i := range sine {
		sine[i] = math.Sin(math.Pi * float64(i) / gabor.Side)
	}
	l := &Lattice{}
	for i := range l.window {
		l.window[i] = float32(sine[i/gabor.Side] * sine[i%gabor.Side])
	}
	return l
}

// NewLattice returns the atoms with an envelope of your own. It is evaluated up
// to 31 samples from its centre, and scaled to a tight frame. It must be the
// same at (dy, dx) and (−dy, −dx), and wide enough to leave no gaps.
func NewLattice(envelope func(dy, dx float64) float64) (*Lattice, error) {
	const hop, side = gabor.Hop, gabor.Side
	const lopsided, gap = 1e-6, 1e-4 // as shares of the peak
	if envelope == nil {
		return nil, errors.New("a lattice needs an envelope")
	}
	var values [side][side]float64
	var cover [hop][hop]float64
	peak := 0.0
	for y := 1; y < side; y++ {
		for x := 1; x < side; x++ {
			v := envelope(float64(y-hop), float64(x-hop))
			values[y][x], peak = v, max(peak, math.Abs(v))
			cover[y%hop][x%hop] = math.Hypot(cover[y%hop][x%hop], v)
		}
	}
	if !(peak < unknown) {
		return nil, errors.New("the envelope is NaN or infinite somewhere; make it finite within 31 samples of its centre")
	}
	l := &Lattice{}
	for y := 1; y < side; y++ {
		for x := 1; x < side; x++ {
			if math.Abs(values[y][x]-values[side-y][side-x]) > lopsided*peak {
				return nil, fmt.Errorf("the envelope differs between (%d, %d) and its mirror; make it symmetric", y-hop, x-hop)
			}
			if cover[y%hop][x%hop] <= gap*peak {
				return nil, errors.New("the envelope leaves gaps between its copies, which are 32 samples apart; make it wider")
			}
			l.window[y*side+x] = float32(values[y][x] / cover[y%hop][x%hop])
		}
	}
	return l, nil
}

// Window returns a copy of the window, whose centre is at (32, 32).
func (l *Lattice) Window() *kspace.Image {
	return &kspace.Image{Height: gabor.Side, Width: gabor.Side, Pix: slices.Clone(l.window[:])}
}

// Check reports a lattice that neither SineLattice nor NewLattice made.
func (l *Lattice) Check() error {
	if l == nil || *l == (Lattice{}) {
		return errors.New("there are no atoms; use linop.SineLattice or linop.NewLattice")
	}
	return nil
}

// Gabor takes each set to its coefficients on a lattice. Each window has a tile
// of 64×64, at its place in k-space, that is a small image of what lies in that
// band. The adjoint is the inverse.
func Gabor(atoms *Lattice, sets, height, width int) Transform {
	if err := cmp.Or(atoms.Check(), checkSides(sets, height, width)); err != nil {
		return Transform{err: err}
	}
	side := func(n int) int { return max(gabor.Side, (n+gabor.Hop-1)/gabor.Hop*gabor.Hop) }
	frame := gabor.NewFrame(fft.Grid{H: side(height), W: side(width)}, atoms.window[:])
	rows, columns := frame.Mosaic()
	forward := func(x *kspace.ComplexImage) *Coefficients {
		k := (&kspace.CoilImages{Coils: sets, Height: height, Width: width, Data: x.Data}).KSpace()
		c := newCoefficients(sets, rows, columns)
		for set := range sets {
			frame.Analyse(c.Plane(set), k.Coil(set), width)
		}
		return c
	}
	adjoint := func(c *Coefficients) *kspace.ComplexImage {
		k := kspace.New(sets, height, width)
		for set := range sets {
			frame.Synthesise(k.Coil(set), c.Plane(set), width)
		}
		return &kspace.ComplexImage{Sets: sets, Height: height, Width: width, Data: k.Images().Data}
	}
	return Transform{in: []int{sets, height, width}, out: []int{sets, rows, columns}, forward: forward, adjoint: adjoint, bound: 1}
}
