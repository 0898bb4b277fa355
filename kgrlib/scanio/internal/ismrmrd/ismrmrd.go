package ismrmrd

import (
	"cmp"
	"maps"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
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

// Scan is the contents of a file.
type Scan struct {
	Header
	// Array is (image, coil, partition, line, readout). An image is one slice of
	// one contrast, phase, repetition and set. Repeated lines are averaged, and a
	// line that is only for calibration stands where no imaging line was taken.
	Array *ndfile.Array
	// Imaging and Calibration are Array with the lines of one purpose.
	Imaging, Calibration *ndfile.Array
	// Places gives each image's slice and frame, which count the counters' values from 0.
	Places []kspace.Index
	// Noise is the covariance of the noise scans, or nil.
	Noise []complex128
}

type assembler struct {
	file    *hdf5.File
	dataset int
	heads   []hdf5.Head
	header  Header
	coils   int
	// lines lists the acquisitions of each frame and partition.
	lines []map[int][]int
}

// Open reads the headers and noise scans of the acquisitions in a dataset.
func Open(file *hdf5.File, dataset int, header Header) (*Scan, error) {
	if header.Trajectory != "cartesian" && header.Trajectory != "" {
		return nil, ndfile.Unsupported("has a %q trajectory; export its samples and trajectory as .cfl, and reconstruct those", header.Trajectory)
	}
	heads, err := file.Heads(dataset)
	if err != nil {
		return nil, err
	}
	a := &assembler{file: file, dataset: dataset, heads: heads, header: header}
	a.header.Encoded.Z = max(1, header.Encoded.Z)
	frames, noise := map[hdf5.Index]map[int][]int{}, []int(nil)
	for i, h := range heads {
		if h.Flags&flagNoise != 0 {
			noise = append(noise, i)
			continue
		}
		if h.Flags&flagsNotImaging != 0 || h.Encoding != 0 {
			continue
		}
		if h.Flags&flagReverse != 0 {
			return nil, ndfile.Unsupported("has reversed readouts, as in EPI, which need phase correction; correct and grid them first")
		}
		z, _, _, err := a.place(h)
		if a.coils = cmp.Or(a.coils, int(h.Channels)); err != nil {
			return nil, err
		}
		h.Index.Line, h.Index.Partition = 0, 0
		if frames[h.Index] == nil {
			frames[h.Index] = map[int][]int{}
		}
		frames[h.Index][z] = append(frames[h.Index][z], i)
	}
	if len(frames) == 0 {
		return nil, ndfile.Unsupported("holds only noise or reference scans; give the file of the imaging scan")
	}
	keys := slices.SortedFunc(maps.Keys(frames), compareFrames)
	for _, key := range keys {
		a.lines = append(a.lines, frames[key])
	}
	e := a.header.Encoded
	if min(a.coils, e.X, e.Y) < 1 || max(e.X, e.Y, e.Z) > 1<<16 || e.Y*e.Z*len(frames) > 256*len(heads) || e.X > 16*int(heads[len(heads)-1].Samples)+512 {
		return nil, ndfile.Malformed("its header claims a matrix of %d×%d×%d, which its %d acquisitions cannot fill", e.X, e.Y, e.Z, len(heads))
	}
	s := &Scan{Header: a.header, Places: places(keys)}
	s.Array, s.Imaging, s.Calibration = a.array(unflagged, calibration), a.array(imaging), a.array(calibration)
	s.Noise, err = a.noise(noise)
	return s, err
}

func compareFrames(a, b hdf5.Index) int {
	return slices.Compare([]uint64{a.Set, a.Repetition, a.Phase, a.Contrast, a.Slice}, []uint64{b.Set, b.Repetition, b.Phase, b.Contrast, b.Slice})
}

// places numbers the slices, and the frames, among sorted counters.
func places(keys []hdf5.Index) []kspace.Index {
	var counters []uint64
	for _, key := range keys {
		counters = append(counters, key.Slice)
	}
	slices.Sort(counters)
	counters = slices.Compact(counters)
	all, frame := make([]kspace.Index, len(keys)), 0
	for i, key := range keys {
		before := keys[max(0, i-1)]
		if before.Slice = key.Slice; before != key {
			frame++
		}
		slice, _ := slices.BinarySearch(counters, key.Slice)
		all[i] = kspace.Index{Slice: slice, Frame: frame}
	}
	return all
}

// purpose picks acquisitions by their flags.
type purpose func(flags uint64) bool

func unflagged(flags uint64) bool { return flags&flagCalibration == 0 }

func imaging(flags uint64) bool { return unflagged(flags) || flags&flagBoth != 0 }

func calibration(flags uint64) bool { return flags&(flagCalibration|flagBoth) != 0 }

// array takes each line from the first of some purposes that has it.
func (a *assembler) array(purposes ...purpose) *ndfile.Array {
	e := a.header.Encoded
	fetch := func(start, count []int) ([]complex64, error) { return a.fetch(start, count, purposes) }
	return &ndfile.Array{Shape: []int{len(a.lines), a.coils, e.Z, e.Y, e.X}, Complex: true, Fetch: fetch}
}

// place locates an acquisition's first sample, with the centre of k-space in the middle of the matrix.
func (a *assembler) place(h hdf5.Head) (z, y, x int, err error) {
	e := a.header.Encoded
	z, y = int(h.Index.Partition), int(h.Index.Line)
	if a.header.CentreLine > 0 {
		y += e.Y/2 - a.header.CentreLine
	}
	if a.header.CentrePartition > 0 {
		z += e.Z/2 - a.header.CentrePartition
	}
	if int(h.Samples) != e.X { // an asymmetric echo
		x = e.X/2 - int(h.Centre)
	}
	if z < 0 || z >= e.Z || y < 0 || y >= e.Y || h.Samples > 1<<16 || h.Channels > 1<<10 || a.coils != 0 && a.coils != int(h.Channels) {
		err = ndfile.Malformed("has an acquisition (line %d, %d coils) that does not fit its header's %d×%d×%d matrix or the other acquisitions",
			h.Index.Line, h.Channels, e.X, e.Y, e.Z)
	}
	return z, y, x, err
}

func (a *assembler) samples(i int) ([]complex64, error) {
	data, err := a.file.Acquisition(a.dataset, i)
	if h := a.heads[i]; err == nil && uint64(len(data)) != h.Samples*h.Channels {
		err = ndfile.Malformed("its acquisition %d holds %d samples, but its header says %d×%d", i, len(data), h.Channels, h.Samples)
	}
	return data, err
}

// fetch assembles a block of one frame that spans all coils, lines and readout positions.
func (a *assembler) fetch(start, count []int, purposes []purpose) ([]complex64, error) {
	e := a.header.Encoded
	out := make([]complex64, a.coils*count[2]*e.Y*e.X)
	for z := range count[2] {
		byLine := map[int][2][]int{}
		for _, i := range a.lines[start[0]][start[2]+z] {
			_, y, _, _ := a.place(a.heads[i])
			lists := byLine[y]
			if kind := slices.IndexFunc(purposes, func(p purpose) bool { return p(a.heads[i].Flags) }); kind >= 0 {
				lists[kind] = append(lists[kind], i)
			}
			byLine[y] = lists
		}
		for y, lists := range byLine {
			list := lists[0]
			if list == nil {
				list = lists[1]
			}
			for _, i := range list {
				data, err := a.samples(i)
				if err != nil {
					return nil, err
				}
				h := a.heads[i]
				_, _, x0, _ := a.place(h)
				for c := range a.coils {
					row := out[((c*count[2]+z)*e.Y+y)*e.X:]
					for x := max(int(h.DiscardPre&0xffff), -x0); x < min(int(h.Samples)-int(h.DiscardPost&0xffff), e.X-x0); x++ {
						row[x0+x] += data[c*int(h.Samples)+x] / complex(float32(len(list)), 0)
					}
				}
			}
		}
	}
	return out, nil
}

func (a *assembler) noise(list []int) ([]complex128, error) {
	cov, n := make([]complex128, a.coils*a.coils), 0
	for _, i := range list[:min(len(list), 64)] {
		data, err := a.samples(i)
		if err != nil {
			return nil, err
		}
		length := len(data) / a.coils
		if int(a.heads[i].Channels) != a.coils {
			continue
		}
		for j := range cov {
			for x := range length {
				cov[j] += complex128(data[j/a.coils*length+x]) * cmplx.Conj(complex128(data[j%a.coils*length+x]))
			}
		}
		n += length
	}
	trace := 0.0
	for j := range cov {
		cov[j] /= complex(float64(max(n, 1)), 0)
		trace += cmplx.Abs(cov[j])
	}
	if n < 2*a.coils || !(trace > 0 && trace < 1e300) { // too short or empty to whiten by
		return nil, nil
	}
	return cov, nil
}
