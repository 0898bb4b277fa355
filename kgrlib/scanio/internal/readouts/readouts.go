// Package readouts sorts the lines of a scanner's file into images, with their calibration lines, noise and places.
package readouts

import (
	"cmp"
	"fmt"
	"slices"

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

// Request is what a user says about a file.
type Request struct {
	// Trajectory, if not nil, takes the lines off the grid, and overrules their own.
	Trajectory *Trajectory
	// SpokesPerFrame, if not zero, cuts the lines off the grid into frames.
	SpokesPerFrame int
}

// Source is what a format knows.
type Source struct {
	Request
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
	Multiband      Multiband
	Lines          []Line
	// Read returns a line's samples, channel by channel.
	Read func(line int) ([]complex64, error)
	// Course, if not nil, takes the lines off the grid, and returns that of each. X and Y then do not count.
	Course func(line int) (Course, error)
}

// Scan is the contents of a file.
type Scan struct {
	Coils int
	// Array is (image, coil, partition, line, readout). An image is one slice of one contrast, phase, repetition and
	// set. Averages are aligned and averaged. Unless they are Separate,
	// calibration lines stand where no imaging line was taken.
	Array *ndfile.Array
	// Imaging and Calibration are Array with the lines of one purpose. Separate
	// calibration lines also serve the slice's images that have none.
	Imaging, Calibration *ndfile.Array
	// OffGrid stands in place of those three in a non-Cartesian file.
	OffGrid *OffGrid
	// Bands lists, for each image of a multiband scan, all that were measured with it, by position. Each of them
	// has the lines of their sum, and its own calibration.
	Bands [][]int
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
type image struct {
	imaging, reference []int
	plane              Plane
}

type sorter struct {
	Source
	Scan
	images map[Counters]*image
	// shift takes the counters of imaging lines to places in the matrix, as partition and line.
	shift [2]int
	// together lists, by their counters, the slices that were excited with each.
	together map[int][]int
	// spooled counts the samples that stacks off the grid have room for.
	spooled int
}

// Sort reads no more than the noise scans, a few lines, and one partition of each image that has averages.
func Sort(source Source) (*Scan, error) {
	s := &sorter{Source: source}
	s.Z = max(1, s.Z)
	rest := s.sortOnGrid
	if s.Course != nil || s.Trajectory != nil {
		rest = s.sortOffGrid
	}
	if err := inTurn(s.chooseCoils, s.useFreeCounters, rest); err != nil {
		return nil, err
	}
	s.accountForFlags()
	s.accountForImages()
	return &s.Scan, nil
}

func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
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
			s.Coils = max(s.Coils, l.Channels)
		}
	}
	others := 0
	for i, l := range s.Lines {
		if l.Purpose&(Imaging|Reference) != 0 && l.Channels != s.Coils {
			s.Lines[i].Purpose = 0
			others++
		}
	}
	if others > 0 {
		s.Decide("prescan", "header",
			"left out %d lines that have other than the scan's %d channels, as a body coil's prescan does",
			others, s.Coils)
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
		if l.imaging() && im.imaging == nil {
			im.plane = l.Plane
		}
		if l.imaging() {
			im.imaging = append(im.imaging, i)
		}
		if l.Purpose&Reference != 0 {
			im.reference = append(im.reference, i)
		}
		s.images[l.Counters] = im
	}
}
