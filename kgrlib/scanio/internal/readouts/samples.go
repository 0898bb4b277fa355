package readouts

import (
	"cmp"
	"maps"
	"math/cmplx"
	"slices"
	"sync"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// selection is the lines of one image. Those of second stand where first has none.
type selection struct {
	first, second []int
	shift         [2]int
}

// stored returns a line's samples as the file has them.
func (s *sorter) stored(i int) ([]complex64, error) {
	data, err := s.Read(i)
	if l := s.Lines[i]; err == nil && len(data) != l.Samples*l.Channels {
		const text = "its acquisition %d holds %d samples, but its header says %d×%d"
		return nil, ndfile.Malformed(text, i, len(data), l.Channels, l.Samples)
	}
	return data, err
}

// samples returns them in the order of the grid.
func (s *sorter) samples(i int) ([]complex64, error) {
	data, err := s.stored(i)
	l := s.Lines[i]
	for c := 0; err == nil && l.Reversed && c < l.Channels; c++ {
		slices.Reverse(data[c*l.Samples:][:l.Samples])
	}
	return data, err
}

func (s *sorter) array(images []selection) *ndfile.Array {
	alignments := make([]func() (alignment, error), len(images))
	for i, im := range images {
		alignments[i] = sync.OnceValues(func() (alignment, error) { return s.align(im) })
	}
	fetch := func(start, count []int) ([]complex64, error) {
		a, err := alignments[start[0]]()
		if err != nil {
			return nil, err
		}
		return s.fetch(images[start[0]], a, start[2], count[2])
	}
	return &ndfile.Array{Shape: []int{len(images), s.Coils, s.Z, s.Y, s.X}, Complex: true, Fetch: fetch}
}

// fetch assembles some partitions of one image, with all coils, lines and readout positions.
func (s *sorter) fetch(im selection, a alignment, firstPartition, partitions int) ([]complex64, error) {
	out := make([]complex64, s.Coils*partitions*s.Y*s.X)
	for p := range partitions {
		plane, err := s.mean(im, firstPartition+p, a)
		if err != nil {
			return nil, err
		}
		for c := range s.Coils {
			copy(out[(c*partitions+p)*s.Y*s.X:], plane.Coil(c))
		}
	}
	return out, nil
}

// plane assembles one partition of one average.
func (s *sorter) plane(im selection, partition, average int) (*kspace.Scan, error) {
	byRow := map[int]int{}
	for _, lines := range [][]int{im.second, im.first} {
		for _, i := range lines {
			if at, fits := s.place(&s.Lines[i], im.shift); fits && at[0] == partition && s.Lines[i].Average == average {
				byRow[at[1]] = i
			}
		}
	}
	plane := kspace.New(s.Coils, s.Y, s.X)
	for _, row := range slices.Sorted(maps.Keys(byRow)) {
		if err := s.put(plane, row, byRow[row]); err != nil {
			return nil, err
		}
	}
	return plane, nil
}

// kept counts the samples that are data.
func (l Line) kept() int { return l.Samples - l.DiscardPre - l.DiscardPost }

// put copies a line into a row.
func (s *sorter) put(plane *kspace.Scan, row, line int) error {
	data, err := s.samples(line)
	if err != nil {
		return err
	}
	l := s.Lines[line]
	before := l.DiscardPre
	if l.Reversed {
		before = l.DiscardPost
	}
	var start int // where the first sample would lie
	switch {
	case l.Samples == s.X:
	case l.kept() == s.X:
		start = -before
	default: // an asymmetric echo, or a reference of lower resolution
		start = s.X/2 - cmp.Or(l.Centre, before+l.kept()/2)
	}
	lo, hi := max(before, -start), min(before+l.kept(), s.X-start)
	for c := 0; c < s.Coils && lo < hi; c++ {
		copy(plane.Coil(c)[row*s.X+start+lo:], data[c*l.Samples:][lo:hi])
	}
	return nil
}

// measureNoise scales each noise scan to the data's bandwidth: the variance falls as the dwell time grows,
// and the receiver's filter takes from it only outside the field of view.
func (s *sorter) measureNoise() error {
	const mostLines = 64
	var dwell float32
	for _, im := range s.images {
		for _, i := range im.imaging[:min(1, len(im.imaging))] {
			dwell = max(dwell, s.Lines[i].Dwell)
		}
	}
	cov, n, used := make([]complex128, s.Coils*s.Coils), 0, 0
	for i, l := range s.Lines {
		if l.Purpose != Noise || l.Channels != s.Coils || used == mostLines {
			continue
		}
		data, err := s.samples(i)
		if err != nil {
			return err
		}
		factor := complex(1/cmp.Or(s.NoiseBandwidth, 1), 0)
		if l.Dwell > 0 && dwell > 0 {
			factor *= complex(float64(l.Dwell)/float64(dwell), 0)
		}
		for j := range cov {
			for x := range l.Samples {
				a, b := data[j/s.Coils*l.Samples+x], data[j%s.Coils*l.Samples+x]
				cov[j] += factor * complex128(a) * cmplx.Conj(complex128(b))
			}
		}
		n, used = n+l.Samples, used+1
	}
	total := 0.0
	for j := range cov {
		cov[j] /= complex(float64(max(n, 1)), 0)
		total += cmplx.Abs(cov[j])
	}
	if n >= 2*s.Coils && total > 0 && total < 1e300 { // otherwise it is too short or empty to whiten by
		s.Noise = cov
		s.Decide("noise", "header", "its noise scans give the coils' noise covariance, and are not used as data")
	}
	return nil
}
