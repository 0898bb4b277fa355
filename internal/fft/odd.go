package fft

import (
	"math"

	"example.com/kgr/internal/vec"
)

// chirpFrom is the least length at which newChirp is faster than newDense.
const chirpFrom = 300

// oddDFT writes the DFT of the rows of src at some offsets, an odd number of them, to dst.
type oddDFT func(dst, src vec.Complex, offsets []int32)

func newOdd(p int) oddDFT {
	if p < chirpFrom {
		return newDense(p)
	}
	return newChirp(p)
}

// newDense takes the DFT's even and odd half each as a real matrix product.
func newDense(p int) oddDFT {
	h := p/2 + 1
	rows := (h + 3) / 4 * 4
	cos, sin, roots := make([]float32, rows*h), make([]float32, rows*h), make([][2]float32, p)
	for i := range roots {
		s, c := math.Sincos(2 * math.Pi * float64(i) / float64(p))
		roots[i] = [2]float32{float32(c), float32(s)}
	}
	for k := range h {
		for q := range h {
			cos[k*h+q], sin[k*h+q] = roots[k*q%p][0], roots[(k+1)*(q+1)%p][1]
		}
	}
	blocks := func() vec.Complex {
		x := vec.Make(rows * vec.Block)
		return vec.Complex{Re: x, Im: x[vec.Lanes:]}
	}
	sum, diff, even, odd := blocks(), blocks(), blocks(), blocks()
	return func(dst, src vec.Complex, offsets []int32) {
		vec.Fold(sum.Re, diff.Re, src, offsets)
		vec.RealProduct(vec.Set, rows, vec.Lanes, h, even, vec.Block, cos, h, 1, sum, vec.Block)
		vec.RealProduct(vec.Set, rows, vec.Lanes, h-1, odd, vec.Block, sin, h, 1, diff, vec.Block)
		vec.Unfold(dst, even.Re, odd.Re)
	}
}

// newChirp is Bluestein's method: the DFT as a convolution with a chirp, at a length that suits the FFT.
func newChirp(p int) oddDFT {
	n := 2*p - 1
	for oddPart(n) > 1 {
		n++
	}
	l, chirp, kernel := newLine(n), vec.MakeComplex(p*vec.Lanes), vec.MakeComplex(n*vec.Lanes)
	x, y := l.buf.Slice(0, n*vec.Lanes), l.scratch.Slice(0, n*vec.Lanes)
	for i := range chirp.Re {
		row := i / vec.Lanes
		s, c := math.Sincos(math.Pi * float64(row*row%(2*p)) / float64(p))
		chirp.Set(i, complex(float32(c), float32(s)))
		x.Set(i, chirp.At(i))
		x.Set((n-row)%n*vec.Lanes+i%vec.Lanes, chirp.At(i))
	}
	l.transform(kernel, x, l.order)
	kernel.Scale(1 / float32(n))
	return func(dst, src vec.Complex, offsets []int32) {
		for row, at := range offsets {
			*(*[vec.Lanes]float32)(x.Re[row*vec.Lanes:]) = [vec.Lanes]float32(src.Re[at:])
			*(*[vec.Lanes]float32)(x.Im[row*vec.Lanes:]) = [vec.Lanes]float32(src.Im[at:])
		}
		x.Slice(0, p*vec.Lanes).ConjMul(chirp, x)
		x.From(p * vec.Lanes).Clear()
		l.transform(y, x, l.order)
		y.Mul(kernel, y)
		l.transform(x.Swapped(), y.Swapped(), l.order)
		dst.ConjMul(chirp, x)
	}
}

// oddPart is n without its factors up to 5.
func oddPart(n int) int {
	for _, r := range []int{2, 3, 5} {
		for n%r == 0 {
			n /= r
		}
	}
	return n
}

// Quick returns the first size from n on whose factors above 5 cost little.
func Quick(n int) int {
	for oddPart(n) > 13 {
		n++
	}
	return n
}
