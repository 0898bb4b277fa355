package ismrmrd

import (
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// Acquisition flags, which ISMRMRD numbers from 1.
const (
	flagNoise       = 1 << (19 - 1)
	flagCalibration = 1 << (20 - 1)
	flagBoth        = 1 << (21 - 1) // calibration and imaging
	flagReverse     = 1 << (22 - 1)
	// Navigators, phase correction, feedback, dummy and coil-correction scans, and phase stabilisation.
	flagsNotImaging = 1<<(23-1) | 1<<(24-1) | 0x3f<<(26-1)
)

// Open reads the headers and noise scans of the acquisitions in a dataset.
func Open(file *hdf5.File, dataset int, header Header) (*readouts.Scan, error) {
	switch trajectory := strings.TrimSpace(header.Trajectory); trajectory {
	case "cartesian", "":
	case "epi":
		return nil, readouts.ErrEPI
	default:
		return nil, ndfile.Unsupported("has a %.20q trajectory; export its samples and trajectory as .cfl, and reconstruct those", trajectory)
	}
	heads, err := file.Heads(dataset)
	if err != nil {
		return nil, err
	}
	mode := strings.TrimSpace(header.CalibrationMode)
	source := readouts.Source{
		X: header.Encoded.X, Y: header.Encoded.Y, Z: header.Encoded.Z, CentreLine: header.CentreLine, CentrePartition: header.CentrePartition,
		Separate: mode == "separate" || mode == "external",
		Read:     func(i int) ([]complex64, error) { return file.Acquisition(dataset, i) },
	}
	for _, h := range heads {
		source.Lines = append(source.Lines, lineOf(h))
	}
	return readouts.Sort(source)
}

func purposeOf(h hdf5.Head) readouts.Purpose {
	switch {
	case h.Flags&flagNoise != 0:
		return readouts.Noise
	case h.Flags&flagsNotImaging != 0:
		return 0
	case h.Flags&flagBoth != 0 && h.Encoding == 0:
		return readouts.Imaging | readouts.Reference
	case h.Flags&flagCalibration != 0: // a separate reference may have an encoding space of its own
		return readouts.Reference
	case h.Encoding != 0:
		return 0
	}
	return readouts.Imaging
}

func lineOf(h hdf5.Head) readouts.Line {
	n := func(value uint64) int { return int(min(value, 1<<20)) } // the format has 16 bits, but a file may lie
	at := h.Index
	return readouts.Line{
		Counters: readouts.Counters{Set: n(at.Set), Repetition: n(at.Repetition), Phase: n(at.Phase), Contrast: n(at.Contrast), Slice: n(at.Slice)},
		Plane:    readouts.Plane{Position: h.Position, Read: h.ReadDirection, Phase: h.PhaseDirection, Normal: h.SliceDirection},
		Purpose:  purposeOf(h), Reversed: h.Flags&flagReverse != 0,
		Line: n(at.Line), Partition: n(at.Partition), Samples: n(h.Samples), Channels: n(h.Channels),
		Centre: n(h.Centre), DiscardPre: n(h.DiscardPre), DiscardPost: n(h.DiscardPost), Dwell: h.Dwell,
	}
}
