package gabor

import (
	"math"
	"math/cmplx"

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

// newBasis returns the cosine transform along the frames.
func newBasis(n int) basis {
	b := basis{vec.MakeComplex(vec.Pad(blocks * n * n)), n}
	for i := range n * n {
		k, t := float64(i/n), float64(i%n)
		value := math.Cos(math.Pi*k*(t+0.5)/float64(n)) * math.Sqrt(min(k+1, 2)/float64(n))
		for block := range blocks {
			b.Re[block*n*n+i] = float32(value)
		}
	}
	return b
}

func (b basis) clone() basis { return basis{vec.Clone([]vec.Complex{b.Complex})[0], b.n} }

func (b basis) of(block int) vec.Complex { return b.From(block * b.n * b.n) }

// blockOf returns the ith run of a block's length.
func blockOf(x vec.Complex, i int) vec.Complex { return x.Slice(i*blockLen, (i+1)*blockLen) }

// mix sets dst to the components of one block of the frames, one after another.
func (b basis) mix(dst vec.Complex, frames stack, block int) {
	vec.Product(vec.Set, b.n, blockLen, b.n, dst, blockLen, b.of(block), b.n, 1, frames.From(block*blockLen),
		stackStride)
}

// unmix is the inverse of mix, and its adjoint.
func (b basis) unmix(frames stack, block int, src vec.Complex) {
	dst := frames.From(block * blockLen).Swapped()
	vec.Product(vec.Set, b.n, blockLen, b.n, dst, stackStride, b.of(block), 1, b.n, src.Swapped(), blockLen)
}

// makeReal turns row k of a block, so that its component is as nearly real as it can be, and returns
// the turn. A real image's coefficients under a window are the conjugates of those under its twin.
func (b basis) makeReal(block, k int, own, twin vec.Complex) complex64 {
	square := 1i * complex128(own.Swapped().Dot(twin))
	turn, row := complex64(cmplx.Rect(1, -cmplx.Phase(square)/2)), b.of(block).From(k*b.n)
	for t := range b.n {
		row.Set(t, turn*row.At(t))
	}
	return turn
}

// follower moves a basis towards the eigenvectors of its blocks' covariances, by orthogonal iteration.
type follower struct {
	covariance, rows, next []complex128
	frames                 []vec.Complex // one block of each, under both windows
	both                   vec.Complex   // which holds them
}

func newFollower(n int) *follower {
	f := &follower{frames: make([]vec.Complex, n), both: vec.MakeComplex(2 * n * blockLen)}
	f.covariance, f.rows, f.next = make([]complex128, n*n), make([]complex128, n*n), make([]complex128, n*n)
	return f
}

// follow takes some steps for one block of the frames' coefficients, under a window and its twin.
func (f *follower) follow(b basis, windows [2]stack, block, steps int) {
	if !f.measure(windows, block, b.n) {
		return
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

// measure sets the covariance of a block, scaled to a trace of 1. It is false for a block of zeros.
func (f *follower) measure(windows [2]stack, block, n int) bool {
	const ridge = 1e-6 // keeps the rows independent where the frames are not
	trace := 0.0
	for s := range n {
		f.frames[s] = f.both.Slice(2*s*blockLen, 2*(s+1)*blockLen)
		for j, frames := range windows {
			blockOf(f.frames[s], j).Copy(blockOf(frames.row(s), block))
		}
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
