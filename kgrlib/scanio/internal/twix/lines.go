package twix

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// A line's flags.
const (
	flagEnd        = 1 << 0
	flagPhysiology = 1 << 5
	flagReference  = 1 << 22
	flagBoth       = 1 << 23 // reference and image
	flagReversed   = 1 << 24
	flagNoise      = 1 << 25
	// Feedback, phase stabilisation and phase correction.
	flagsNotImaging = 1<<1 | 1<<2 | 1<<14 | 1<<15 | 1<<21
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
	_                                                             [6]uint16 // the segment, and free counters
	DiscardPre, DiscardPost, CentreColumn, _                      uint16
	_                                                             [2]uint32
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

// records walks a measurement's lines, from at to the mark of their end. It reads no samples.
func (d dialect) records(file io.ReaderAt, at, end int64) (all []record, err error) {
	const lengthBits, mostLines = 1<<25 - 1, 1 << 22
	header := make([]byte, d.headerSize)
	for len(all) < mostLines {
		if _, err := file.ReadAt(header, at); err != nil || at+int64(len(header)) > end {
			return nil, ndfile.Malformed("is cut off after %d lines, before the mark of its end", len(all))
		}
		r := record{at: at}
		decode(header[d.core:], &r.core)
		decode(header[d.plane:], &r.Position, &r.Quaternion)
		size := d.size(r)
		switch {
		case r.Flags&flagEnd != 0:
			return all, nil
		case r.Flags&flagPhysiology != 0:
			size = int64(binary.LittleEndian.Uint32(header) & lengthBits)
		case r.Samples == 0 || r.Channels == 0:
			size = 0
		default:
			all = append(all, r)
		}
		if size < int64(d.headerSize) {
			return nil, ndfile.Malformed("is damaged at byte %d, where a line has no length", at)
		}
		at += size
	}
	return nil, ndfile.Unsupported("has more than %d lines; export fewer repetitions", mostLines)
}

// decode fills values of a fixed size from bytes that are known to suffice.
func decode(b []byte, values ...any) {
	r := bytes.NewReader(b)
	for _, v := range values {
		_ = binary.Read(r, binary.LittleEndian, v)
	}
}

func (d dialect) samples(file io.ReaderAt, r record) ([]complex64, error) {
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
	return out, nil
}

func (r record) purpose() readouts.Purpose {
	switch {
	case r.Flags&flagNoise != 0:
		return readouts.Noise
	case r.Flags&flagsNotImaging != 0:
		return 0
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
	return readouts.Line{
		Counters: readouts.Counters{Set: int(r.Set), Repetition: int(r.Repetition), Phase: int(r.Phase), Contrast: int(r.Echo), Slice: int(r.Slice)},
		Plane:    r.plane(), Purpose: r.purpose(), Reversed: r.Flags&flagReversed != 0,
		Line: int(r.Line), Partition: int(r.Partition), Samples: int(r.Samples), Channels: int(r.Channels),
		Centre: int(r.CentreColumn), DiscardPre: int(r.DiscardPre), DiscardPost: int(r.DiscardPost), Dwell: dwell,
	}
}
