// Package hdf5 reads HDF5 files through the system's libhdf5, loaded at run
// time, so the build needs only Go.
//
// The library crashes or hangs on some damaged files and is not thread-safe.
// Each file is therefore read by a helper process: this same program, started
// again with a variable that this package's init answers.
package hdf5

import (
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/kgr/internal/home"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

const helperVariable = "KGR_HDF5_HELPER"

// Kind is what a dataset holds.
type Kind int

// The kinds. Acquisitions are ISMRMRD's readouts.
const (
	Real Kind = iota + 1
	Complex
	Text
	Acquisitions
)

// Dataset describes one dataset.
type Dataset struct {
	Name  string
	Shape []int
	Kind  Kind
}

// Head is the part of an ISMRMRD acquisition header that places its samples.
type Head struct {
	Flags       uint64 `h5:"flags"`
	Samples     uint64 `h5:"number_of_samples"`
	Channels    uint64 `h5:"active_channels"`
	DiscardPre  uint64 `h5:"discard_pre"`
	DiscardPost uint64 `h5:"discard_post"`
	Centre      uint64 `h5:"center_sample"`
	Encoding    uint64 `h5:"encoding_space_ref"`
	Dimensions  uint64 `h5:"trajectory_dimensions"`
	Index       Index  `h5:"idx"`

	Dwell          float32    `h5:"sample_time_us"`
	Position       [3]float32 `h5:"position"`
	ReadDirection  [3]float32 `h5:"read_dir"`
	PhaseDirection [3]float32 `h5:"phase_dir"`
	SliceDirection [3]float32 `h5:"slice_dir"`
}

// Index holds an acquisition's counters.
type Index struct {
	Line       uint64 `h5:"kspace_encode_step_1"`
	Partition  uint64 `h5:"kspace_encode_step_2"`
	Slice      uint64 `h5:"slice"`
	Contrast   uint64 `h5:"contrast"`
	Phase      uint64 `h5:"phase"`
	Repetition uint64 `h5:"repetition"`
	Set        uint64 `h5:"set"`
	Average    uint64 `h5:"average"`

	User [8]uint64 `h5:"user"`
}

type request struct {
	Path         string
	Size         int64
	Dataset      int
	Start, Count []int
	// Heads and Trajectory ask for those parts of acquisitions, in place of their samples.
	Heads, Trajectory bool
}

type answer struct {
	Error     string
	NoLibrary bool
	Datasets  []Dataset
	Bytes     []byte
	Heads     []Head
}

// File is an open file. It is safe for concurrent use.
type File struct {
	Datasets []Dataset

	mu       sync.Mutex
	helper   *exec.Cmd
	in       *gob.Encoder
	out      *gob.Decoder
	patience time.Duration
}

// Open lists a file's datasets.
func Open(path string, size int64) (*File, error) {
	library, err := home.HDF5()
	if err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	f := &File{helper: exec.Command(self), patience: 5*time.Second + time.Duration(size>>20)*time.Second}
	f.helper.Env = append(os.Environ(), helperVariable+"="+library, "HDF5_USE_FILE_LOCKING=FALSE", "HDF5_PLUGIN_PRELOAD=::")
	in, errIn := f.helper.StdinPipe()
	out, errOut := f.helper.StdoutPipe()
	if err = errors.Join(errIn, errOut); err == nil {
		err = f.helper.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("the HDF5 reader does not start: %w", err)
	}
	f.in, f.out = gob.NewEncoder(in), gob.NewDecoder(out)
	a, err := f.ask(request{Path: path, Size: size})
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.Datasets = a.Datasets
	return f, nil
}

// Close ends the helper.
func (f *File) Close() error {
	_ = f.helper.Process.Kill() // it may have ended already, and it only reads
	_ = f.helper.Wait()
	return nil
}

func (f *File) ask(q request) (a answer, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	defer time.AfterFunc(f.patience, func() { _ = f.helper.Process.Kill() }).Stop()
	switch {
	case f.in.Encode(q) != nil || f.out.Decode(&a) != nil:
		return a, ndfile.Malformed("is damaged: it makes libhdf5 crash or hang")
	case a.NoLibrary:
		return a, fmt.Errorf("%s%w", strings.TrimSuffix(a.Error, home.ErrNoHDF5.Error()), home.ErrNoHDF5)
	case a.Error != "":
		return a, ndfile.Malformed("%s", a.Error)
	}
	return a, nil
}

// Find returns the index of a dataset, or −1.
func (f *File) Find(name string, kind Kind) int {
	return slices.IndexFunc(f.Datasets, func(d Dataset) bool { return d.Name == name && d.Kind == kind })
}

func decode(b []byte, paired bool) []complex64 {
	at := func(i int) float32 { return math.Float32frombits(binary.NativeEndian.Uint32(b[4*i:])) }
	if paired {
		out := make([]complex64, len(b)/8)
		for i := range out {
			out[i] = complex(at(2*i), at(2*i+1))
		}
		return out
	}
	out := make([]complex64, len(b)/4)
	for i := range out {
		out[i] = complex(at(i), 0)
	}
	return out
}

// Arrays returns the numeric datasets. MATLAB stores its axes in reverse, which matlab undoes.
func (f *File) Arrays(matlab bool) (arrays []*ndfile.Array) {
	for i, d := range f.Datasets {
		if d.Kind != Real && d.Kind != Complex {
			continue
		}
		a := &ndfile.Array{Name: d.Name, Shape: d.Shape, Fortran: matlab, Complex: d.Kind == Complex}
		if matlab {
			a.Shape = ndfile.Reversed(d.Shape)
		}
		a.Fetch = func(start, count []int) ([]complex64, error) {
			reply, err := f.ask(request{Dataset: i, Start: start, Count: count})
			return decode(reply.Bytes, d.Kind == Complex), err
		}
		arrays = append(arrays, a)
	}
	return arrays
}

// Text returns the first string of a dataset.
func (f *File) Text(dataset int) (string, error) {
	rank := len(f.Datasets[dataset].Shape)
	a, err := f.ask(request{Dataset: dataset, Start: make([]int, rank), Count: slices.Repeat([]int{1}, rank)})
	return ndfile.CString(a.Bytes), err
}

// Heads returns the headers of a list of acquisitions.
func (f *File) Heads(dataset int) ([]Head, error) {
	shape := f.Datasets[dataset].Shape
	if len(shape) != 1 || shape[0] < 1 || shape[0] > 1<<22 {
		return nil, ndfile.Malformed("its list of acquisitions has the shape %v, not 1 to 4194304 entries", shape)
	}
	var heads []Head
	for len(heads) < shape[0] {
		a, err := f.ask(request{Dataset: dataset, Heads: true, Start: []int{len(heads)}, Count: []int{min(1024, shape[0]-len(heads))}})
		if err != nil {
			return nil, err
		}
		if a.Heads[0].Samples == 0 && a.Heads[len(a.Heads)-1].Samples == 0 {
			return nil, ndfile.Malformed("claims %d acquisitions, but they are empty", shape[0])
		}
		heads = append(heads, a.Heads...)
	}
	return heads, nil
}

// Acquisition returns the samples of one acquisition, coil by coil.
func (f *File) Acquisition(dataset, i int) ([]complex64, error) {
	a, err := f.ask(request{Dataset: dataset, Start: []int{i}, Count: []int{1}})
	return decode(a.Bytes, true), err
}

// Trajectory returns the coordinates of one acquisition's samples, sample by sample, as real parts.
func (f *File) Trajectory(dataset, i int) ([]complex64, error) {
	a, err := f.ask(request{Dataset: dataset, Start: []int{i}, Count: []int{1}, Trajectory: true})
	return decode(a.Bytes, false), err
}
