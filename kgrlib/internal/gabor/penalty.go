package gabor

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/spectral"
)

// Penalty is GᴴUᴴwUG on the k-space of a stack of frames, ordered (frame, set). In each block of atoms U mixes the
// frames into components, whose real and imaginary parts have weights of their own. A lone frame is its own component.
type Penalty struct {
	*Frame
	frames, sets int
	// weights holds, by plane and pair, the two parts' mean weight and half their difference.
	weights [][]vec.Complex
	bases   [][]basis // by set and pair
	benches []*bench  // by worker
	fresh   bool      // there are no weights yet
}

// bench is a worker's room for one pair of windows.
type bench struct {
	plan *fft.Plan
	// windows holds each frame's coefficients under the window, and under its twin. a and b are one frame's.
	windows    [2]stack
	a, b, c, d vec.Complex
	follower   *follower
}

func newBench(frames int) *bench {
	t := &bench{plan: fft.New(tile), windows: [2]stack{newStack(frames), newStack(frames)}}
	t.follower = newFollower(frames)
	t.c, t.d = vec.MakeComplex(tile.Len()), vec.MakeComplex(tile.Len())
	t.turnTo(0)
	return t
}

// turnTo makes a and b the coefficients of one frame.
func (t *bench) turnTo(frame int) { t.a, t.b = t.windows[0].row(frame), t.windows[1].row(frame) }

// MostFrames is the most that a penalty mixes. A block has too few atoms to learn more from.
const MostFrames = blockLen

// NewPenalty returns a penalty with weights of zero, whose U is the cosine transform.
func NewPenalty(f *Frame, frames, sets int) *Penalty {
	p := &Penalty{Frame: f, frames: frames, sets: sets, fresh: true, bases: make([][]basis, sets)}
	p.benches = par.PerWorker(func() *bench { return newBench(frames) })
	for range frames * sets {
		p.weights = append(p.weights, vec.MakeMany(len(p.pairs), tile.Len()))
	}
	cosines := newBasis(frames)
	for set := range p.bases {
		for range p.pairs {
			p.bases[set] = append(p.bases[set], cosines.clone())
		}
	}
	return p
}

// Term returns the penalty as a solver takes it. It follows later changes of the weights.
func (p *Penalty) Term() spectral.Penalty {
	term := spectral.Penalty{Diagonal: p.addDiagonal}
	for _, pairs := range p.layers {
		add := func(worker int, dst, src []vec.Complex, job int) { // each set's pairs lie at one end of the jobs
			p.add(p.benches[worker], dst, src, job/len(pairs), pairs[min(job, 2*len(pairs)-1-job)])
		}
		term.Layers = append(term.Layers, spectral.Layer{Jobs: p.sets * len(pairs), Add: add})
	}
	return term
}

// add adds the share of one set and pair of windows to dst.
func (p *Penalty) add(t *bench, dst, src []vec.Complex, set, i int) {
	p.open(t, src, set, i)
	if p.frames == 1 {
		vec.Couple(t.a, t.b, p.weights[set][i].Re, p.weights[set][i].Im)
	} else {
		p.weighComponents(t, set, i)
	}
	for j, w := range p.pairs[i].distinct() {
		for frame := range p.frames {
			coefficients := t.windows[j].row(frame)
			if p.lopsided {
				coefficients.Scale(p.share())
			}
			p.synthesise(t.plan, dst[frame*p.sets+set], coefficients, w)
		}
	}
}

// weighComponents applies UᴴwU to the bench's windows, a block at a time.
func (p *Penalty) weighComponents(t *bench, set, i int) {
	u := p.bases[set][i]
	for block := range blocks {
		u.mix(t.c, t.windows[0], block)
		u.mix(t.d, t.windows[1], block)
		for k := range p.frames {
			w := p.weights[k*p.sets+set][i].From(block * blockLen)
			vec.Couple(blockOf(t.c, k), blockOf(t.d, k), w.Re, w.Im)
		}
		u.unmix(t.windows[0], block, t.c)
		u.unmix(t.windows[1], block, t.d)
	}
}

// open leaves the coefficients of one set and pair in the bench's windows.
func (p *Penalty) open(t *bench, k []vec.Complex, set, i int) {
	windows := p.pairs[i]
	for frame := p.frames - 1; frame >= 0; frame-- {
		t.turnTo(frame)
		p.analyse(t.plan, t.a, k[frame*p.sets+set], windows[0])
		if windows[0] == windows[1] {
			t.b.Copy(t.a)
		} else {
			p.analyse(t.plan, t.b, k[frame*p.sets+set], windows[1])
		}
	}
}

// eachWeights runs a job for each plane and pair of windows.
func (p *Penalty) eachWeights(job func(t *bench, plane, i int)) { p.each(len(p.weights), job) }

// each runs a job for each of n things and each pair of windows.
func (p *Penalty) each(n int, job func(t *bench, thing, i int)) {
	par.For(n*len(p.pairs), func(worker, j int) { job(p.benches[worker], j/len(p.pairs), j%len(p.pairs)) })
}

// addDiagonal gives every frame the mean weight of all components under each window.
func (p *Penalty) addDiagonal(dst [][]float32) {
	means := make([]float32, p.sets*len(p.pairs))
	p.each(p.sets, func(t *bench, set, i int) {
		ones, sum := t.ones(), 0.0
		for k := range p.frames {
			sum += vec.Dot(p.weights[k*p.sets+set][i].Re, ones)
		}
		means[set*len(p.pairs)+i] = float32(sum) / float32(p.frames*len(ones))
	})
	par.For(len(dst), func(_, plane int) {
		for i, windows := range p.pairs {
			p.spread(dst[plane], means[plane%p.sets*len(p.pairs)+i], windows)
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
