package twix

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// dialect gives the layout of a line.
type dialect struct {
	lineHeader, channelHeader int64 // their sizes
	headerSize                int   // of the first header, whichever kind that is
	core, plane               int   // where those parts lie in it
}

var (
	dialectVB = dialect{channelHeader: 128, headerSize: 128, core: 20, plane: 96}
	dialectVD = dialect{lineHeader: 192, channelHeader: 32, headerSize: 192, core: 40, plane: 100}
)

// core is the part of a line's header that all versions share.
type core struct {
	Flags                                                         uint64
	Samples, Channels                                             uint16
	Line, Average, Slice, Partition, Echo, Phase, Repetition, Set uint16
	_                                                             uint16 // the segment: the shot that a line is of
	Free                                                          [5]uint16
	DiscardPre, DiscardPost, CentreColumn                         uint16
	_                                                             uint16    // which coils: Channels counts them
	_                                                             [2]uint32 // an offset that is applied, and a time
	CentreLine, CentrePartition                                   uint16
}

// record is a line and its place in the file.
type record struct {
	core
	Position   [3]float32
	Quaternion [4]float32
	at         int64
}

func (d dialect) size(r record) int64 {
	return d.lineHeader + int64(r.Channels)*(d.channelHeader+8*int64(r.Samples))
}

// records walks a measurement's lines, from at to the mark of their end, and says whether there is one.
// It reads no samples.
func (d dialect) records(file io.ReaderAt, at, end int64) (all []record, marked bool, err error) {
	const lengthBits, mostLines = 1<<25 - 1, 1 << 22
	header, padding := make([]byte, d.headerSize), make([]byte, d.headerSize)
	for len(all) < mostLines {
		_, err := file.ReadAt(header, at)
		if err != nil || at+int64(len(header)) > end || bytes.Equal(header, padding) {
			return all, false, unmarked(all, at == end || err == nil && at < end)
		}
		r := record{at: at}
		decode(header[d.core:], &r.core)
		decode(header[d.plane:], &r.Position, &r.Quaternion)
		size := d.size(r)
		switch {
		case r.Flags&flagEnd != 0:
			return all, true, nil
		case r.Flags&flagPhysiology != 0:
			size = int64(binary.LittleEndian.Uint32(header) & lengthBits)
		case r.Samples == 0 || r.Channels == 0:
			size = 0
		case at+size > end:
			return nil, false, cutOff(all)
		default:
			all = append(all, r)
		}
		if size < int64(d.headerSize) {
			return nil, false, ndfile.Malformed("is damaged at byte %d, where a line has no length", at)
		}
		at += size
	}
	return nil, false, ndfile.Unsupported("has more than %d lines; export fewer repetitions", mostLines)
}

// unmarked refuses lines without an end mark, unless they end between two lines or with the one that is called the last.
func unmarked(all []record, betweenLines bool) error {
	if len(all) > 0 && betweenLines || finished(all) {
		return nil
	}
	return cutOff(all)
}

func cutOff(all []record) error {
	return ndfile.Malformed("is cut off after %d lines, before the mark of its end", len(all))
}

func anyFlagged(all []record, flag uint64) bool {
	return slices.ContainsFunc(all, func(r record) bool { return r.Flags&flag != 0 })
}

// finished says that the last line of the images is marked as the last of the measurement.
func finished(all []record) bool {
	for _, r := range slices.Backward(all) {
		if r.Flags&flagLastLine != 0 || r.purpose()&readouts.Imaging != 0 {
			return r.Flags&flagLastLine != 0
		}
	}
	return false
}

// decode fills values of a fixed size from bytes that are known to suffice.
func decode(b []byte, values ...any) {
	r := bytes.NewReader(b)
	for _, v := range values {
		_ = binary.Read(r, binary.LittleEndian, v)
	}
}

// samples reads a line, and undoes another gain by the factors for its number of channels.
func (d dialect) samples(file io.ReaderAt, r record, gains map[uint16][]complex64) ([]complex64, error) {
	raw := make([]byte, d.size(r))
	if _, err := file.ReadAt(raw, r.at); err != nil {
		return nil, ndfile.Malformed("is cut off at byte %d (%w)", r.at, err)
	}
	out := make([]complex64, 0, int(r.Channels)*int(r.Samples))
	raw = raw[d.lineHeader:]
	for range r.Channels {
		raw = raw[d.channelHeader:]
		for range r.Samples {
			bits := binary.LittleEndian.Uint64(raw)
			out, raw = append(out, complex(math.Float32frombits(uint32(bits)), math.Float32frombits(uint32(bits>>32)))), raw[8:]
		}
	}
	if factors := gains[r.Channels]; factors != nil && r.Flags&flagOtherGain != 0 {
		for i := range out {
			out[i] *= factors[i/int(r.Samples)]
		}
	}
	return out, nil
}

func (r record) purpose() readouts.Purpose {
	switch {
	case r.Flags&flagNoise != 0:
		return readouts.Noise
	case r.Flags&flagsAside != 0:
		return 0
	case r.Flags&flagSingleBand != 0:
		return readouts.Reference
	case r.Flags&flagBoth != 0:
		return readouts.Imaging | readouts.Reference
	case r.Flags&flagReference != 0:
		return readouts.Reference
	}
	return readouts.Imaging
}

// plane takes the columns of the quaternion's rotation, which are the directions of phase, readout and slice.
func (r record) plane() readouts.Plane {
	w, x, y, z := r.Quaternion[0], r.Quaternion[1], r.Quaternion[2], r.Quaternion[3]
	if length := w*w + x*x + y*y + z*z; !(length > 0.99 && length < 1.01) {
		return readouts.Plane{}
	}
	return readouts.Plane{
		Position: r.Position,
		Phase:    [3]float32{1 - 2*(y*y+z*z), 2 * (x*y + z*w), 2 * (x*z - y*w)},
		Read:     [3]float32{2 * (x*y - z*w), 1 - 2*(x*x+z*z), 2 * (y*z + x*w)},
		Normal:   [3]float32{2 * (x*z + y*w), 2 * (y*z - x*w), 1 - 2*(x*x+y*y)},
	}
}

func (r record) line(dwell float32) readouts.Line {
	counters := readouts.Counters{
		Set: int(r.Set), Repetition: int(r.Repetition), Phase: int(r.Phase), Contrast: int(r.Echo), Slice: int(r.Slice),
	}
	for i, value := range r.Free {
		counters.Free[i] = int(value)
	}
	return readouts.Line{
		Counters: counters, Plane: r.plane(), Purpose: r.purpose(), Flags: r.Flags, Reversed: r.Flags&flagReversed != 0,
		Line: int(r.Line), Partition: int(r.Partition), Average: int(r.Average),
		Samples: int(r.Samples), Channels: int(r.Channels),
		Centre: int(r.CentreColumn), DiscardPre: int(r.DiscardPre), DiscardPost: int(r.DiscardPost), Dwell: dwell,
	}
}
