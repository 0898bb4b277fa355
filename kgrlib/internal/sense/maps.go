package sense

import (
	"slices"
	"sync"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// block is the number of pixels that share a verdict on the second set. It divides every strip.
const block = vec.Lanes * vec.Lanes

// Maps is S: one or two sets of sensitivity maps, which take an image for each set to one for each coil.
type Maps struct {
	fft.Grid
	// Sets is ordered (set, coil).
	Sets   [][]vec.Complex
	folded []bool // by block: the second set is not zero there
	blur   func() []vec.Complex
}

// NewMaps takes over some sets of maps. It drops a second set that is zero throughout.
func NewMaps(g fft.Grid, sets [][]vec.Complex) *Maps {
	m := &Maps{Grid: g, Sets: sets, folded: make([]bool, g.Len()/block)}
	m.blur = sync.OnceValue(m.autocorrelation)
	if len(sets) == 2 {
		par.For(len(m.folded), func(_, b int) {
			m.folded[b] = slices.ContainsFunc(sets[1], func(coil vec.Complex) bool {
				part := coil.Slice(b*block, (b+1)*block)
				return part.RealDot(part) > 0
			})
		})
	}
	if !slices.Contains(m.folded, true) {
		m.Sets = sets[:1]
	}
	return m
}

// Coils is the number of coils.
func (m *Maps) Coils() int { return len(m.Sets[0]) }

// Expand sets each coil's image to S·images.
func (m *Maps) Expand(coils, images []vec.Complex) {
	par.For(len(coils), func(_, c int) { m.expand(coils[c], images, c, 0) })
}

// Measure sets dst to A·S·images. No more than one coil's image is in memory for each core.
func (m *Maps) Measure(dst kspace.Measurement, stage *Stage, images []vec.Complex) {
	par.For(m.Coils(), func(_, c int) {
		plan := fft.Borrow(m.Grid)
		defer plan.Release()
		m.expand(plan.Spare(), images, c, 0)
		stage.Measure(dst, c, plan.Spare())
	})
}

// Collect sets images to Sᴴ·coils. Where the second set does not act, it leaves its image alone.
func (m *Maps) Collect(images, coils []vec.Complex) {
	m.eachStrip(func(lo, hi int) {
		for c, coil := range coils {
			m.collect(images, coil.Slice(lo, hi), c, lo, c == 0)
		}
	})
}

func (m *Maps) eachStrip(body func(lo, hi int)) {
	par.Blocks(m.Len(), m.StripLen(), func(_, lo, hi int) { body(lo, hi) })
}

// eachFolded passes the runs within [lo, lo+n) on which the second set acts, counted from lo.
func (m *Maps) eachFolded(lo, n int, visit func(from, to int)) {
	for from := 0; from < n; from += block {
		to := from
		for to < n && m.folded[(lo+to)/block] {
			to += block
		}
		if to > from {
			visit(from, to)
		}
		from = to
	}
}

// expand sets dst to one coil's image, from pixel lo on.
func (m *Maps) expand(dst vec.Complex, images []vec.Complex, coil, lo int) {
	dst.Mul(m.Sets[0][coil].From(lo), images[0].From(lo))
	m.eachFolded(lo, len(dst.Re), func(from, to int) {
		dst.Slice(from, to).MulAdd(m.Sets[1][coil].From(lo+from), images[1].From(lo+from))
	})
}

// collect is the adjoint of expand. It adds to dst or, if first is set, starts it.
func (m *Maps) collect(dst []vec.Complex, image vec.Complex, coil, lo int, first bool) {
	product := vec.Complex.ConjMulAdd
	if first {
		product = vec.Complex.ConjMul
	}
	product(dst[0].Slice(lo, lo+len(image.Re)), m.Sets[0][coil].From(lo), image)
	m.eachFolded(lo, len(image.Re), func(from, to int) {
		product(dst[1].Slice(lo+from, lo+to), m.Sets[1][coil].From(lo+from), image.From(from))
	})
}
