package fft

import (
	"math"

	"example.com/kgr/internal/vec"
)

// nearRows is the most rows of a strip that stay in the first-level cache from pass to pass.
const nearRows = 256

// line is a decimation-in-time FFT of one strip. Factors above 5 are taken
// together, first.
type line struct {
	n        int
	radices  []int
	twiddles [][]float32
	// The first near passes stay within blocks of rows rows.
	near, rows int
	// first gives the first source row of each group of the first pass.
	first        []int
	order        []int32
	buf, scratch vec.Complex

	odd oddDFT
}

func newLine(n int) *line {
	l := &line{n: n, buf: vec.MakeComplex(vec.Pad(n) * vec.Lanes), scratch: vec.MakeComplex(vec.Pad(n) * vec.Lanes), first: []int{0}}
	rest := n
	for _, r := range []int{5, 4, 3, 2} {
		for ; rest%r == 0; rest /= r {
			l.radices = append(l.radices, r)
		}
	}
	if rest > 1 || n == 1 {
		l.radices = append([]int{rest}, l.radices...)
		l.odd = newOdd(rest)
	}
	m := l.radices[0]
	l.near, l.rows, l.twiddles = 1, m, make([][]float32, 1)
	for _, r := range l.radices[1:] {
		first, twiddles := make([]int, 0, len(l.first)*r), make([]float32, 0, 2*m*(r-1))
		for q := range r {
			for _, row := range l.first {
				first = append(first, row*r+q)
			}
		}
		for j := range m {
			for q := 1; q < r; q++ {
				s, c := math.Sincos(-2 * math.Pi * float64(j*q) / float64(m*r))
				twiddles = append(twiddles, float32(c), float32(s))
			}
		}
		if l.first, l.twiddles, m = first, append(l.twiddles, twiddles), m*r; m <= nearRows {
			l.near, l.rows = l.near+1, m
		}
	}
	l.order = l.orderOf(func(row int) int { return row * vec.Lanes })
	return l
}

// orderOf lists the groups for vec.FirstPass, given where each source row
// lies. They come in the source's order, which the processor can foresee.
func (l *line) orderOf(offset func(row int) int) []int32 {
	r := l.radices[0]
	order := make([]int32, len(l.first)*(r+1))
	for g, row := range l.first {
		order[row*(r+1)] = int32(g * r * vec.Lanes)
		for q := range r {
			order[row*(r+1)+1+q] = int32(offset(row + q*len(l.first)))
		}
	}
	return order
}

// sweep transforms the columns of src, on the grid g, and writes them as the rows of dst.
func (l *line) sweep(dst vec.Complex, g Grid, src Source) {
	for s := range g.Strips() {
		l.transform(l.buf, src(l.scratch, s*g.StripLen()), l.order)
		vec.Transpose(dst.From(s*square), g.Transposed().StripLen(), l.buf)
	}
}

// transform writes the first n rows of dst, which must not be src.
func (l *line) transform(dst, src vec.Complex, order []int32) {
	dst = dst.Slice(0, l.n*vec.Lanes)
	switch r := l.radices[0]; {
	case r == 1:
		dst.Copy(src)
	case r <= 5:
		vec.FirstPass(r, dst, src, order)
	default:
		for ; len(order) > 0; order = order[r+1:] {
			l.odd(dst.Slice(int(order[0]), int(order[0])+r*vec.Lanes), src, order[1:r+1])
		}
	}
	for lo := 0; lo < len(dst.Re); lo += l.rows * vec.Lanes {
		l.passes(dst.Slice(lo, lo+l.rows*vec.Lanes), 1, l.near, l.radices[0])
	}
	l.passes(dst, l.near, len(l.radices), l.rows)
}

// passes does passes [lo, hi), the first of which merges transforms of m rows.
func (l *line) passes(x vec.Complex, lo, hi, m int) {
	for i := lo; i < hi; i++ {
		vec.Pass(l.radices[i], x, l.twiddles[i], m)
		m *= l.radices[i]
	}
}
