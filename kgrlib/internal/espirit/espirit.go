// Package espirit finds which coil vectors each pixel may take, from the
// Hankel subspace of a fully known part of k-space (Uecker et al., 2014).
package espirit

import (
	"context"
	"math/cmplx"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/lowrank"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// Window is the side of the calibration's sliding window.
const Window = 6

const area = Window * Window

// Threshold is the usual cut of the Gram matrix's eigenvalues, over the largest.
const Threshold = 2e-4

// Maps holds the leading eigenvectors of each pixel's coil matrix, on the grid
// of an unshifted inverse FFT.
type Maps struct {
	// Sets is ordered (set, coil). Each vector has unit length, and the first
	// has the phase of the strongest virtual coil.
	Sets [][]vec.Complex
	// Values holds the eigenvalues: near 1 where the set describes the object.
	Values [][]float32
}

// Fade scales the second set down, so that it acts only where the object folds:
// to zero where its eigenvalue is below From, and not at all from From+Span on.
// The zero Fade leaves it whole.
type Fade struct{ From, Span float32 }

func (m *Maps) fadeSecond(f Fade) {
	if len(m.Sets) < 2 || f == (Fade{}) {
		return
	}
	fade := vec.Make(len(m.Values[1]))
	for i, v := range m.Values[1] {
		v = min(max((v-f.From)/f.Span, 0), 1)
		fade[i] = v * v
	}
	par.For(len(m.Sets[1]), func(_, c int) { m.Sets[1][c].Weigh(fade, m.Sets[1][c]) })
}

// Estimate returns up to two sets of maps from a fully known patch of at least
// Window × Window. It keeps Gram eigenvalues above threshold times the largest.
func Estimate(ctx context.Context, patch *kspace.Scan, g fft.Grid, sets int, threshold float64, fade Fade) (*Maps, error) {
	return EstimateShared(ctx, []*kspace.Scan{patch}, g, sets, threshold, fade)
}

// EstimateShared is Estimate for the patches of several frames, whose Hankel rows it stacks.
func EstimateShared(ctx context.Context, given []*kspace.Scan, g fft.Grid, sets int, threshold float64, fade Fade) (*Maps, error) {
	var peak float64
	for _, patch := range given {
		peak = max(peak, patch.Peak())
	}
	var patches []*kspace.Scan
	for _, patch := range given {
		patches = append(patches, patch.Scaled(1/peak))
	}
	v, err := subspace(ctx, patches, threshold)
	if err != nil {
		return nil, err
	}
	patch := patches[0]
	cov := make([]complex128, patch.Coils*patch.Coils)
	for _, patch := range patches {
		for i := range cov {
			for j, z := range patch.Coil(i / patch.Coils) {
				cov[i] += complex128(z) * cmplx.Conj(complex128(patch.Coil(i % patch.Coils)[j]))
			}
		}
	}
	_, virtual, err := linalg.Eigen(cov, patch.Coils)
	if err != nil {
		return nil, err
	}
	lags, m := lowrank.NewLags(g, patch.Coils, Window), &Maps{}
	lags.SetFilter(v, 1.0/(Window*Window))
	for range min(sets, patch.Coils) {
		m.Sets, m.Values = append(m.Sets, vec.MakeMany(patch.Coils, g.Len())), append(m.Values, vec.Make(g.Len()))
	}
	workers := par.PerWorker(func() *pixels { return newPixels(lags, patch.Coils) })
	down := vec.Pad(g.H) / pixelRows
	par.For(g.Strips()*down, func(worker, i int) {
		if ctx.Err() == nil {
			workers[worker].solve(m, virtual, i/down, i%down*pixelRows, fade.From)
		}
	})
	m.fadeSecond(fade)
	return m, ctx.Err()
}

// lift returns a row for each window of the patches.
func lift(patches []*kspace.Scan) linalg.Matrix {
	rows := 0
	for _, patch := range patches {
		rows += (patch.Height - Window + 1) * (patch.Width - Window + 1)
	}
	lifted, first := linalg.New(rows, patches[0].Coils*area), 0
	for _, patch := range patches {
		ny, nx := patch.Height-Window+1, patch.Width-Window+1
		par.For(ny*nx, func(_, row int) {
			for j := range lifted.Cols {
				lifted.Set((first+row)*lifted.Stride+j, patch.Coil(j / area)[(row/nx+j%area/Window)*patch.Width+row%nx+j%Window])
			}
		})
		first += ny * nx
	}
	return lifted
}

// subspace returns the rows that span the patches' windows.
func subspace(ctx context.Context, patches []*kspace.Scan, threshold float64) (linalg.Matrix, error) {
	lifted := lift(patches)
	n := lifted.Cols
	gram := linalg.New(n, n)
	gram.Gram(lifted)
	s := linalg.NewSubspace(min(4*area, lifted.Rows, n), 0, n)
	for i := 0; i < 12 && ctx.Err() == nil; i++ {
		s.Step(gram)
	}
	// On a noisy scan the threshold can lie in the noise. Past two window areas
	// of a rank there is little else, so the values there show its level.
	cut, rank := threshold*float64(s.Values[0]), 1
	if tail := min(len(s.Values)-1, n*2/3); tail >= 2*area {
		cut = max(cut, 3*float64(s.Values[tail]))
	}
	for rank < min(len(s.Values), max(n*5/6, 2)) && float64(s.Values[rank]) > cut {
		rank++
	}
	return s.V.Sub(0, rank, 0, n), ctx.Err()
}

const pixelRows, powerSteps = 8, 30

// pixels runs the power method on a block of pixels at once.
type pixels struct {
	lags         *lowrank.Lags
	matrix, next []vec.Complex
	overlap      vec.Complex
	norm         []float32
}

func newPixels(lags *lowrank.Lags, coils int) *pixels {
	const n = pixelRows * vec.Lanes
	return &pixels{lags, vec.MakeMany(len(lags.Pairs()), n), vec.MakeMany(coils, n), vec.MakeComplex(n), vec.Make(n)}
}

// solve leaves the second set at zero if its eigenvalues are sure to be below least.
func (p *pixels) solve(m *Maps, virtual [][]complex128, strip, y int, least float32) {
	lo := p.lags.Index(y, strip*vec.Lanes)
	hi := lo + len(p.norm)
	for i, entry := range p.matrix {
		p.lags.Entry(entry, i, strip, y)
	}
	var first []vec.Complex
	for set, maps := range m.Sets {
		if set > 0 && least > 0 && p.rest(m.Values[0][lo:hi]) < least*least {
			return
		}
		v := make([]vec.Complex, len(maps))
		for c := range v {
			v[c] = maps[c].Slice(lo, hi)
			vec.Affine(v[c].Re, 0, v[c].Re, float32(real(virtual[set][c])))
			vec.Affine(v[c].Im, 0, v[c].Im, float32(imag(virtual[set][c])))
		}
		for range powerSteps {
			p.iterate(v, first, m.Values[set][lo:hi])
		}
		first = v
	}
}

// rest is the largest, over the pixels, of the summed squares of all eigenvalues but the first.
func (p *pixels) rest(first []float32) float32 {
	power := p.overlap.Re
	vec.Mul(p.norm, first, first)
	vec.Affine(p.norm, -1, p.norm, 0)
	for i, pair := range p.lags.Pairs() {
		entries := float32(2) // on both sides of the diagonal
		if pair[0] == pair[1] {
			entries = 1
		}
		p.matrix[i].Power(power)
		vec.Combine(p.norm, 1, p.norm, entries, power)
	}
	return slices.Max(p.norm)
}

// iterate multiplies v by the pixels' matrices, clears its share of other, and normalises it.
func (p *pixels) iterate(v, other []vec.Complex, value []float32) {
	for i, pair := range p.lags.Pairs() {
		if c, d := pair[0], pair[1]; c == d {
			p.next[c].Weigh(p.matrix[i].Re, v[c])
		} else {
			vec.Cross(p.next[c], p.next[d], p.matrix[i], v[c], v[d])
		}
	}
	p.overlap.Clear()
	for c := range other {
		p.overlap.ConjMulAdd(other[c], p.next[c])
	}
	p.overlap.Scale(-1)
	vec.Affine(p.norm, 0, p.norm, 1e-30)
	for c, x := range p.next {
		if other != nil {
			x.MulAdd(p.overlap, other[c])
		}
		vec.MulAdd(p.norm, x.Re, x.Re)
		vec.MulAdd(p.norm, x.Im, x.Im)
	}
	vec.Sqrt(value, p.norm)
	for c, x := range p.next {
		vec.Div(v[c].Re, x.Re, value)
		vec.Div(v[c].Im, x.Im, value)
	}
}
