// Package fft computes 2-D complex FFTs of any size, sixteen columns at once.
package fft

import (
	"math"

	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// Plan transforms arrays of one size. It is not safe for concurrent use.
type Plan struct {
	Grid
	rows, columns *line
	turned        vec.Complex
}

// New returns a plan for the grid.
func New(g Grid) *Plan {
	return &Plan{Grid: g, columns: newLine(g.H), rows: newLine(g.W), turned: vec.MakeComplex(g.Len())}
}

// PerWorker returns a plan for each worker of par.For.
func PerWorker(g Grid) []*Plan { return par.PerWorker(func() *Plan { return New(g) }) }

// Forward sets dst[k] = Σ src[n]·exp(−2πi·k·n/N), with no scaling and no
// shift. dst may be src.
func (p *Plan) Forward(dst, src vec.Complex) {
	p.columns.sweep(p.turned, src, p.Grid)
	p.rows.sweep(dst, p.turned, Grid{p.W, p.H})
}

// Inverse is the adjoint of Forward; one after the other multiply by H·W.
func (p *Plan) Inverse(dst, src vec.Complex) {
	p.Forward(vec.Complex{Re: dst.Im, Im: dst.Re}, vec.Complex{Re: src.Im, Im: src.Re})
}

// InverseColumns applies the inverse transform to the columns alone, and
// writes the result transposed. dst must not be src.
func (p *Plan) InverseColumns(dst, src vec.Complex) {
	p.columns.sweep(vec.Complex{Re: dst.Im, Im: dst.Re}, vec.Complex{Re: src.Im, Im: src.Re}, p.Grid)
}

// line is a decimation-in-time FFT of one strip. Factors above 5 are taken
// together, first, as two real matrix products.
type line struct {
	n        int
	radices  []int
	order    []int32
	twiddles [][]float32
	buf      []float32

	cos, sin             []float32
	sum, diff, even, odd []float32
}

func newLine(n int) *line {
	l := &line{n: n, buf: vec.Make(vec.Pad(n) * vec.Block)}
	rest := n
	for _, r := range []int{5, 4, 3, 2} {
		for ; rest%r == 0; rest /= r {
			l.radices = append(l.radices, r)
		}
	}
	if rest > 1 {
		l.radices = append([]int{rest}, l.radices...)
		l.planOdd(rest)
	}
	l.order = []int32{0}
	m := 1
	for _, r := range l.radices {
		order := make([]int32, 0, m*r)
		for q := range r {
			for _, o := range l.order {
				order = append(order, o*int32(r)+int32(q*vec.Lanes))
			}
		}
		twiddles := make([]float32, 0, 2*m*(r-1))
		for j := range m {
			for q := 1; q < r; q++ {
				s, c := math.Sincos(-2 * math.Pi * float64(j*q) / float64(m*r))
				twiddles = append(twiddles, float32(c), float32(s))
			}
		}
		l.order, l.twiddles, m = order, append(l.twiddles, twiddles), m*r
	}
	return l
}

func (l *line) planOdd(p int) {
	h := p/2 + 1
	rows := (h + 3) / 4 * 4
	l.cos, l.sin = make([]float32, rows*h), make([]float32, rows*h)
	for k := range h {
		for q := range h {
			l.cos[k*h+q] = float32(math.Cos(2 * math.Pi * float64(k*q%p) / float64(p)))
			l.sin[k*h+q] = float32(math.Sin(2 * math.Pi * float64((k+1)*(q+1)%p) / float64(p)))
		}
	}
	for _, buf := range []*[]float32{&l.sum, &l.diff, &l.even, &l.odd} {
		*buf = vec.Make(rows * vec.Block)
	}
}

// sweep transforms the columns of src and writes them as the rows of dst.
func (l *line) sweep(dst, src vec.Complex, g Grid) {
	size, square := g.StripLen(), vec.Lanes*vec.Lanes
	for s := range g.Strips() {
		l.transform(src.Slice(s*size, (s+1)*size))
		vec.Transpose(dst.Slice(s*square, g.Len()), Grid{g.W, g.H}.StripLen(), l.buf)
	}
}

func (l *line) transform(strip vec.Complex) {
	if l.n == 1 {
		copy(l.buf[:vec.Lanes], strip.Re)
		copy(l.buf[vec.Lanes:vec.Block], strip.Im)
		return
	}
	m, buf := l.radices[0], l.buf[:l.n*vec.Block]
	if m <= 5 {
		vec.FirstPass(m, buf, strip, l.order)
	} else {
		h, rows := m/2+1, len(l.even)/vec.Block
		for g := 0; g < l.n; g += m {
			vec.Fold(l.sum, l.diff, strip, l.order[g:g+m])
			vec.Gemm(vec.Set, rows, vec.Block, h, l.even, vec.Block, l.cos, h, 1, l.sum, vec.Block)
			vec.Gemm(vec.Set, rows, vec.Block, h-1, l.odd, vec.Block, l.sin, h, 1, l.diff, vec.Block)
			vec.Unfold(buf[g*vec.Block:(g+m)*vec.Block], l.even, l.odd)
		}
	}
	for i, r := range l.radices[1:] {
		vec.Pass(r, buf, l.twiddles[i+1], m)
		m *= r
	}
}
