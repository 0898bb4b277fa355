// Package coils prepares and combines receiver coils: noise whitening,
// compression, ESPIRiT sensitivity maps and a combination that keeps the phase.
package coils

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/cmplxs"
)

// Transform maps physical coils to virtual ones, and back.
type Transform struct {
	// Kept is the share of the measured energy that the virtual coils hold.
	Kept              float64
	physical, virtual int
	forward, back     []complex128 // row-major
	// noise, if not nil, is the virtual coils' noise covariance, by which they were whitened.
	noise []complex128
}

// product multiplies row-major matrices, of which the first has some columns.
func product(a, b []complex128, columns int) []complex128 {
	width := len(b) / columns
	out := make([]complex128, len(a)/columns*width)
	for i, z := range a {
		cmplxs.AddScaled(out[i/columns*width:][:width], z, b[i%columns*width:][:width])
	}
	return out
}

// then returns the transform that applies t, and then another.
func (t *Transform) then(next *Transform) *Transform {
	return &Transform{
		Kept: t.Kept * next.Kept, physical: t.physical, virtual: next.virtual,
		forward: product(next.forward, t.forward, t.virtual), back: product(t.back, next.back, t.virtual),
	}
}

// covariance takes a covariance of the physical coils to that of the virtual ones.
func (t *Transform) covariance(physical []complex128) []complex128 {
	half, out := product(t.forward, physical, t.physical), make([]complex128, t.virtual*t.virtual)
	for i := range out {
		out[i] = cmplxs.Dot(t.forward[i%t.virtual*t.physical:][:t.physical], half[i/t.virtual*t.physical:][:t.physical])
	}
	return out
}

// Virtual is the number of virtual coils.
func (t *Transform) Virtual() int { return t.virtual }

// mixBlock is the number of positions in one parallel job.
const mixBlock = 512

func mix(s *kspace.Scan, matrix []complex128, in, out int) *kspace.Scan {
	if s.Coils != in {
		panic(fmt.Sprintf("coils: the transform takes %d coils, not %d", in, s.Coils))
	}
	mixed := kspace.New(out, s.Height, s.Width)
	mixed.Mask, mixed.Region = s.Mask, s.Region
	// The matrix's scale is applied last, in double precision, so that any scale of data works.
	unit := cmplx.Abs(cmplxs.MaxAbs(matrix))
	scratch := par.OnDemand(func() []vec.Complex { return vec.MakeMany(in+1, mixBlock) })
	par.Blocks(s.Height*s.Width, mixBlock, func(worker, lo, hi int) {
		coils, sum := scratch(worker)[:in], scratch(worker)[in]
		for c, coil := range coils {
			for i, z := range s.Coil(c)[lo:hi] {
				coil.Set(i, z)
			}
		}
		for v := range out {
			sum.Clear()
			for c, weight := range matrix[v*in:][:in] {
				sum.AddScaled(complex(float32(real(weight)/unit), float32(imag(weight)/unit)), coils[c])
			}
			values := mixed.Coil(v)[lo:hi]
			for i := range values {
				values[i] = complex(float32(unit*float64(sum.Re[i])), float32(unit*float64(sum.Im[i])))
			}
		}
	})
	return mixed
}

// Apply returns the virtual coils. It panics on the wrong number of coils.
func (t *Transform) Apply(s *kspace.Scan) *kspace.Scan {
	out := mix(s, t.forward, t.physical, t.virtual)
	if out.Noise = t.noise; t.noise == nil && s.Noise != nil {
		out.Noise = t.covariance(s.Noise)
	}
	return out
}

// Undo returns the physical coils, less whatever Apply dropped. It panics on
// the wrong number of coils.
func (t *Transform) Undo(s *kspace.Scan) *kspace.Scan { return mix(s, t.back, t.virtual, t.physical) }

// principal builds the transform onto some eigenvectors, each divided by its scale.
func principal(vectors [][]complex128, scale func(i int) float64) *Transform {
	t := &Transform{Kept: 1, physical: len(vectors[0]), virtual: len(vectors)}
	t.forward, t.back = make([]complex128, t.physical*t.virtual), make([]complex128, t.physical*t.virtual)
	for v, vector := range vectors {
		// An eigenvector's phase is arbitrary. Fixing it keeps rounding from changing the transform.
		turn := cmplx.Rect(1, -cmplx.Phase(slices.MaxFunc(vector, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })))
		for c, z := range vector {
			z *= turn
			t.forward[v*t.physical+c], t.back[c*t.virtual+v] = cmplx.Conj(z)/complex(scale(v), 0), z*complex(scale(v), 0)
		}
	}
	return t
}

// whitening returns the transform that makes noise of the given row-major
// covariance independent, with variance 1. Dead and duplicated coils drop out.
func whitening(covariance []complex128) (*Transform, error) {
	n := int(math.Sqrt(float64(len(covariance))))
	if n == 0 || n*n != len(covariance) {
		return nil, fmt.Errorf("a covariance is square; this one has %d entries", len(covariance))
	}
	values, vectors, err := linalg.Eigen(covariance, n)
	if err != nil || !(values[0] > 0) {
		return nil, cmp.Or(err, errors.New("the noise covariance is zero, so there is nothing to whiten by"))
	}
	for values[n-1] < 1e-9*values[0] {
		n--
	}
	return principal(vectors[:n], func(i int) float64 { return math.Sqrt(values[i]) }), nil
}

// Compression returns the orthonormal transform onto the count strongest
// virtual coils, from the SVD of the measured samples.
func Compression(scan *kspace.Scan, count int) (*Transform, error) {
	if err := scan.Check(); err != nil {
		return nil, err
	}
	if count < 1 || count > scan.Coils {
		return nil, fmt.Errorf("%d coils cannot be compressed to %d", scan.Coils, count)
	}
	values, vectors, err := linalg.Eigen(scan.Covariance(), scan.Coils)
	if err != nil {
		return nil, err
	}
	t, kept, total := principal(vectors[:count], func(int) float64 { return 1 }), 0.0, 0.0
	for i, v := range values {
		if total += v; i < count {
			kept = total
		}
	}
	t.Kept = kept / total
	return t, nil
}
