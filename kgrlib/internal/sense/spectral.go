package sense

import (
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Spectral is A·S for an image that is held as its own unitary k-space, on the
// transposed grid. There a frame of Gabor atoms is local, and the normal
// operator nearly diagonal. The grid's sides are multiples of 32, and the
// origin of k-space is its middle.
type Spectral struct {
	*Normal
	plans []*fft.Plan
	coils []vec.Complex // an image for each coil
	blur  []vec.Complex // by set: the maps' autocorrelation
}

// Penalty is a term of the normal operator that comes as short jobs, in at
// least three layers. The jobs of a layer may run at once.
type Penalty interface {
	Layers() int
	Jobs(layer int) int
	// Add adds one job's share of the term, applied to src, to dst.
	Add(worker int, dst, src []vec.Complex, layer, job int)
}

// NewSpectral returns the operator for some maps, which it turns by the smooth
// phase of some coil images, so that their image is nearly real. Its Convolve is not yet set.
func NewSpectral(m *Maps, coils []vec.Complex) *Spectral {
	s := &Spectral{Normal: NewNormal(m, nil), plans: fft.PerWorker(m.Grid)}
	s.coils = vec.MakeMany(m.Coils(), m.Len())
	s.blur = vec.MakeMany(len(m.Sets), m.Len())
	s.Gather(s.blur, coils)
	s.align(s.blur[0])
	s.correlate()
	return s
}

// Twin returns the same operator with scratch of its own. Its Convolve is not yet set.
func (s *Spectral) Twin() *Spectral {
	return &Spectral{Normal: NewNormal(s.Maps, nil), plans: fft.PerWorker(s.Grid), coils: vec.MakeMany(s.Coils(), s.Len()), blur: s.blur}
}

// NoPenalty is the penalty without any jobs.
type NoPenalty struct{}

// Layers is zero.
func (NoPenalty) Layers() int { return 0 }

// Jobs is zero.
func (NoPenalty) Jobs(int) int { return 0 }

// Add is never called.
func (NoPenalty) Add(int, []vec.Complex, []vec.Complex, int, int) {}

// Gather sets dst to the k-space of Sᴴ·coils.
func (s *Spectral) Gather(dst, coils []vec.Complex) {
	sums := s.sums[0]
	s.Collect(sums, coils)
	par.For(len(dst), func(worker, set int) {
		s.plans[worker].Spectrum(dst[set], fft.From(sums[set]))
		dst[set].Scale(s.Unitary())
	})
}

// Images returns each coil's image S·ρ. They last until the next call.
func (s *Spectral) Images(rho []vec.Complex) []vec.Complex {
	par.For(len(rho), func(worker, set int) {
		s.plans[worker].Restore(fft.Into(s.Pixels[set]), rho[set])
		s.Pixels[set].Scale(s.Unitary())
	})
	s.Expand(s.coils, s.Pixels)
	return s.coils
}

// ApplyWith sets dst to (Sᴴ·AᴴA·S + penalty)·src. The FFTs are long jobs, so
// the penalty's layers fill the time beside them.
func (s *Spectral) ApplyWith(penalty Penalty, dst, src []vec.Complex) {
	beside := func(layer, n int, long func(worker, i int)) {
		par.Beside(n, long, penalty.Jobs(layer), func(worker, job int) { penalty.Add(worker, dst, src, layer, job) })
	}
	par.For(len(dst), func(_, set int) { dst[set].Clear() })
	beside(0, len(dst), func(worker, set int) { s.plans[worker].Restore(fft.Into(s.Pixels[set]), src[set]) })
	beside(1, len(s.sums), s.sumGroup)
	// Writing to memory that another core has only read costs three times as much as
	// taking it from a writer. So the sets swap scratch, and the sums are added in place.
	slices.Reverse(s.Pixels)
	beside(2, len(dst), func(worker, set int) {
		s.plans[worker].Spectrum(s.Pixels[set], func(strip vec.Complex, lo int) vec.Complex {
			return s.total(set, lo, lo+len(strip.Re))
		})
	})
	for layer := 3; layer < penalty.Layers(); layer++ {
		beside(layer, 0, nil)
	}
	par.Blocks(len(dst)*s.Len(), s.StripLen(), func(_, at, _ int) {
		set, lo := at/s.Len(), at%s.Len()
		out := dst[set].Slice(lo, lo+s.StripLen())
		out.Combine(1, out, 1/float32(s.Len()), s.Pixels[set].From(lo))
	})
}

// Diagonal returns, by set, the diagonal of the normal operator: the density
// of the samples, blurred by the maps.
func (s *Spectral) Diagonal(density []float32) [][]float32 {
	diagonal := make([][]float32, len(s.Sets))
	par.For(len(s.Sets), func(worker, set int) {
		x, plan := s.Pixels[set], s.plans[worker]
		copy(x.Re, density)
		clear(x.Im)
		plan.Inverse(x, x)
		x.ConjMul(s.blur[set], x)
		plan.Spectrum(x, fft.From(x))
		diagonal[set] = vec.Make(s.Len())
		for i, v := range x.Re {
			diagonal[set][i] = max(0, v)
		}
	})
	return diagonal
}

// correlate sets blur, scaled for Diagonal's two transforms.
func (s *Spectral) correlate() {
	for set, maps := range s.Sets {
		par.For(len(maps), func(worker, c int) { s.plans[worker].Spectrum(s.coils[c], fft.From(maps[c])) })
		s.eachStrip(func(lo, hi int) {
			power, n := s.blur[set].Slice(lo, hi), float32(s.Len())
			power.Clear()
			for _, k := range s.coils {
				vec.MulAdd(power.Re, k.Re[lo:], k.Re[lo:])
				vec.MulAdd(power.Re, k.Im[lo:], k.Im[lo:])
			}
			power.Scale(1 / n / n / n)
		})
	}
	par.For(len(s.blur), func(worker, set int) { s.plans[worker].Restore(fft.Into(s.blur[set]), s.blur[set]) })
}
