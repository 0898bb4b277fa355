package readouts

import (
	"cmp"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// selection is the lines of one image. Those of second stand where first has none.
type selection struct {
	first, second []int
	shift         [2]int
}

func (s *sorter) samples(i int) ([]complex64, error) {
	data, err := s.Read(i)
	l := s.Lines[i]
	if err != nil {
		return nil, err
	}
	if len(data) != l.Samples*l.Channels {
		return nil, ndfile.Malformed("its acquisition %d holds %d samples, but its header says %d×%d", i, len(data), l.Channels, l.Samples)
	}
	for c := 0; l.Reversed && c < l.Channels; c++ {
		slices.Reverse(data[c*l.Samples:][:l.Samples])
	}
	return data, nil
}

func (s *sorter) array(images []selection) *ndfile.Array {
	fetch := func(start, count []int) ([]complex64, error) { return s.fetch(images[start[0]], start[2], count[2]) }
	return &ndfile.Array{Shape: []int{len(images), s.coils, s.Z, s.Y, s.X}, Complex: true, Fetch: fetch}
}

// fetch assembles some partitions of one image, with all coils, lines and readout positions.
func (s *sorter) fetch(im selection, firstPartition, partitions int) ([]complex64, error) {
	var byRow [2]map[int][]int
	for kind, lines := range [][]int{im.first, im.second} {
		byRow[kind] = map[int][]int{}
		for _, i := range lines {
			if at, fits := s.place(s.Lines[i], im.shift); fits && at[0] >= firstPartition && at[0] < firstPartition+partitions {
				row := (at[0]-firstPartition)*s.Y + at[1]
				byRow[kind][row] = append(byRow[kind][row], i)
			}
		}
	}
	out := make([]complex64, s.coils*partitions*s.Y*s.X)
	for row := range partitions * s.Y {
		lines := byRow[0][row]
		if lines == nil {
			lines = byRow[1][row]
		}
		for _, i := range lines {
			if err := s.add(out[row*s.X:], partitions*s.Y*s.X, i, float32(len(lines))); err != nil {
				return nil, err
			}
		}
	}
	return out, nil
}

// add adds a line's share to a row, whose coils lie a stride apart.
func (s *sorter) add(row []complex64, stride, line int, averages float32) error {
	data, err := s.samples(line)
	if err != nil {
		return err
	}
	l, start := s.Lines[line], 0
	if l.Samples != s.X { // an asymmetric echo, or a reference of lower resolution
		start = s.X/2 - cmp.Or(l.Centre, l.Samples/2)
	}
	before, after := l.DiscardPre, l.DiscardPost
	if l.Reversed {
		before, after = after, before
	}
	for c := range s.coils {
		for x := max(before, -start); x < min(l.Samples-after, s.X-start); x++ {
			z := data[c*l.Samples+x]
			row[c*stride+start+x] += complex(real(z)/averages, imag(z)/averages)
		}
	}
	return nil
}

// measureNoise scales each noise scan to the data's bandwidth: the variance falls as the dwell time grows.
func (s *sorter) measureNoise() error {
	const mostLines = 64
	var dwell float32
	for _, im := range s.images {
		for _, i := range im.imaging[:min(1, len(im.imaging))] {
			dwell = max(dwell, s.Lines[i].Dwell)
		}
	}
	cov, n, used := make([]complex128, s.coils*s.coils), 0, 0
	for i, l := range s.Lines {
		if l.Purpose != Noise || l.Channels != s.coils || used == mostLines {
			continue
		}
		data, err := s.samples(i)
		if err != nil {
			return err
		}
		factor := complex(1, 0)
		if l.Dwell > 0 && dwell > 0 {
			factor = complex(float64(l.Dwell)/float64(dwell), 0)
		}
		for j := range cov {
			for x := range l.Samples {
				cov[j] += factor * complex128(data[j/s.coils*l.Samples+x]) * cmplx.Conj(complex128(data[j%s.coils*l.Samples+x]))
			}
		}
		n, used = n+l.Samples, used+1
	}
	total := 0.0
	for j := range cov {
		cov[j] /= complex(float64(max(n, 1)), 0)
		total += cmplx.Abs(cov[j])
	}
	if n >= 2*s.coils && total > 0 && total < 1e300 { // otherwise it is too short or empty to whiten by
		s.Noise = cov
		s.decide("noise", "header", "its noise scans give the coils' noise covariance, and are not used as data")
	}
	return nil
}
