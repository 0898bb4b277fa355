package joint

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// An atom's weight is gain over its variance, in units of the noise's. The
// variance is the atom's energy, plus floor, plus a share of its posterior variance.
const (
	gain      = 0.5
	floor     = 0.6
	posterior = 0.45
	// ownShare of the first image's energy comes from the same part, real or
	// imaginary, and the rest from the other. The second image's parts are equal.
	ownShare = 0.9
	// nearShare comes from the four nearest atoms of the same window.
	nearShare = 0.7
)

// prior is the penalty GᴴwG on the k-space of each set's image, whose real and
// imaginary parts have weights of their own.
type prior struct {
	*frame
	// weights holds, by set and pair, the two parts' mean weight and half their difference.
	weights [][]vec.Complex
	benches []*bench // by worker
	fresh   bool     // there are no weights yet
}

// bench is a worker's room for one pair of windows.
type bench struct {
	plan       *fft.Plan
	a, b, c, d vec.Complex
}

func newPrior(g fft.Grid, sets int) *prior {
	p := &prior{frame: newFrame(g), weights: make([][]vec.Complex, sets), fresh: true}
	for set := range sets {
		p.weights[set] = vec.MakeMany(len(p.pairs), tile.Len())
	}
	p.benches = par.PerWorker(func() *bench {
		x := vec.MakeMany(4, tile.Len())
		return &bench{fft.New(tile), x[0], x[1], x[2], x[3]}
	})
	return p
}

// open leaves the coefficients of a pair in the bench's a and b.
func (p *prior) open(t *bench, k vec.Complex, windows pair) {
	if p.analyse(t.plan, t.a, k, windows[0]); windows[0] == windows[1] {
		t.b.Copy(t.a)
	} else {
		p.analyse(t.plan, t.b, k, windows[1])
	}
}

// penalise adds one pair's share of GᴴwG·k to dst.
func (p *prior) penalise(worker int, dst, k vec.Complex, set, i int) {
	t := p.benches[worker]
	p.open(t, k, p.pairs[i])
	vec.Couple(t.a, t.b, p.weights[set][i].Re, p.weights[set][i].Im)
	for j, w := range p.pairs[i].distinct() {
		p.synthesise(t.plan, dst, [2]vec.Complex{t.a, t.b}[j], w)
	}
}

// parts sets dst.Re = p·(x.Re + x.Im) and dst.Im = p·(x.Re − x.Im).
func parts(dst vec.Complex, p float32, x vec.Complex) {
	vec.Combine(dst.Re, p, x.Re, p, x.Im)
	vec.Combine(dst.Im, p, x.Re, -p, x.Im)
}

// learn updates one pair's weights from k, and returns their mean. sampled is its mean sampling density.
func (p *prior) learn(worker int, k vec.Complex, set, i int, variance float64, sampled float32) float32 {
	t, weights, own := p.benches[worker], p.weights[set][i], float32(ownShare)
	if set > 0 {
		own = 0.5
	}
	p.open(t, k, p.pairs[i])
	// White noise of that variance gives each part's atoms an energy of 1/unit.
	unit, energy := float32(8/variance), t.energy()
	v, w, ones := t.b, t.c, t.d.Re
	vec.Affine(ones, 0, ones, 1)
	invert := func(x vec.Complex, p, q float32) {
		for _, plane := range [2][]float32{x.Re, x.Im} {
			vec.Affine(plane, p, plane, q)
			vec.Div(plane, ones, plane)
		}
	}
	if v.Combine(own*unit, energy, (1-own)*unit, energy.Swapped()); !p.fresh {
		parts(w, 1, weights)
		invert(w, 1, sampled)
		v.Combine(1, v, posterior, w)
	}
	invert(v, 1/gain, floor/gain)
	parts(weights, 0.5, v)
	return float32(vec.Dot(weights.Re, ones)) / float32(len(ones))
}

// energy turns a pair's coefficients into the smoothed energies of the real and
// the imaginary part, and leaves them as the two planes of a.
func (t *bench) energy() vec.Complex {
	parts(t.c, 0.5, vec.Complex{Re: t.a.Re, Im: t.b.Re})
	parts(t.d, 0.5, vec.Complex{Re: t.a.Im, Im: t.b.Im})
	vec.Complex{Re: t.c.Re, Im: t.d.Im}.Power(t.a.Re)
	vec.Complex{Re: t.c.Im, Im: t.d.Re}.Power(t.a.Im)
	transpose(t.b, t.a)
	neighbours(t.c, t.b)
	transpose(t.b, t.c)
	neighbours(t.c, t.a)
	t.b.Combine(1, t.b, 1, t.c)
	t.a.Combine(1-nearShare, t.a, nearShare/4, t.b)
	return t.a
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
