// Package twix reads Siemens raw data (.dat) of the versions VB and VD, VE and XA.
// The layout is as twixtools and BART document it.
package twix

import (
	"cmp"
	"io"
	"math"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ismrmrd"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// measurement is one of the scans in a file.
type measurement struct {
	protocol
	records []record
	// marked says that the lines are followed by the mark of their end.
	marked bool
}

// span is where a measurement lies.
type span struct{ Offset, Length uint64 }

// directory lists a file's measurements.
func directory(file io.ReaderAt, size int64) (dialect, []span, error) {
	const mostMeasurements, entrySize = 64, 152
	table := make([]byte, 8+mostMeasurements*entrySize)
	_, _ = file.ReadAt(table, 0) // what a short file lacks stays zero, and is judged below
	var first, count uint32
	if decode(table, &first, &count); first != 0 {
		return dialectVB, []span{{0, uint64(size)}}, nil
	}
	if count == 0 || count > mostMeasurements {
		return dialect{}, nil, errNotTwix
	}
	spans := make([]span, count)
	end := uint64(size)
	for i := range slices.Backward(spans) {
		s := &spans[i]
		if decode(table[8+i*entrySize+8:], s); s.Offset > uint64(size) {
			return dialect{}, nil, ndfile.Malformed("is cut off: it has %d bytes, and its measurement %d lies beyond them", size, i+1)
		}
		if s.Length == 0 { // as some exports leave it
			s.Length = max(end, s.Offset) - s.Offset
		}
		end = s.Offset
	}
	return dialectVD, spans, nil
}

var errNotTwix = ndfile.Malformed("is cut off, or is not Siemens raw data, as its extension says")

func (d dialect) measurement(file io.ReaderAt, size int64, s span) (m measurement, err error) {
	const longestHeader = 16 << 20
	var length uint32
	whole := s.Length
	s.Length = min(whole, uint64(size)-s.Offset)
	start := make([]byte, 4)
	_, err = file.ReadAt(start, int64(s.Offset))
	if decode(start, &length); err != nil || length < 8 || length > longestHeader || uint64(length) > s.Length {
		return m, errNotTwix
	}
	if m.records, m.marked, err = d.records(file, int64(s.Offset)+int64(length), int64(s.Offset+s.Length)); err != nil {
		return m, err
	}
	if s.Length < whole && !m.marked && !finished(m.records) {
		return m, cutOff(m.records)
	}
	m.protocol = make([]byte, length)
	_, err = file.ReadAt(m.protocol, int64(s.Offset))
	return m, err
}

func isNoise(r record) bool { return r.purpose() == readouts.Noise }

// Open reads the headers of a file's last measurement, and describes its geometry as ISMRMRD would.
func Open(
	file io.ReaderAt, size int64, request readouts.Request,
) (scan *readouts.Scan, header ismrmrd.Header, err error) {
	d, spans, err := directory(file, size)
	if err != nil {
		return nil, header, err
	}
	m, err := d.measurement(file, size, spans[len(spans)-1])
	offGrid := request.Trajectory != nil
	if err == nil && !offGrid && !m.pulseq() && !m.cartesian() {
		err = readouts.NeedsTrajectory("has a radial or spiral trajectory")
	}
	if err != nil {
		return nil, header, err
	}
	unlabelled := !offGrid && m.numberInOrder()
	source, lines := m.source(), m.records
	bands := m.bands()
	source.Request, source.Multiband = request, bands.Readouts()
	for _, s := range slices.Backward(spans[:len(spans)-1]) { // an earlier adjustment may hold the noise
		if earlier, err := d.measurement(file, size, s); err == nil && !slices.ContainsFunc(lines, isNoise) {
			for _, r := range earlier.records {
				if isNoise(r) {
					lines, source.Lines = append(lines, r), append(source.Lines, r.line(earlier.dwell()))
				}
			}
		}
	}
	gains := m.gainsByChannels()
	source.Read = func(i int) ([]complex64, error) { return d.samples(file, lines[i], gains) }
	if scan, err = readouts.Sort(source); err != nil {
		return nil, header, err
	}
	m.accountForEnd(scan)
	accountForGains(scan, gains)
	if unlabelled {
		scan.Decide("lines", "header", "every counter is zero, as Pulseq often leaves them, so the lines stand in the "+
			"file's order; if the sequence has another, convert the file and sort them")
	}
	if unlabelled || m.pulseq() {
		return scan, ismrmrd.Header{}, nil
	}
	if header = m.geometry(source); offGrid {
		m.describeMatrix(&header)
	}
	header.Multiband = bands
	header.EchoTimes, header.InversionTimes = m.echoTimes(), m.inversionTimes()
	return scan, header, nil
}

// bands describes the slices that are excited together. A Pulseq sequence's protocol says nothing of them.
func (m *measurement) bands() ismrmrd.Bands {
	b := ismrmrd.Bands{Factor: int(m.number("sSliceAcceleration.lMultiBandFactor"))}
	if b.Factor < 2 && anyFlagged(m.records, flagsMultiband) {
		b.Factor = max(2, m.slicesWith(readouts.Reference)/max(1, m.slicesWith(readouts.Imaging)))
	} else if m.pulseq() {
		b.Factor = 0
	}
	b.DeltaKz = 1 / cmp.Or(m.number("sSliceAcceleration.lFOVShiftFactor"), 1)
	return b
}

// slicesWith counts the slices that have lines of some purpose.
func (m *measurement) slicesWith(purpose readouts.Purpose) int {
	seen := map[uint16]bool{}
	for _, r := range m.records {
		if r.purpose()&purpose != 0 {
			seen[r.Slice] = true
		}
	}
	return len(seen)
}

// accountForEnd says how the lines end, unless it is as usual.
func (m *measurement) accountForEnd(scan *readouts.Scan) {
	switch closed := anyFlagged(m.records, flagLastLine|flagLastInSlice); {
	case !m.marked && finished(m.records):
		scan.Decide("end", "header", "the file lacks the mark of its end, but has its last line")
	case !m.marked:
		scan.Warn("the file lacks the mark of its end, and none of its %d lines is called the last, "+
			"so it may be cut off; compare its size with the original's", len(m.records))
	case !closed && anyFlagged(m.records, flagFirstInSlice):
		scan.Warn("the scan was stopped after %d lines, before its last, so the image lacks the rest", len(m.records))
	}
}

// gainsByChannels has an entry for each number of channels that lines of another gain have; nil if the header has none.
func (m *measurement) gainsByChannels() map[uint16][]complex64 {
	gains := map[uint16][]complex64{}
	for _, r := range m.records {
		if _, known := gains[r.Channels]; !known && r.Flags&flagOtherGain != 0 && r.purpose() != 0 {
			gains[r.Channels] = m.gains(int(r.Channels))
		}
	}
	return gains
}

func accountForGains(scan *readouts.Scan, gains map[uint16][]complex64) {
	switch factors, flagged := gains[uint16(scan.Coils)]; {
	case factors != nil:
		scan.Decide("gain", "header", "the lines that were received at another gain are scaled by the header's factors")
	case flagged:
		scan.Warn("some lines were received at another gain (flag 10), and the header has no factors to undo that, " +
			"so the image's contrast is wrong")
	}
}

// numberInOrder numbers the lines if the sequence has not.
func (m *measurement) numberInOrder() bool {
	var imaging []int
	for i, r := range m.records {
		if r.purpose()&readouts.Imaging == 0 {
			continue
		}
		if r.Line|r.Average|r.Slice|r.Partition|r.Echo|r.Phase|r.Repetition|r.Set != 0 {
			return false
		}
		imaging = append(imaging, i)
	}
	for line, i := range imaging {
		r := &m.records[i]
		r.Line, r.CentreLine, r.CentreColumn = uint16(min(line, math.MaxUint16)), 0, 0
	}
	return len(imaging) > 1
}

// source finds the matrix from the imaging lines, with the echo in its middle.
func (m *measurement) source() readouts.Source {
	s := readouts.Source{Separate: m.separateReference(), Flags: flags, FreeNames: freeNames}
	dwell := m.dwell()
	wanted := readouts.Imaging
	if !slices.ContainsFunc(m.records, func(r record) bool { return r.purpose()&wanted != 0 }) {
		wanted = readouts.Reference
	}
	for _, r := range m.records {
		l := r.line(dwell)
		if l.Purpose == readouts.Noise && dwell > 0 {
			l.Dwell = noiseDwell(l.Samples)
		}
		if s.Lines = append(s.Lines, l); l.Purpose&wanted != 0 {
			s.X = max(s.X, side(l.Samples, l.Centre, 0))
			s.Y, s.Z = max(s.Y, l.Line+1), max(s.Z, l.Partition+1)
			s.CentreLine, s.CentrePartition = int(r.CentreLine), int(r.CentrePartition)
		}
	}
	if m.pulseq() {
		s.Y = side(s.Y, s.CentreLine, 0)
	} else {
		s.Y = side(s.Y, s.CentreLine, int(m.number("sKSpace.lPhaseEncodingLines")))
	}
	if s.Z == 1 {
		s.CentrePartition = 0
	}
	s.Z = side(s.Z, s.CentrePartition, 0)
	return s
}

// noiseDwell is in microseconds. A scan's own noise line lasts 7.68 ms, whatever its length.
func noiseDwell(samples int) float32 { return 7680 / float32(samples) }

// side is the least length that holds count positions with centre in its middle, or the protocol's if that is a little more.
func side(count, centre, protocol int) int {
	const slack = 8 // lines that acceleration may skip at the edge
	if centre == 0 {
		return count
	}
	least := max(2*centre, 2*(count-centre)-1)
	if protocol >= least && protocol <= least+slack {
		return protocol
	}
	return least + least%2
}

func (m *measurement) geometry(s readouts.Source) ismrmrd.Header {
	slice := func(name string) float64 { return m.number("sSliceArray.asSlice[0]." + name) }
	recon := ismrmrd.Space{FovX: slice("dReadoutFOV"), FovY: slice("dPhaseFOV"), FovZ: slice("dThickness")}
	encoded := ismrmrd.Space{
		X: s.X, Y: s.Y, Z: s.Z, FovX: recon.FovX * m.oversampling(),
		FovY: recon.FovY * (1 + m.number("sKSpace.dPhaseOversamplingForDialog")), FovZ: recon.FovZ,
	}
	if s.Z > 1 {
		encoded.FovZ *= 1 + m.number("sKSpace.dSliceOversamplingForDialog")
	}
	recon.X = int(float64(s.X) / m.oversampling())
	return ismrmrd.Header{Encoded: encoded, Recon: recon}
}

// describeMatrix gives a header the protocol's matrix, which the lines of a scan off the grid do not show.
func (m *measurement) describeMatrix(h *ismrmrd.Header) {
	base := m.number("sKSpace.lBaseResolution")
	h.Recon.X, h.Encoded.X = int(base), int(base*m.oversampling())
	if h.Recon.Y = h.Recon.X; h.Recon.FovX > 0 && h.Recon.FovY > 0 {
		h.Recon.Y = int(math.Round(min(base*h.Recon.FovY/h.Recon.FovX, math.MaxInt32)))
	}
}
