package nb

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/data"
	"example.com/kgr/internal/memory"
	"example.com/kgr/internal/slab"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/relax"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// Input names a file of yours, and says what to take from it.
type Input struct {
	// Path is the file. Without one, a notebook takes its example.
	Path string
	// Read settles what the file leaves in doubt, such as its axes or its trajectory.
	Read scanio.Options
	// Slice, as in new(3), picks another slice than the middle one, and Frame another frame than the first.
	Slice *int
	Frame int
	// Mask undersamples a scan that has no gaps. MaskFile replaces it, and applies to any scan on the grid.
	Mask     sampling.Options
	MaskFile string
	// Model is what the frames of a series follow. Times are theirs in milliseconds, unless the header gives them.
	Model relax.Model
	Times []float64
}

// ReadSlice reads one slice of any file. Without a path it takes a fully sampled example.
func ReadSlice(in Input, example *kspace.Scan) *Data { return Must(in.readSlice(example)) }

// ReadSeries reads all frames of one slice, each under a mask of its own. The example is data.Echoes.
func ReadSeries(in Input, example data.HeadOptions) *Data { return Must(in.readSeries(example)) }

// ReadVolume reads up to 14 neighbouring planes of a 3-D scan. The example is data.Volume.
func ReadVolume(in Input, example data.HeadOptions) *Data { return Must(in.readVolume(example)) }

// ReadScans reads one slice of each fully sampled file that fits a pattern, such as scans/*.h5.
// The example is some simulated heads.
func ReadScans(in Input, heads int, example data.HeadOptions) *Data {
	return Must(in.readScans(heads, example))
}

func (in Input) readSlice(example *kspace.Scan) (*Data, error) {
	if in.Path == "" {
		return in.ofExample([]*kspace.Scan{example}, 1)
	}
	d, frames, err := in.open()
	if err != nil {
		return nil, err
	}
	if in.Frame < 0 || in.Frame >= len(frames) {
		return nil, fmt.Errorf("%s: has no frame %d; set Frame from 0 to %d", in.Path, in.Frame, len(frames)-1)
	}
	if len(frames) > 1 {
		d.note("this is frame %d, of 0 to %d; Frame picks another, and notebook 16 takes all", in.Frame, len(frames)-1)
	}
	return d, d.load(frames[in.Frame:][:1], 1)
}

func (in Input) readSeries(example data.HeadOptions) (*Data, error) {
	const echoes = 8
	if in.Path == "" {
		in.Times = data.EchoTimes(echoes)
		simulate := func() []*kspace.Scan { return data.Echoes(example, in.Times) }
		return in.ofExample(simulated(simulate, "echoes", example), echoes)
	}
	d, frames, err := in.openSeries()
	if err != nil {
		return nil, err
	}
	if err := d.findTimes(len(frames)); err != nil {
		return nil, fmt.Errorf("%s: %w", in.Path, err)
	}
	return d, d.load(frames, len(frames))
}

// openSeries is open for a file with frames. Like `kgr fit`, it takes them to come first in a NumPy array.
func (in Input) openSeries() (d *Data, frames []int, err error) {
	const usualAxes = "frame,coil,ky,kx"
	in.Read.Series = true
	if d, frames, err = in.open(); err == nil && len(frames) > 1 {
		return d, frames, nil
	}
	if in.Read.Axes == "" && strings.EqualFold(filepath.Ext(in.Path), ".npy") {
		in.Read.Axes = usualAxes
		if d, frames, again := in.open(); again == nil && len(frames) > 1 {
			d.note("the axes are taken for %s; Read.Axes names others", usualAxes)
			return d, frames, nil
		}
	}
	return nil, nil, cmp.Or(err, fmt.Errorf("%s: has no frames, and this notebook needs a series; name their axis "+
		"in Read.Axes, as in %s, or cut spokes into frames with Read.SpokesPerFrame", in.Path, usualAxes))
}

// findTimes takes the header's, unless the input has its own. They are never assumed.
func (d *Data) findTimes(frames int) error {
	header := d.File.EchoTimes()
	if d.Model.Recovers() {
		header = d.File.InversionTimes()
	}
	if d.Times == nil && header != nil && slices.Min(header) < slices.Max(header) {
		d.Times = header
	}
	if d.Times == nil {
		d.note("the file does not say when its frames were taken; to fit a map, give their Times in milliseconds")
		return nil
	}
	return cmp.Or(d.Model, relax.T2Star).Check(d.Times, frames)
}

func (in Input) readVolume(example data.HeadOptions) (*Data, error) {
	const examplePlanes = 10
	if in.Path == "" {
		simulate := func() []*kspace.Scan { return data.Volume(example, examplePlanes) }
		return in.ofExample(simulated(simulate, "volume", example), 1)
	}
	d, frames, err := in.open()
	if err != nil {
		return nil, err
	}
	depth := d.File.Depth()
	if depth == 0 && (d.File.Slices < 2 || len(frames) > 1) || d.File.OffGrid() {
		return nil, fmt.Errorf("%s: this notebook needs a 3-D scan on the grid; name its readout in Read.Axes, "+
			"as in coil,readout,ky,kx, or take the file to notebook 8", in.Path)
	}
	if depth == 0 {
		depth = d.File.Slices
		d.note("the file has no readout axis, so its slices are taken for the planes of one volume")
	}
	middle, planes := slices.Max(frames), make([]int, min(depth, slab.Most))
	start := middle / depth * depth
	first := min(max(middle-len(planes)/2, start), start+depth-len(planes))
	for i := range planes {
		planes[i] = first + i
	}
	d.note("planes %d to %d are taken; `kgr recon` solves a whole volume", first, first+len(planes)-1)
	return d, d.load(planes, 1)
}

func (in Input) readScans(heads int, example data.HeadOptions) (*Data, error) {
	all := &Data{Input: in}
	if in.Path == "" {
		var full []*kspace.Scan
		for ; len(full) < heads; example.Seed++ {
			full, all.names = append(full, Simulate(example)), append(all.names, fmt.Sprint("head ", example.Seed))
		}
		return all, all.undersample(kgrlib.Frames(full), 1)
	}
	paths, err := matching(in.Path)
	if err != nil {
		return nil, err
	}
	for _, in.Path = range paths {
		d, err := in.readSlice(nil)
		if err != nil {
			return nil, err
		}
		if d.Full == nil {
			return nil, d.needsTruth()
		}
		all.Full, all.Measured = append(all.Full, d.Full...), append(all.Measured, d.Measured...)
		all.names = append(all.names, in.Path)
		for _, text := range d.Notes {
			all.note("%s: %s", in.Path, text)
		}
	}
	if len(paths) == 1 {
		all.note("a t-test needs two scans or more; give Path a pattern, such as scans/*%s", filepath.Ext(in.Path))
	}
	return all, nil
}

// matching returns the file of that name, or else the files that fit it as a pattern.
func matching(pattern string) ([]string, error) {
	if _, err := os.Stat(pattern); err == nil {
		return []string{pattern}, nil
	}
	paths, err := filepath.Glob(pattern)
	if err != nil || paths == nil {
		return nil, fmt.Errorf("%s: there is no such file; give one, or a pattern such as scans/*.h5", pattern)
	}
	return paths, nil
}

func (in Input) ofExample(full []*kspace.Scan, masks int) (*Data, error) {
	d := &Data{Input: in}
	return d, d.undersample(kgrlib.Frames(full), masks)
}

// open returns the file, and the number for File.Slice of each frame of the chosen slice.
func (in Input) open() (d *Data, frames []int, err error) {
	f, err := scanio.Open(in.Path, in.Read)
	if err != nil {
		return nil, nil, err
	}
	all := f.Series()
	slice := *cmp.Or(in.Slice, new(len(all)/2))
	switch {
	case f.Bands(0) != nil:
		err = errors.New("is a multiband scan, and this notebook needs single slices; `kgr recon` parts them")
	case slice < 0 || slice >= len(all):
		err = fmt.Errorf("has no slice %d; set Slice from 0 to %d", slice, len(all)-1)
	}
	if err != nil {
		return nil, nil, errors.Join(fmt.Errorf("%s: %w", in.Path, err), f.Close())
	}
	if d = (&Data{Input: in, File: f, Notes: slices.Clone(f.Notes)}); len(all) > 1 {
		d.note("this is slice %d, of 0 to %d; Slice picks another, as in new(0)", slice, len(all)-1)
	}
	return d, all[slice], nil
}

// load reads some of the file's images, and undersamples them with some number of masks.
func (d *Data) load(numbers []int, masks int) (err error) {
	if err := d.checkMemory(len(numbers)); err != nil {
		return fmt.Errorf("%s: %w", d.Path, err)
	}
	read := make([]kspace.Measurement, len(numbers))
	for i, number := range numbers {
		if number < 0 {
			return fmt.Errorf("%s: this slice lacks a frame; set Slice to another, or use `kgr recon`", d.Path)
		}
		if read[i], err = d.File.Measurement(number); err != nil {
			return err
		}
	}
	d.Numbers = numbers
	return d.undersample(read, masks)
}

// checkMemory allows for the copies that kgr-joint makes of a slab or of a series' curves, and a few of each image.
func (d *Data) checkMemory(images int) error {
	const sampleBytes, toSolve, toKeep = 8, 24, 4
	copies := toSolve*min(images, slab.Most) + toKeep*images
	need := int64(copies) * sampleBytes * int64(d.File.Coils*d.File.Height*d.File.Width)
	return memory.Check("this notebook", need, "use a larger machine, or crop the scan")
}
