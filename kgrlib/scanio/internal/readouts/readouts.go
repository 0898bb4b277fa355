// Package readouts sorts the lines of a scanner's file into images, with their calibration lines, noise and places.
package readouts

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Purpose is a set of what a line is for.
type Purpose uint8

// The purposes.
const (
	Imaging Purpose = 1 << iota
	Reference
	Noise
)

// Counters name the image that a line belongs to.
type Counters struct {
	Set, Repetition, Phase, Contrast, Slice int
	// Free holds the counters whose meaning the format leaves to the sequence.
	Free [8]int
	// average and repeat part the lines of one place that cannot be averaged.
	average, repeat int
}

// Plane places a slice, in millimetres towards the patient's left, back and head.
type Plane struct{ Position, Read, Phase, Normal [3]float32 }

// Line describes one readout.
type Line struct {
	Counters
	Plane
	Purpose           Purpose
	Flags             uint64
	Average           int
	Reversed          bool
	Line, Partition   int
	Samples, Channels int
	// Centre is the echo's sample. DiscardPre and DiscardPost count those at either end that are no data.
	Centre, DiscardPre, DiscardPost int
	// Dwell is the time between samples, in any one unit; zero if unknown.
	Dwell float32
}

// Source is what a format knows.
type Source struct {
	// X, Y and Z are the encoded matrix: readout, lines and partitions.
	X, Y, Z int
	// CentreLine and CentrePartition are the counters' values at the k-space centre; zero if unknown.
	CentreLine, CentrePartition int
	// Separate says that the header calls the calibration lines a scan of their own.
	Separate bool
	// Flags says what the bits of Line.Flags mean, and FreeNames names the free counters.
	Flags     Flags
	FreeNames []string
	// NoiseBandwidth is the receiver's, as a share of the sampling rate; zero if unknown.
	NoiseBandwidth float64
	Lines          []Line
	// Read returns a line's samples, channel by channel.
	Read func(line int) ([]complex64, error)
}

// Scan is the contents of a file.
type Scan struct {
	// Array is (image, coil, partition, line, readout). An image is one slice of one contrast, phase, repetition and
	// set. Averages are aligned and averaged. Unless they are Separate,
	// calibration lines stand where no imaging line was taken.
	Array *ndfile.Array
	// Imaging and Calibration are Array with the lines of one purpose. Separate
	// calibration lines also serve the slice's images that have none.
	Imaging, Calibration *ndfile.Array
	// Places gives each image's slice and frame, from 0. Images of one Kind have the same contrast.
	Places []kspace.Index
	Kinds  []Counters
	Planes []Plane
	// Noise is the covariance of the noise scans, at the data's bandwidth, or nil.
	Noise []complex128
	// Separate says that there are calibration lines, and that they are never data.
	Separate  bool
	Decisions []kspace.Decision
	// Warnings names what the file holds that may make its images wrong.
	Warnings []string
}

// Decide records what was settled, and on what evidence.
func (s *Scan) Decide(subject, evidence, format string, args ...any) {
	decision := kspace.Decision{Subject: subject, Answer: fmt.Sprintf(format, args...), Evidence: evidence}
	s.Decisions = append(s.Decisions, decision)
}

// Warn adds to Warnings.
func (s *Scan) Warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// image lists its lines by purpose.
type image struct{ imaging, reference []int }

type sorter struct {
	Source
	Scan
	coils  int
	images map[Counters]*image
	// shift takes the counters of imaging lines to places in the matrix, as partition and line.
	shift [2]int
}

// Sort reads no more than the noise scans, a few lines, and one partition of each image that has averages.
func Sort(source Source) (*Scan, error) {
	s := &sorter{Source: source}
	s.Z = max(1, s.Z)
	steps := []func() error{
		s.chooseCoils, s.useFreeCounters, s.checkDirections, s.checkGrid, s.checkMatrix, s.centre,
		s.partRepeats, s.classify, s.partAverages, s.checkMatrix, s.measureNoise,
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s.accountForFlags()
	s.accountForImages()
	s.arrange()
	return &s.Scan, nil
}

// ErrNoImaging is the error of a measurement that is only an adjustment.
var ErrNoImaging = ndfile.Unsupported("holds only noise or correction scans; give the file of the imaging scan")

// chooseCoils takes the lines of the coil with the most channels. Others are of a prescan with the body coil.
func (s *sorter) chooseCoils() error {
	referenceOnly := !slices.ContainsFunc(s.Lines, Line.imaging)
	for i := range s.Lines {
		l := &s.Lines[i]
		if referenceOnly && l.Purpose == Reference {
			l.Purpose = Imaging
		}
		if l.imaging() {
			s.coils = max(s.coils, l.Channels)
		}
	}
	others := 0
	for i, l := range s.Lines {
		if l.Purpose&(Imaging|Reference) != 0 && l.Channels != s.coils {
			s.Lines[i].Purpose = 0
			others++
		}
	}
	if others > 0 {
		s.Decide("prescan", "header",
			"left out %d lines that have other than the scan's %d channels, as a body coil's prescan does", others, s.coils)
	}
	if !slices.ContainsFunc(s.Lines, Line.imaging) {
		return ErrNoImaging
	}
	return nil
}

func (l Line) imaging() bool { return l.Purpose&Imaging != 0 }

// group sorts the lines into images by their counters.
func (s *sorter) group() {
	s.images = map[Counters]*image{}
	for i, l := range s.Lines {
		if l.Purpose&(Imaging|Reference) == 0 {
			continue
		}
		im := cmp.Or(s.images[l.Counters], &image{})
		if l.imaging() {
			im.imaging = append(im.imaging, i)
		}
		if l.Purpose&Reference != 0 {
			im.reference = append(im.reference, i)
		}
		s.images[l.Counters] = im
	}
}

// The errors of scans that are not on a Cartesian grid, or not of one slice at a time.
var (
	ErrEPI = ndfile.Unsupported("is an EPI scan, whose reversed readouts need phase correction; " +
		"correct and grid them first, and save an array")
	ErrMultiband = ndfile.Unsupported("is a multiband scan, whose lines hold the sum of several slices; " +
		"KGR cannot part them, so do that first, and save an array")
)

// OffGrid is the error of a raw file whose lines do not lie on a Cartesian grid, for some reason.
func OffGrid(reason string) error {
	return fmt.Errorf("%w; %w", ndfile.Unsupported("%s, and KGR reads only Cartesian raw files", reason),
		fault.Errorf("save one slice's samples in a .npy as (coil, line, sample), and their positions in another "+
			"as (line, sample, 2), and give the second with %s", fault.Argument("trajectory")))
}

// checkGrid refuses lines that all have one number, as those of a sequence that counts only its shots.
func (s *sorter) checkGrid() error {
	first := s.Lines[slices.IndexFunc(s.Lines, Line.imaging)]
	if slices.ContainsFunc(s.Lines, func(l Line) bool { return l.imaging() && l.counters() != first.counters() }) {
		return nil
	}
	return OffGrid("gives all its lines the same number, so only their trajectory could place them")
}

func (s *sorter) checkDirections() error {
	turned := false
	for _, im := range s.images {
		for _, lines := range [][]int{im.imaging, im.reference} {
			for _, i := range lines {
				if s.Lines[i].Reversed != s.Lines[lines[0]].Reversed {
					return ErrEPI
				}
				turned = turned || s.Lines[i].Reversed
			}
		}
	}
	if turned {
		s.Decide("readouts", "header", "some echoes were read backwards, and have been turned round")
	}
	return nil
}

// checkMatrix refuses a matrix that is far larger than the samples that could fill it.
func (s *sorter) checkMatrix() error {
	const mostSide, mostCoils, mostAcceleration, shortest = 1 << 16, 1 << 10, 256, 16
	longest := 0
	for _, l := range s.Lines {
		if l.Channels == s.coils && l.Purpose != Noise {
			longest = max(longest, l.Samples)
		}
	}
	if min(s.coils, s.X, s.Y) < 1 || max(s.X, s.Y, s.Z, longest) > mostSide || s.coils > mostCoils ||
		s.Y*s.Z*len(s.images) > mostAcceleration*len(s.Lines) || s.X > shortest*longest+512 {
		return ndfile.Malformed("its header claims a matrix of %d×%d×%d, which its %d acquisitions cannot fill", s.X, s.Y, s.Z, len(s.Lines))
	}
	return nil
}

func (l Line) counters() [2]int { return [2]int{l.Partition, l.Line} }

// centre puts the k-space centre in the middle of the matrix.
func (s *sorter) centre() error {
	size := [2]int{s.Z, s.Y}
	for axis, centre := range [2]int{s.CentrePartition, s.CentreLine} {
		if centre > 0 {
			s.shift[axis] = size[axis]/2 - centre
		}
	}
	outside, all := 0, 0
	for _, im := range s.images {
		for _, i := range im.imaging {
			if _, fits := s.place(&s.Lines[i], s.shift); !fits {
				outside++
			}
		}
		all += len(im.imaging)
	}
	const few = 0.1
	if float64(outside) > few*float64(all) {
		return ndfile.Malformed("has %d of %d acquisitions outside its header's %d×%d×%d matrix", outside, all, s.X, s.Y, s.Z)
	}
	if outside > 0 {
		s.Decide("matrix", "header", "left out %d lines that lie outside the encoded matrix", outside)
	}
	return nil
}

func (s *sorter) place(l *Line, shift [2]int) (at [2]int, fits bool) {
	at = [2]int{l.Partition + shift[0], l.Line + shift[1]}
	return at, at[0] >= 0 && at[0] < s.Z && at[1] >= 0 && at[1] < s.Y
}

func (s *sorter) sortedKeys(slice func(counter int) int) []Counters {
	rank := func(c Counters) []int {
		return append(c.Free[:], c.repeat, c.average, c.Set, c.Repetition, c.Phase, c.Contrast, slice(c.Slice))
	}
	return slices.SortedFunc(maps.Keys(s.images), func(a, b Counters) int { return slices.Compare(rank(a), rank(b)) })
}

func same(counter int) int { return counter }

// sliceOrder lists the slice counters in the order of their positions, if the slices are parallel and the counters jump about.
func (s *sorter) sliceOrder() []int {
	planes := map[int]Plane{}
	for _, key := range s.sortedKeys(same) {
		if _, seen := planes[key.Slice]; !seen && s.images[key].imaging != nil {
			planes[key.Slice] = s.Lines[s.images[key].imaging[0]].Plane
		}
	}
	order := slices.Sorted(maps.Keys(planes))
	normal := planes[order[0]].Normal
	dot := func(v [3]float32) float32 { return v[0]*normal[0] + v[1]*normal[1] + v[2]*normal[2] }
	byDepth := func(a, b int) int { return cmp.Compare(dot(planes[a].Position), dot(planes[b].Position)) }
	const parallel = 0.999
	if slices.ContainsFunc(order, func(slice int) bool { return !(dot(planes[slice].Normal) > parallel) }) ||
		slices.IsSortedFunc(order, byDepth) || slices.IsSortedFunc(order, func(a, b int) int { return byDepth(b, a) }) {
		return order
	}
	s.Decide("slices", "header", "the slices were numbered in the order of their excitation, and have been sorted by position")
	slices.SortStableFunc(order, byDepth)
	return order
}

// arrange numbers the images and makes their arrays.
func (s *sorter) arrange() {
	number := map[int]int{}
	for i, counter := range s.sliceOrder() {
		number[counter] = i
	}
	keys, shared := s.sortedKeys(func(counter int) int { return number[counter] }), map[int][]int{}
	for _, key := range slices.Backward(keys) {
		if lines := s.images[key].reference; lines != nil && s.Scan.Separate {
			shared[key.Slice] = lines
		}
	}
	var all, imaging, reference []selection
	frames := map[Counters]int{}
	for _, key := range keys {
		im, frame := s.images[key], key
		if im.imaging == nil {
			continue
		}
		frame.Slice = 0
		if _, seen := frames[frame]; !seen {
			frames[frame] = len(frames)
		}
		s.Places = append(s.Places, kspace.Index{Slice: number[key.Slice], Frame: frames[frame]})
		s.Kinds = append(s.Kinds, Counters{Set: key.Set, Contrast: key.Contrast, Free: key.Free})
		s.Planes = append(s.Planes, s.Lines[im.imaging[0]].Plane)
		all = append(all, s.dataOf(im))
		imaging = append(imaging, selection{first: im.imaging, shift: s.shift})
		reference = append(reference, s.referenceOf(im, shared[key.Slice]))
	}
	s.Array, s.Imaging, s.Calibration = s.array(all), s.array(imaging), s.array(reference)
}
