// Package vec holds the float32 vector kernels: AVX-512, AVX2, NEON and a
// portable twin of each, chosen at start-up.
//
// Slices have a length that is a positive multiple of Lanes. Complex numbers
// are kept as separate real and imaginary planes.
//
// vec/gen describes each kernel once and generates AVX2, AVX-512 and NEON, so users need no build flag. Avo allots
// the registers of all three; arm64.go and neon.go spell its instructions for Arm.
//
// The kernels allocate nothing once their scratch has grown.
package vec

//go:generate go run ./gen

import (
	"os"
	"unsafe"

	"example.com/kgr/internal/par"
)

// Lanes is the number of floats that every kernel handles at once.
const Lanes = 16

const pageFloats = 4096 / 4

type (
	binary  = func(dst, x, y []float32)
	cbinary = func(dr, di, xr, xi, yr, yi []float32)
	product = func(cr, ci, xr, xi, yr, yi []float32, ldc, xRow, xCol, ldy, m, n, k, mode int)
	opening = func(dr, di, re, im []float32, order []int32, groups int)
	passing = func(re, im, twiddles []float32, m, groups int)
)

type kernels struct {
	name                                 string
	mul, div, mulAdd                     binary
	combine                              func(dst, x, y []float32, p, q float32)
	affine                               func(dst, x []float32, p, q float32)
	sqrt                                 func(dst, x []float32)
	dot                                  func(x, y []float32) float32
	cmul, cmulAdd, cmulConj, cmulConjAdd cbinary
	caxpy                                func(dr, di, xr, xi []float32, pr, pi float32)
	cdot                                 func(xr, xi, yr, yi []float32) (re, im float32)
	cross                                func(ur, ui, vr, vi, xr, xi, yr, yi, mr, mi []float32)
	couple                               func(xr, xi, yr, yi, p, q []float32)
	real1, real4, real12                 product
	complex1, complex2, complex6         product
	spin                                 func(rounds int) int
	first2, first3, first4, first5       opening
	pass2, pass3, pass4, pass5           passing
	fold                                 func(sum, diff, re, im []float32, order []int32, half int)
	unfold                               func(re, im, even, odd []float32, half int)
	transpose                            func(dst, src []float32, step, blocks int)
	atoms                                func(phi, shapes, points []float32, entries []Entry, lists []Pair, ends []int32)
	synthesise                           func(out, phi, amplitudes []float32, list []Pair, channels int)
	analyse                              func(sums, phi, back, residual, amplitudes, shapes, points []float32, entries []Entry, channels int)
}

var use = choose(os.Getenv("KGR_SIMD"))

// choose returns the set of that name if the processor has it, else its best.
func choose(name string) kernels {
	sets := available()
	for _, s := range sets {
		if s.name == name {
			return s
		}
	}
	return sets[0]
}

// Name is "avx512", "avx2", "neon" or "portable".
func Name() string { return use.name }

// EachSet calls f with each instruction set of this processor in use. It is
// for tests: nothing else may be computing.
func EachSet(f func(name string)) {
	defer func(old kernels) { use = old }(use)
	for _, use = range available() {
		f(use.name)
	}
}

// Pad rounds n up to a multiple of Lanes.
func Pad(n int) int { return (n + Lanes - 1) / Lanes * Lanes }

// Make returns n zeros that start on a cache line.
func Make(n int) []float32 {
	s := make([]float32, n+Lanes)
	// A fresh page that is read before it is written faults twice, and the second fault interrupts every core.
	par.Blocks(len(s), 16*pageFloats, func(_, lo, hi int) {
		for i := lo; i < hi; i += pageFloats {
			s[i] = 0
		}
	})
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % 64 / 4)
	return s[skip : skip+n : skip+n]
}

// Complex is a complex vector.
type Complex struct{ Re, Im []float32 }

// MakeComplex returns n zeros. The planes lie a little apart, since equal
// offsets within a page would compete for the same cache sets.
func MakeComplex(n int) Complex {
	gap := Pad(n) + 5*Lanes
	s := Make(gap + n)
	return Complex{s[:n:n], s[gap:]}
}

// MakeMany returns count complex vectors of n zeros.
func MakeMany(count, n int) []Complex {
	all := make([]Complex, count)
	par.For(count, func(_, i int) { all[i] = MakeComplex(n) }) // clearing reused memory takes a while
	return all
}

// Clone returns a copy of some complex vectors.
func Clone(all []Complex) []Complex {
	copies := make([]Complex, len(all))
	par.For(len(all), func(_, i int) {
		copies[i] = MakeComplex(len(all[i].Re))
		copies[i].Copy(all[i])
	})
	return copies
}

// Slice returns elements [lo, hi), sharing memory.
func (c Complex) Slice(lo, hi int) Complex { return Complex{c.Re[lo:hi], c.Im[lo:hi]} }

// From returns the elements from lo on, sharing memory.
func (c Complex) From(lo int) Complex { return Complex{c.Re[lo:], c.Im[lo:]} }

// Swapped exchanges the planes, which gives i·conj(c). A linear map between
// two such exchanges becomes its conjugate.
func (c Complex) Swapped() Complex { return Complex{c.Im, c.Re} }

// At returns element i.
func (c Complex) At(i int) complex64 { return complex(c.Re[i], c.Im[i]) }

// Set writes element i.
func (c Complex) Set(i int, z complex64) { c.Re[i], c.Im[i] = real(z), imag(z) }

// Clear sets every element to zero.
func (c Complex) Clear() { clear(c.Re); clear(c.Im) }

// Copy overwrites c with x.
func (c Complex) Copy(x Complex) { copy(c.Re, x.Re); copy(c.Im, x.Im) }

// Spin runs rounds of independent multiply-adds and returns how many
// operations that was, to measure the processor's peak.
func Spin(rounds int) float64 { return float64(use.spin(rounds)) * float64(rounds) }
