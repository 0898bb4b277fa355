package twix

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/ismrmrd"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

const someProtocol = `<ParamString."tPatientName"> { "Private^Name" }
sSliceArray.asSlice[0].dThickness = 4
sSliceArray.asSlice[0].dPhaseFOV = 200
sSliceArray.asSlice[0].dReadoutFOV	 = 	240.0
sRXSPEC.alDwellTime[0] = 7500
`

// written is a line of a file. The offsets below are the format's own, apart from the reader's tables.
type written struct {
	flags             uint64
	line, slice, echo int
	free              [5]uint16
	data              [][]complex64
}

func (l written) bytes(vd bool, centreLine int) (out []byte) {
	header, core, plane := make([]byte, 128), 20, 96
	if vd {
		header, core, plane = make([]byte, 192), 40, 100
	}
	binary.LittleEndian.PutUint32(header, uint32(len(header)))
	binary.LittleEndian.PutUint64(header[core:], l.flags)
	ts.Must(binary.Encode(header[plane:], binary.LittleEndian, []float32{0, 0, 5 * float32(l.slice), 1, 0, 0, 0}))
	if l.data == nil {
		return header
	}
	for at, n := range map[int]int{8: len(l.data[0]), 10: len(l.data), 12: l.line, 16: l.slice, 20: l.echo, 44: len(l.data[0]) / 2, 56: centreLine} {
		binary.LittleEndian.PutUint16(header[core+at:], uint16(n))
	}
	ts.Must(binary.Encode(header[core+30:], binary.LittleEndian, l.free))
	if vd {
		out, header = header, make([]byte, 32)
	}
	for _, channel := range l.data {
		out = ts.Must(binary.Append(append(out, header...), binary.LittleEndian, channel))
	}
	return out
}

// file holds the measurements, of which VB has only the last.
func file(vd bool, protocol string, centreLine int, measurements ...[]written) []byte {
	out := make([]byte, 10240)
	out[4] = byte(len(measurements))
	for i, lines := range measurements {
		m := append(binary.LittleEndian.AppendUint32(nil, uint32(5+len(protocol))), "\n"+protocol...)
		for _, l := range append(slices.Clip(lines), written{flags: 1}) {
			m = append(m, l.bytes(vd, centreLine)...)
		}
		if !vd && i == len(measurements)-1 {
			return m
		}
		ts.Must(binary.Encode(out[16+152*i:], binary.LittleEndian, []uint64{uint64(len(out)), uint64(len(m))}))
		out = append(out, m...)
	}
	return out
}

func open(content []byte) (*readouts.Scan, ismrmrd.Header, error) {
	return Open(bytes.NewReader(content), int64(len(content)), readouts.Request{})
}

// linesOf cuts (slice, coil, line, readout) into lines.
func linesOf(k []complex64, coils, height, width int) (lines []written) {
	for n := range len(k) / (coils * width) {
		l := written{slice: n / height, line: n % height}
		for c := range coils {
			l.data = append(l.data, k[((l.slice*coils+c)*height+l.line)*width:][:width])
		}
		lines = append(lines, l)
	}
	return lines
}

func samplesOf(a *ndfile.Array) (all []complex64, err error) {
	for i := 0; i < a.Shape[0] && err == nil; i++ {
		var image []complex64
		image, _, err = a.Read([]int{i, 0, 0, 0, 0}, append([]int{1}, a.Shape[1:]...))
		all = append(all, image...)
	}
	return all, err
}

func TestAnyScanComesBackFromBothDialects(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		count, coils, height, width := 1+rng.IntN(3), 1+rng.IntN(4), 4+2*rng.IntN(6), 8+2*rng.IntN(10)
		want := ts.Random(count*coils*height*width, seed)
		lines := linesOf(want, coils, height, width)
		for _, bit := range []int{1, 2, 14, 15, 21} {
			lines = append(lines, written{flags: 1 << bit, data: lines[0].data, line: 1})
		}
		lines = append(lines, written{flags: 1 << 5})
		rng.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		noise := linesOf(ts.Random(coils*512, 9), coils, 1, 512)
		noise[0].flags = 1 << 25
		scan, header, err := open(file(seed%2 == 1, someProtocol, height/2, noise, lines))
		ts.OK(t, err)
		if !slices.Equal(ts.Must(samplesOf(scan.Array)), want) || (scan.Noise != nil) != (seed%2 == 1) {
			t.Errorf("seed %d: other samples, of shape %v, or noise %v", seed, scan.Array.Shape, scan.Noise)
		}
		if voxel := header.Voxel(width, height); math.Abs(voxel[0]*float64(width)-480)+math.Abs(voxel[1]*float64(height)-200) > 1e-9 || voxel[2] != 4 {
			t.Errorf("seed %d: the voxel is %v", seed, voxel)
		}
		if strings.Contains(fmt.Sprint(scan.Decisions, header), "Private") {
			t.Error("the patient's name has left the protocol")
		}
	}
}

func TestWhatTheFlagsAndTheProtocolSay(t *testing.T) {
	k := ts.Random(2*8*16, 1)
	variant := func(change func(i int, l *written)) []written {
		lines := linesOf(k, 2, 8, 16)
		for i := range lines {
			change(i, &lines[i])
		}
		return lines
	}
	scan, _, err := open(file(true, someProtocol, 0, variant(func(_ int, l *written) { l.line = 0 })))
	if ts.OK(t, err); !slices.Equal(ts.Must(samplesOf(scan.Array)), k) || !strings.Contains(fmt.Sprint(scan.Decisions), "file's order") {
		t.Errorf("without counters: %v", scan.Decisions)
	}
	scan, _, err = open(file(false, "sPat.ucRefScanMode = 0x4\n", 4, variant(func(i int, l *written) { l.flags = uint64(i%2) << 22 })))
	if ts.OK(t, err); !scan.Separate || ts.Must(samplesOf(scan.Array))[16] != 0 || ts.Must(samplesOf(scan.Calibration))[16] != k[16] {
		t.Error("separate calibration lines are among the data")
	}
	_, _, err = open(file(true, someProtocol, 4, variant(func(i int, l *written) { l.flags = uint64(i%2) << 24 })))
	ts.Fails(t, err, "EPI")
	_, _, err = open(file(true, "sKSpace.ucTrajectory = 0x2\n", 4, linesOf(k, 2, 8, 16)))
	ts.Fails(t, err, "radial or spiral")
}

func TestACutOrLyingFileIsRefusedCheaply(t *testing.T) {
	lines := linesOf(ts.Random(2*4*8, 1), 2, 4, 8)
	for _, vd := range []bool{false, true} {
		whole := file(vd, someProtocol, 2, lines)
		var bad [][]byte
		for length := 0; length < len(whole); length += 7 {
			bad = append(bad, whole[:length])
		}
		core := bytes.Index(whole, lines[0].bytes(vd, 2)) + map[bool]int{false: 20, true: 40}[vd]
		for _, at := range []int{2, core + 8, core + 10, core + 12, core + 18} {
			bad = append(bad, slices.Replace(bytes.Clone(whole), at, at+2, 0xff, 0xff))
		}
		for i, content := range bad {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			scan, _, err := open(content)
			told := errors.Is(err, ndfile.ErrMalformed) || err == nil && strings.Contains(fmt.Sprint(scan.Warnings), "cut off")
			if runtime.ReadMemStats(&after); !told || after.TotalAlloc-before.TotalAlloc > 4<<20 {
				t.Errorf("VD %v, file %d of %d: %v, after %d bytes", vd, i, len(bad), err, after.TotalAlloc-before.TotalAlloc)
			}
		}
	}
}

func FuzzOpen(f *testing.F) {
	lines := linesOf(ts.Random(2*4*4, 1), 2, 4, 4)
	lines[1].flags, lines[2].flags = 1<<22, 1<<25
	f.Add(file(false, someProtocol, 2, lines))
	f.Add(file(true, someProtocol, 2, lines, lines))
	f.Fuzz(func(t *testing.T, content []byte) {
		scan, _, err := open(content)
		if err != nil {
			return
		}
		const mostPerByte = 1 << 14
		if n := ts.Must(ndfile.Len(scan.Array.Shape)); n == 0 || n > mostPerByte*len(content) {
			t.Fatalf("%d bytes claim the shape %v", len(content), scan.Array.Shape)
		}
		for _, a := range []*ndfile.Array{scan.Array, scan.Calibration} {
			if _, err := samplesOf(a); err != nil {
				t.Errorf("a file that opened cannot be read: %v", err)
			}
		}
	})
}
