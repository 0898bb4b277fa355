package gabor

import (
	"errors"
	"image"
	"math"
	"math/cmplx"

	"example.com/kgr/internal/vec"
)

// Envelope holds a window's values, row-major, with its centre at (Hop, Hop).
// Its first row and column have no mirror, and must be zero.
type Envelope [Side * Side]complex128

// Envelopes returns the envelope at each of some centres, which are offsets
// from the origin of k-space, or a single one that serves them all.
type Envelopes func(centres []image.Point) ([]Envelope, error)

// ErrGaps is the error of envelopes that cannot be scaled to a tight frame.
var ErrGaps = errors.New("the envelope leaves gaps between its copies, which are 32 samples apart; make it wider")

var errNotFinite = errors.New("the envelope is NaN or infinite somewhere; make it finite within 31 samples of its centre")

// twin returns the envelope's conjugate mirror. A real image has the same
// coefficients, but for a conjugate, under a window and under its twin across the origin.
func (e *Envelope) twin() (twin Envelope) {
	for i, z := range e {
		twin[(Side-i/Side)%Side*Side+(Side-i%Side)%Side] = cmplx.Conj(z)
	}
	return twin
}

func (e *Envelope) isTwinOf(other *Envelope) bool {
	const rounding = 1e-12 // of a squared value, which is at most 1
	for i, z := range other.twin() {
		if power(z-e[i]) > rounding {
			return false
		}
	}
	return true
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// tighten scales envelopes, in place, so that their overlapping squares sum to 1.
// Each lies at its corner, on a periodic grid of the given size. It returns the
// least root sum of squares that it met, over the greatest.
func tighten(all []Envelope, corners []image.Point, size image.Point) (evenness float64, err error) {
	each := func(visit func(value *complex128, at int)) {
		for n, corner := range corners {
			for i := range all[n] {
				visit(&all[n][i], (corner.Y+i/Side)%size.Y*size.X+(corner.X+i%Side)%size.X)
			}
		}
	}
	cover := make([]float64, size.Y*size.X)
	each(func(value *complex128, at int) { cover[at] += power(*value) })
	least, most := math.Inf(1), 0.0
	for at, sum := range cover {
		cover[at] = math.Sqrt(sum)
		least, most = min(least, cover[at]), max(most, cover[at])
	}
	const gap = 1e-4
	switch {
	case !(most < math.Inf(1)):
		return 0, errNotFinite
	case least <= gap*most:
		return 0, ErrGaps
	}
	each(func(value *complex128, at int) { *value = complex(real(*value)/cover[at], imag(*value)/cover[at]) })
	return least / most, nil
}

// Tight returns an envelope as a frame scales it where its neighbours are like
// it, and how evenly they covered k-space before that: from near 0 to 1.
func Tight(e Envelope) (tight Envelope, evenness float64, err error) {
	all := []Envelope{e}
	evenness, err = tighten(all, []image.Point{{}}, image.Pt(Hop, Hop))
	return all[0], evenness, err
}

// shape is an envelope as the kernels take it.
type shape struct {
	vec.Complex // scaled for the FFT
	real        bool
	squared     []float32
}

func newShape(e *Envelope) *shape {
	s := &shape{real: true}
	s.Re = tile.Fill(func(x, y int) float32 { return float32(real(e[y*Side+x])) / Side })
	s.Im = tile.Fill(func(x, y int) float32 { return float32(imag(e[y*Side+x])) / Side })
	s.squared = tile.Fill(func(x, y int) float32 { return float32(power(e[y*Side+x])) })
	for _, z := range e {
		s.real = s.real && imag(z) == 0
	}
	return s
}

// cut sets dst to k times the conjugate of the shape from element lo on.
func (s *shape) cut(dst, k vec.Complex, lo int) {
	if s.real {
		dst.Weigh(s.Re[lo:], k)
	} else {
		dst.ConjMul(s.From(lo), k)
	}
}

// paste adds the adjoint of cut to k.
func (s *shape) paste(k, src vec.Complex, lo int) {
	if s.real {
		k.WeighAdd(s.Re[lo:], src)
	} else {
		k.MulAdd(s.From(lo), src)
	}
}
