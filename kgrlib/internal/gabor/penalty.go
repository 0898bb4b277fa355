package gabor

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Penalty is GᴴwG on the k-space of each set's image, whose real and imaginary
// parts have weights of their own.
type Penalty struct {
	*Frame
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

func newBench() *bench {
	x := vec.MakeMany(4, tile.Len())
	return &bench{fft.New(tile), x[0], x[1], x[2], x[3]}
}

// NewPenalty returns a penalty with weights of zero.
func NewPenalty(f *Frame, sets int) *Penalty {
	p := &Penalty{Frame: f, benches: par.PerWorker(newBench), fresh: true}
	for range sets {
		p.weights = append(p.weights, vec.MakeMany(len(p.pairs), tile.Len()))
	}
	return p
}

// Clone returns a penalty with a copy of the weights. The two share their scratch.
func (p *Penalty) Clone() *Penalty {
	clone := *p
	clone.weights = nil
	for _, weights := range p.weights {
		clone.weights = append(clone.weights, vec.Clone(weights))
	}
	return &clone
}

// Layers is the number of layers of windows, each without overlaps.
func (p *Penalty) Layers() int { return len(p.layers) }

// Jobs is the number of a layer's jobs: one for each set and pair of windows.
func (p *Penalty) Jobs(layer int) int { return len(p.weights) * len(p.layers[layer]) }

// Add adds one job's share of GᴴwG·src to dst. Each set's pairs lie at one end of the list of jobs.
func (p *Penalty) Add(worker int, dst, src []vec.Complex, layer, job int) {
	t, pairs := p.benches[worker], p.layers[layer]
	set, i := job/len(pairs), pairs[min(job, 2*len(pairs)-1-job)]
	p.open(t, src[set], p.pairs[i])
	vec.Couple(t.a, t.b, p.weights[set][i].Re, p.weights[set][i].Im)
	if p.lopsided {
		t.a.Scale(p.share())
		t.b.Scale(p.share())
	}
	for j, w := range p.pairs[i].distinct() {
		p.synthesise(t.plan, dst[set], [2]vec.Complex{t.a, t.b}[j], w)
	}
}

// open leaves the coefficients of a pair in the bench's a and b.
func (p *Penalty) open(t *bench, k vec.Complex, windows pair) {
	p.analyse(t.plan, t.a, k, windows[0])
	if windows[0] == windows[1] {
		t.b.Copy(t.a)
	} else {
		p.analyse(t.plan, t.b, k, windows[1])
	}
}

// eachPair runs a job for each set and pair of windows.
func (p *Penalty) eachPair(job func(t *bench, set, i int)) {
	par.For(len(p.weights)*len(p.pairs), func(worker, n int) { job(p.benches[worker], n/len(p.pairs), n%len(p.pairs)) })
}

// Precondition sets scale, by set, to the inverse of the diagonal of GᴴwG plus another diagonal.
func (p *Penalty) Precondition(scale, other [][]float32) {
	const ridge = 1e-3
	par.For(len(scale), func(worker, set int) {
		x, ones := scale[set], p.benches[worker].ones()
		vec.Affine(x, 1, other[set], ridge)
		for i, windows := range p.pairs {
			p.spread(x, float32(vec.Dot(p.weights[set][i].Re, ones))/float32(len(ones)), windows)
		}
		for lo := 0; lo < len(x); lo += len(ones) {
			part := x[lo:min(len(x), lo+len(ones))]
			vec.Div(part, ones, part)
		}
	})
}

// ones fills a plane of d with ones.
func (t *bench) ones() []float32 {
	clear(t.d.Re)
	vec.Affine(t.d.Re, 0, t.d.Re, 1)
	return t.d.Re
}

// parts sets dst.Re = p·(x.Re + x.Im) and dst.Im = p·(x.Re − x.Im).
func parts(dst vec.Complex, p float32, x vec.Complex) {
	vec.Combine(dst.Re, p, x.Re, p, x.Im)
	vec.Combine(dst.Im, p, x.Re, -p, x.Im)
}
