package gabor

import (
	"math"

	"example.com/kgr/internal/vec"
)

// A window's coefficients are a small image. A block is 4 rows by 16 columns of it, which lie together in memory.
const (
	blockLen = 4 * vec.Lanes
	blocks   = Side * Side / blockLen
)

// stack holds a window's coefficients for each frame or component.
type stack struct{ vec.Complex }

// stackStride keeps the rows of a stack out of each other's cache sets.
const stackStride = Side*Side + 9*vec.Lanes

func newStack(rows int) stack { return stack{vec.MakeComplex(rows * stackStride)} }

func (s stack) row(i int) vec.Complex { return s.Slice(i*stackStride, i*stackStride+Side*Side) }

// basis holds, for each of a window's blocks, n orthonormal rows of n numbers.
// A row times the frames' coefficients is one component, the strongest first.
type basis struct {
	vec.Complex
	n int
}

// newBasis starts from the Fourier transform along the frames.
func newBasis(n int) basis {
	b := basis{vec.MakeComplex(vec.Pad(blocks * n * n)), n}
	for i := range n * n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i/n*(i%n)) / float64(n))
		z := complex64(complex(cos, sin) / complex(math.Sqrt(float64(n)), 0))
		for block := range blocks {
			b.Set(block*n*n+i, z)
		}
	}
	return b
}

func (b basis) of(block int) vec.Complex { return b.From(block * b.n * b.n) }

// mix sets dst, whose rows are stride apart, to the components of one block of the frames.
func (b basis) mix(dst vec.Complex, stride int, frames stack, block int) {
	vec.Product(vec.Set, b.n, blockLen, b.n, dst, stride, b.of(block), b.n, 1, frames.From(block*blockLen), stackStride)
}

// unmix is the inverse of mix, and its adjoint.
func (b basis) unmix(frames stack, block int, src vec.Complex, stride int) {
	vec.Product(vec.Set, b.n, blockLen, b.n, frames.From(block*blockLen).Swapped(), stackStride, b.of(block), 1, b.n, src.Swapped(), stride)
}

// follower moves a basis towards the eigenvectors of its blocks' covariances, by orthogonal iteration.
type follower struct {
	covariance, rows, next []complex128
	frames                 []vec.Complex // one block of each
}

func newFollower(n int) *follower {
	return &follower{make([]complex128, n*n), make([]complex128, n*n), make([]complex128, n*n), make([]vec.Complex, n)}
}

// follow takes some steps for each block of the frames' coefficients.
func (f *follower) follow(b basis, frames stack, steps int) {
	for block := range blocks {
		if !f.measure(frames, block, b.n) {
			continue
		}
		rows := b.of(block)
		for i := range f.rows {
			f.rows[i] = complex128(rows.At(i))
		}
		for range steps {
			f.step(b.n)
		}
		for i, z := range f.rows {
			rows.Set(i, complex64(z))
		}
	}
}

// measure sets the covariance of a block, scaled to a trace of 1. It is false for a block of zeros.
func (f *follower) measure(frames stack, block, n int) bool {
	const ridge = 1e-6 // keeps the rows independent where the frames are not
	trace := 0.0
	for s := range n {
		f.frames[s] = frames.From(s*stackStride+block*blockLen).Slice(0, blockLen)
		for t := range s + 1 {
			z := complex128(f.frames[t].Dot(f.frames[s]))
			f.covariance[s*n+t], f.covariance[t*n+s] = z, conj(z)
		}
		trace += real(f.covariance[s*n+s])
	}
	if !(trace > 0) {
		return false
	}
	for i, z := range f.covariance {
		f.covariance[i] = scaled(z, 1/trace)
	}
	for s := range n {
		f.covariance[s*n+s] += ridge
	}
	return true
}

// step multiplies the rows by the covariance, and makes them orthonormal in order.
func (f *follower) step(n int) {
	for i := range n {
		row, next := f.rows[i*n:][:n], f.next[i*n:][:n]
		for t := range next {
			next[t] = inner(f.covariance[t*n:][:n], row)
		}
		for j := range i {
			earlier := f.next[j*n:][:n]
			overlap := inner(earlier, next)
			for t, z := range earlier {
				next[t] -= overlap * z
			}
		}
		scale := 1 / math.Sqrt(real(inner(next, next)))
		for t, z := range next {
			next[t] = scaled(z, scale)
		}
	}
	f.rows, f.next = f.next, f.rows
}

// inner is Σ conj(x)·y.
func inner(x, y []complex128) (sum complex128) {
	for i, z := range y[:len(x)] {
		sum += conj(x[i]) * z
	}
	return sum
}

func conj(z complex128) complex128 { return complex(real(z), -imag(z)) }

func scaled(z complex128, p float64) complex128 { return complex(p*real(z), p*imag(z)) }
