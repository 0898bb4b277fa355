package readouts

import (
	"maps"
	"math"
	"math/cmplx"
	"slices"

	"example.com/kgr/internal/memory"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/cmplxs"
)

// averagesOf lists the values of the average counter among some lines.
func (s *sorter) averagesOf(im selection) []int {
	seen := map[int]bool{}
	for _, i := range slices.Concat(im.first, im.second) {
		seen[s.Lines[i].Average] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

// partAverages makes frames of the averages, unless they agree in every image.
func (s *sorter) partAverages() error {
	most := 1
	for _, key := range s.sortedKeys(same) {
		im := s.images[key]
		if im.imaging == nil {
			continue
		}
		a, err := s.align(s.dataOf(im))
		if err != nil {
			return err
		}
		if !a.agree {
			s.Warn("its averages differ by more than noise and a smooth phase, as after motion, " +
				"so they are not averaged but kept apart as frames")
			s.makeFramesOfAverages()
			return nil
		}
		most = max(most, len(a.averages))
	}
	if most > 1 {
		s.Decide("averages", "samples", "its %d averages are aligned in phase, and averaged", most)
	}
	return nil
}

func (s *sorter) makeFramesOfAverages() {
	for i, l := range s.Lines {
		if l.imaging() || !s.Scan.Separate {
			s.Lines[i].average = l.Average
		}
	}
	s.group()
}

// alignment brings an image's averages into the phase of the first.
type alignment struct {
	averages []int
	// turns holds a factor for each average. It alone aligns a 3-D scan, which is read a partition at a time.
	turns []complex128
	agree bool
}

// align compares an image's averages in its middle partition.
func (s *sorter) align(im selection) (alignment, error) {
	a := alignment{averages: s.averagesOf(im), turns: []complex128{1}, agree: true}
	if len(a.averages) < 2 {
		return a, nil
	}
	const planes = 12
	samples := s.Coils * s.Y * s.X
	if samples > ndfile.MaxBlock {
		return a, ndfile.Unsupported("its images of %d×%d×%d are above the limit of %d samples",
			s.Coils, s.Y, s.X, ndfile.MaxBlock)
	}
	if err := memory.Check("aligning its averages", int64(planes*sampleBytes*samples), "use a larger machine"); err != nil {
		return a, err
	}
	first, err := s.plane(im, s.Z/2, a.averages[0])
	if err != nil {
		return a, err
	}
	for _, average := range a.averages[1:] {
		other, err := s.plane(im, s.Z/2, average)
		if err != nil {
			return a, err
		}
		turn := unit(cmplxs.Sum(overlaps(first, other)))
		a.turns = append(a.turns, turn)
		a.agree = a.agree && !(disagreement(first, s.aligned(first, other, turn)) > tolerated)
	}
	return a, nil
}

// tolerated is the share of their energy by which two averages may differ, beyond their noise.
// Their mean then misses either by 5% of its norm.
const tolerated = 0.01

// aligned returns a partition of one average in the phase of the first. It may change other.
func (s *sorter) aligned(first, other *kspace.Scan, turn complex128) *kspace.Scan {
	turnRows(other, func(int) complex128 { return turn })
	best, limit := other, disagreement(first, other)
	if s.Z > 1 || !(limit > 0) {
		return best
	}
	const clearly = 4 // times better than one phase for all, so that noise decides nothing
	limit /= clearly
	for _, refine := range []func(first, other *kspace.Scan) *kspace.Scan{alongLines, acrossImage} {
		refined := refine(first, other)
		if left := disagreement(first, refined); left < limit {
			best, limit = refined, left
		}
	}
	return best
}

// mean averages one partition of an image, each sample over the averages that hold it.
func (s *sorter) mean(im selection, partition int, a alignment) (*kspace.Scan, error) {
	if len(a.averages) == 0 {
		return kspace.New(s.Coils, s.Y, s.X), nil
	}
	first, err := s.plane(im, partition, a.averages[0])
	if err != nil || len(a.averages) == 1 {
		return first, err
	}
	mean, counts := kspace.New(s.Coils, s.Y, s.X), make([]float32, s.Y*s.X)
	Accumulate(mean, counts, first)
	for n := 1; n < len(a.averages); n++ {
		other, err := s.plane(im, partition, a.averages[n])
		if err != nil {
			return nil, err
		}
		Accumulate(mean, counts, s.aligned(first, other, a.turns[n]))
	}
	return Divide(mean, counts), nil
}

// Accumulate adds a scan to a sum, and counts its measured positions.
func Accumulate(sum *kspace.Scan, counts []float32, scan *kspace.Scan) {
	for i, z := range scan.Data {
		sum.Data[i] += z
	}
	for i, on := range scan.Measured().On {
		if on {
			counts[i]++
		}
	}
}

// Divide turns what Accumulate made into a mean, in place.
func Divide(sum *kspace.Scan, counts []float32) *kspace.Scan {
	for i := range sum.Data {
		sum.Data[i] /= complex(max(1, counts[i%len(counts)]), 0)
	}
	return sum
}

// disagreement is the share of their energy by which two scans differ where both are measured, beyond their noise.
// The ends of the readouts, where there is little signal, say how much noise that is.
func disagreement(a, b *kspace.Scan) float64 {
	const margin = 1.2 // on the noise, which is itself an estimate
	differences, powers, others := a.Minus(b).Power(), a.Power(), b.Power()
	var miss, energy, count, noise, ends float64
	for i, d := range differences {
		if powers[i] == 0 || others[i] == 0 {
			continue
		}
		miss, energy, count = miss+d, energy+(powers[i]+others[i])/2, count+1
		if x := i % a.Width; 4*x < a.Width || 4*x >= 3*a.Width {
			noise, ends = noise+d, ends+1
		}
	}
	return (miss - margin*noise*count/max(1, ends)) / energy
}

// unit returns the phase factor of z, which is 1 if z has none.
func unit(z complex128) complex128 {
	if size := cmplx.Abs(z); size > 0 && !math.IsInf(size, 0) {
		return z / complex(size, 0)
	}
	return 1
}
