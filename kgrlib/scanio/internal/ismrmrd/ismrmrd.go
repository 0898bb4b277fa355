package ismrmrd

import (
	"slices"
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// Open reads the headers and noise scans of the acquisitions in a dataset.
func Open(file *hdf5.File, dataset int, header Header, request readouts.Request) (*readouts.Scan, error) {
	if err := header.check(); err != nil {
		return nil, err
	}
	heads, err := file.Heads(dataset)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(heads, func(h hdf5.Head) bool { return h.Flags&flagsCompressed != 0 }) {
		return nil, ndfile.Unsupported("its samples are compressed (flags 53 to 56); convert it again without that")
	}
	mode := strings.TrimSpace(header.CalibrationMode)
	source := readouts.Source{
		Request: request, Multiband: header.Multiband.Readouts(),
		X: header.Encoded.X, Y: header.Encoded.Y, Z: header.Encoded.Z,
		CentreLine: header.CentreLine, CentrePartition: header.CentrePartition,
		Separate: mode == "separate" || mode == "external",
		Flags:    flags, FreeNames: freeNames, NoiseBandwidth: header.NoiseBandwidth,
		Read: func(i int) ([]complex64, error) { return file.Acquisition(dataset, i) },
	}
	reclaimed := reclaim(heads)
	markSingleBands(heads, header.Multiband, source.Separate)
	for _, h := range heads {
		source.Lines = append(source.Lines, lineOf(h))
	}
	if request.Trajectory == nil {
		if source.Course, err = ownCourses(file, dataset, heads, header); err != nil {
			return nil, err
		}
	}
	scan, err := readouts.Sort(source)
	if err == nil {
		account(scan, heads, reclaimed)
	}
	return scan, err
}

// reclaim takes flag 29 from the lines that have the scan's own coils and length, and counts them.
// It is what siemens_to_ismrmrd makes of the flag for lines that were received at another gain.
func reclaim(heads []hdf5.Head) (n int) {
	own := slices.IndexFunc(heads, isImaging)
	for i, h := range heads {
		h.Flags &^= flagSurfaceCoil
		alike := own < 0 || h.Channels == heads[own].Channels && h.Samples == heads[own].Samples
		if h.Flags != heads[i].Flags && alike && purposeOf(h) != 0 {
			heads[i], n = h, n+1
		}
	}
	return n
}

// markSingleBands leaves the flag of calibration to the single-band lines of a multiband scan.
// Any other calibration lines hold the sum of the slices, so they are data, or of no use if they are separate.
func markSingleBands(heads []hdf5.Head, bands Bands, separate bool) {
	for i := 0; bands.Factor > 1 && i < len(heads); i++ {
		h := &heads[i]
		switch ownEncoding := bands.Encoding != 0; {
		case ownEncoding && h.Encoding == bands.Encoding:
			h.Flags |= flagCalibration
		case h.Encoding != 0:
		case h.Flags&flagBoth != 0, ownEncoding && !separate:
			h.Flags &^= flagCalibration | flagBoth
		case ownEncoding && h.Flags&flagCalibration != 0:
			h.Flags |= flagDummy
		}
	}
}

func isImaging(h hdf5.Head) bool { return purposeOf(h)&readouts.Imaging != 0 }

// account names the lines that are used, or left out, for a reason that only this format has.
func account(scan *readouts.Scan, heads []hdf5.Head, reclaimed int) {
	if reclaimed > 0 {
		scan.Decide("lines", "header", "%d lines are flagged as a surface-coil correction, but have the scan's own "+
			"coils and length, and are data", reclaimed)
	}
	elsewhere := 0
	for _, h := range heads {
		if purposeOf(h) == 0 && h.Flags&flagsAside == 0 {
			elsewhere++
		}
	}
	if elsewhere > 0 {
		scan.Warn("%d imaging lines belong to another encoding than the header's first, and are left out", elsewhere)
	}
}

func purposeOf(h hdf5.Head) readouts.Purpose {
	switch {
	case h.Flags&flagNoise != 0:
		return readouts.Noise
	case h.Flags&flagsAside != 0:
		return 0
	case h.Flags&flagBoth != 0 && h.Encoding == 0:
		return readouts.Imaging | readouts.Reference
	case h.Flags&(flagCalibration|flagBoth) != 0: // a separate reference may have an encoding space of its own
		return readouts.Reference
	case h.Encoding != 0:
		return 0
	}
	return readouts.Imaging
}

func lineOf(h hdf5.Head) readouts.Line {
	n := func(value uint64) int { return int(min(value, 1<<20)) } // the format has 16 bits, but a file may lie
	at := h.Index
	counters := readouts.Counters{
		Set: n(at.Set), Repetition: n(at.Repetition), Phase: n(at.Phase), Contrast: n(at.Contrast), Slice: n(at.Slice),
	}
	for i, value := range at.User {
		counters.Free[i] = n(value)
	}
	return readouts.Line{
		Counters: counters, Flags: h.Flags, Average: n(at.Average),
		Plane:   readouts.Plane{Position: h.Position, Read: h.ReadDirection, Phase: h.PhaseDirection, Normal: h.SliceDirection},
		Purpose: purposeOf(h), Reversed: h.Flags&flagReverse != 0,
		Line: n(at.Line), Partition: n(at.Partition), Samples: n(h.Samples), Channels: n(h.Channels),
		Centre: n(h.Centre), DiscardPre: n(h.DiscardPre), DiscardPost: n(h.DiscardPost), Dwell: h.Dwell,
	}
}
