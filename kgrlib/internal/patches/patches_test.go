package patches

import (
	"math/cmplx"
	"testing"

	"example.com/kgr/internal/fft"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/vec"
)

func planes(g fft.Grid, count int, seed uint64) []vec.Complex {
	all := vec.MakeMany(count, g.Len())
	for i, plane := range all {
		g.Put(plane, ts.Random(g.Len(), seed+uint64(i)), g.W, 0, 0, 1)
	}
	return all
}

// covariance is the rule's, for the cell of a pixel, by its definition.
func covariance(g fft.Grid, r Rule, x []vec.Complex, sets, row, column int, variance float64) []complex128 {
	n := len(x) / sets
	sum, tent := make([]complex128, n*n), []float64{float64(r.Near) / 2, 1 - float64(r.Near), float64(r.Near) / 2}
	for dy := range 3 * Side {
		for dx := range 3 * Side {
			at := g.Index(fft.Wrap(row/Side*Side-Side+dy, g.H), fft.Wrap(column/Side*Side-Side+dx, g.W))
			share := complex(tent[dy/Side]*tent[dx/Side]/(Side*Side)/variance, 0)
			for i := range sum {
				sum[i] += share * complex128(x[i/n*sets].At(at)) * cmplx.Conj(complex128(x[i%n*sets].At(at)))
			}
		}
	}
	return sum
}

func TestThePenaltyInvertsEachPatchsCovariance(t *testing.T) {
	const sets, variance = 2, 0.7
	g, rule := fft.Grid{H: 16, W: 32}, Rule{Gain: 0.3, Floor: 0.2, Near: 0.5}
	for _, frames := range []int{2, 5, 9} {
		p, seen, src := New(g, frames, sets), planes(g, frames*sets, 1), planes(g, frames*sets, 50)
		p.Learn(rule, seen, variance)
		dst := vec.MakeMany(len(src), g.Len())
		p.Term().Pixels(dst, src)
		for _, pixel := range [][2]int{{0, 0}, {6, 13}, {15, 18}, {9, 31}} {
			c, at := covariance(g, rule, seen, sets, pixel[0], pixel[1], variance), g.Index(pixel[0], pixel[1])
			for i := range frames {
				got := complex(float64(rule.Floor), 0) * complex128(dst[i*sets].At(at))
				for j := range frames {
					got += c[i*frames+j] * complex128(dst[j*sets].At(at))
				}
				want := complex(float64(rule.Gain), 0) * complex128(src[i*sets].At(at))
				if !(cmplx.Abs(got-want) < 1e-4) || dst[i*sets+1].At(at) != 0 {
					t.Fatalf("%d frames, at %v: %v, want %v", frames, pixel, got, want)
				}
			}
		}
	}
}
