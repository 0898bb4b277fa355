package lowrank

import (
	"math/cmplx"
	"testing"

	"example.com/kgr/internal/fft"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/vec"
)

func TestValidWindowsAgreeWithLoops(t *testing.T) {
	for _, size := range [][4]int{{3, 21, 34, 4}, {1, 5, 9, 5}, {5, 7, 6, 2}, {2, 50, 11, 7}} {
		channels, g, w := size[0], fft.Grid{H: size[1], W: size[2]}, size[3]
		k, out, n := vec.MakeMany(channels, g.Len()), vec.MakeMany(channels, g.Len()), channels*w*w
		for c := range k {
			g.Put(k[c], ts.Random(g.H*g.W, uint64(c)), g.W, 0, 0, 0.25)
		}
		p, gram, want := New(g, channels, w, 3, true), make([]complex128, n*n), make([]complex128, channels*g.Len())
		if err := p.Track(t.Context(), k, 1); err != nil {
			t.Fatal(err)
		}
		for corner := range (g.H - w + 1) * (g.W - w + 1) {
			at := func(j int) int { return g.Index(corner/(g.W-w+1)+j/w%w, corner%(g.W-w+1)+j%w) }
			for e := range gram {
				i, j := e/n, e%n
				x := complex128(k[i/w/w].At(at(i)))
				gram[e] += cmplx.Conj(x) * complex128(k[j/w/w].At(at(j)))
				for r := range 3 {
					want[j/w/w*g.Len()+at(j)] += x * cmplx.Conj(complex128(p.V.Row(r).At(i))) * complex128(p.V.Row(r).At(j)*complex(p.average[at(j)], 0))
				}
			}
		}
		for e, z := range gram {
			if got := complex128(p.gram.Row(e / n).At(e % n)); !(cmplx.Abs(got-z) < 1e-4) {
				t.Fatalf("%v: entry %d of HᴴH is %v, want %v", size, e, got, z)
			}
		}
		p.Project(out, func(_, _, _ int) {})
		for i, z := range want {
			if got := complex128(out[i/g.Len()].At(i % g.Len())); !(cmplx.Abs(got-z) < 1e-5) {
				t.Fatalf("%v: sample %d is %v, want %v", size, i, got, z)
			}
		}
	}
}
