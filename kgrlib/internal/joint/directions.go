package joint

import (
	"context"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/kspace"
)

// block is the number of pixels that share a verdict on the second set. It divides every strip.
const block = hop * vec.Lanes

// directions is S: one or two sets of maps, which take an image for each set to one for each coil.
type directions struct {
	maps   [][]vec.Complex // by set, coil
	folded []bool          // by block: the second set is not zero there
}

// estimate returns the directions of a whitened patch.
func estimate(ctx context.Context, patch *kspace.Scan, g fft.Grid) (directions, error) {
	m, err := espirit.Estimate(ctx, patch, g, 2, espirit.Threshold)
	if err != nil {
		return directions{}, err
	}
	m.FadeSecond(0.7, 0.25)
	return newDirections(m.Sets), nil
}

// newDirections drops a second set that is zero throughout.
func newDirections(maps [][]vec.Complex) directions {
	d := directions{maps, make([]bool, len(maps[0][0].Re)/block)}
	if len(maps) == 2 {
		par.For(len(d.folded), func(_, b int) {
			d.folded[b] = slices.ContainsFunc(maps[1], func(m vec.Complex) bool { return m.Slice(b*block, (b+1)*block).RealDot(m.From(b*block)) > 0 })
		})
	}
	if !slices.Contains(d.folded, true) {
		d.maps = [][]vec.Complex{maps[0]}
	}
	return d
}

// eachFolded passes the runs within [lo, lo+n) on which the second set acts, counted from lo.
func (d directions) eachFolded(lo, n int, visit func(from, to int)) {
	for from := 0; from < n; from += block {
		to := from
		for to < n && d.folded[(lo+to)/block] {
			to += block
		}
		if to > from {
			visit(from, to)
		}
		from = to
	}
}

// expand sets dst to one coil's image S·ρ, from pixel lo on.
func (d directions) expand(dst vec.Complex, rho []vec.Complex, coil, lo int) {
	dst.Mul(d.maps[0][coil].From(lo), rho[0].From(lo))
	d.eachFolded(lo, len(dst.Re), func(from, to int) {
		dst.Slice(from, to).MulAdd(d.maps[1][coil].From(lo+from), rho[1].From(lo+from))
	})
}

// collect is the adjoint of expand. It adds to dst or, if first is set, starts
// it; the second set is left alone where it does not act.
func (d directions) collect(dst []vec.Complex, image vec.Complex, coil, lo int, first bool) {
	product := vec.Complex.ConjMulAdd
	if first {
		product = vec.Complex.ConjMul
	}
	product(dst[0].Slice(lo, lo+len(image.Re)), d.maps[0][coil].From(lo), image)
	d.eachFolded(lo, len(image.Re), func(from, to int) {
		product(dst[1].Slice(lo+from, lo+to), d.maps[1][coil].From(lo+from), image.From(from))
	})
}
