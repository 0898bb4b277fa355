package gabor

import "example.com/kgr/internal/vec"

// energy turns a pair's coefficients into the smoothed energies of the real and
// the imaginary part, and leaves them as the two planes of a.
func (t *bench) energy(nearShare float32) vec.Complex {
	parts(t.c, 0.5, vec.Complex{Re: t.a.Re, Im: t.b.Re})
	parts(t.d, 0.5, vec.Complex{Re: t.a.Im, Im: t.b.Im})
	vec.Complex{Re: t.c.Re, Im: t.d.Im}.Power(t.a.Re)
	vec.Complex{Re: t.c.Im, Im: t.d.Re}.Power(t.a.Im)
	t.smooth(nearShare)
	return t.a
}

// smooth takes a share of each number in the bench's a from its four neighbours.
func (t *bench) smooth(nearShare float32) {
	transpose(t.b, t.a)
	neighbours(t.c, t.b)
	transpose(t.b, t.c)
	neighbours(t.c, t.a)
	t.b.Combine(1, t.b, 1, t.c)
	t.a.Combine(1-nearShare, t.a, nearShare/4, t.b)
}

func transpose(dst, x vec.Complex) {
	for s := range tile.Strips() {
		vec.Transpose(dst.From(s*vec.Lanes*vec.Lanes), tile.StripLen(), x.Slice(s*tile.StripLen(), (s+1)*tile.StripLen()))
	}
}

// neighbours sums the rows above and below each of a tile's, wrapping around.
func neighbours(dst, x vec.Complex) {
	const row = vec.Lanes
	for first := 0; first < tile.Len(); first += tile.StripLen() {
		last := first + tile.StripLen() - row
		dst.Slice(first, first+row).Combine(1, x.From(last), 1, x.From(first+row))
		dst.Slice(first+row, last).Combine(1, x.From(first), 1, x.From(first+2*row))
		dst.Slice(last, last+row).Combine(1, x.From(last-row), 1, x.From(first))
	}
}
