package pipeline

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// outputs holds a job's unfinished files.
type outputs struct {
	job *Job
	// layout is that of the results, and grid that on which they are solved, which maps keep.
	layout, grid scanio.Layout
	// plain holds Out and Image.
	plain   []*scanio.Writer
	complex *scanio.Writer
	// images holds the error map, the noise map and the g-factor, by their paths.
	images map[string]*scanio.Writer
	// bands has the further places that a plane of a multiband scan fills.
	bands map[int][]band
	// gathered, if not nil, keeps the images.
	gathered *gathered

	// The file of maps starts with the first result, which shows their number of sets.
	mu   sync.Mutex
	maps *scanio.Writer
}

// create starts the outputs, so that a bad name fails before any work.
func (j *Job) create(l, grid scanio.Layout) (*outputs, error) {
	grid.Slices = l.Slices
	o := &outputs{job: j, layout: l, grid: grid, images: map[string]*scanio.Writer{}}
	if err := o.start(); err != nil {
		o.discard()
		return nil, err
	}
	return o, nil
}

func (o *outputs) start() (err error) {
	j, l := o.job, o.layout
	if j.Field != "" {
		if l.Slices > 1 {
			return fmt.Errorf("%s: a field describes one slice, and there are %d; pick one with --slices", j.Field, l.Slices)
		}
		if err := atomicfile.Writable(j.Field); err != nil {
			return err
		}
	}
	if j.SaveMaps != "" {
		trial, err := o.createMaps(1)
		if err != nil {
			return err
		}
		trial.Discard()
	}
	if j.Complex != "" {
		combined := l
		combined.Complex = true
		if o.complex, err = scanio.Create(j.Complex, combined); err != nil {
			return err
		}
	}
	for _, path := range []string{j.ErrorMap, j.NoiseMap, j.GFactor} {
		images := l
		if images.Image = true; path == "" {
			continue
		}
		if o.images[path], err = scanio.Create(path, images); err != nil {
			return err
		}
	}
	if err := o.startPlain(j.Out, l); err != nil {
		return err
	}
	l.Image = true
	return o.startPlain(j.Image, l)
}

func (o *outputs) createMaps(sets int) (*scanio.Writer, error) {
	l := o.grid
	l.Sets = sets
	return scanio.Create(o.job.SaveMaps, l)
}

func (o *outputs) startPlain(path string, l scanio.Layout) error {
	if path == "" {
		return nil
	}
	w, err := scanio.Create(path, l)
	if err == nil {
		o.plain = append(o.plain, w)
	}
	return err
}

func (o *outputs) all() (started []*scanio.Writer) {
	extras := slices.AppendSeq([]*scanio.Writer{o.complex, o.maps}, maps.Values(o.images))
	for _, w := range append(extras, o.plain...) {
		if w != nil {
			started = append(started, w)
		}
	}
	return started
}

func (o *outputs) discard() {
	for _, w := range o.all() {
		w.Discard()
	}
}

func (o *outputs) commit(allowed func() error) error {
	if err := allowed(); err != nil {
		return err
	}
	if o.job.DICOM != "" {
		if err := o.gathered.Write(o.job.DICOM); err != nil {
			return err
		}
	}
	for _, w := range o.all() {
		if err := w.Commit(); err != nil {
			return err
		}
	}
	return nil
}

// store writes slice i's result. It is safe for concurrent use.
func (o *outputs) store(i int, r *kgrlib.Result) error {
	if o.job.Field != "" && r.Field == nil {
		return fmt.Errorf("%s: there is no field to save; use the method kgr or kgr-joint on an undersampled scan", o.job.Field)
	}
	for _, w := range o.plain {
		if err := w.Put(i, r.KSpace); err != nil {
			return err
		}
	}
	if o.gathered != nil {
		o.gathered.put(i, r.KSpace)
	}
	if o.complex != nil {
		if err := o.complex.PutComplex(i, r.Image); err != nil {
			return err
		}
	}
	if o.job.SaveMaps != "" && r.Maps != nil {
		if err := o.storeMaps(i/max(1, o.layout.Frames), r); err != nil {
			return err
		}
	}
	if o.job.Field != "" {
		return r.Field.Save(o.job.Field)
	}
	return nil
}

// storeImage writes slice i of one of the images, if the job has a path for that.
func (o *outputs) storeImage(path string, i int, image *kspace.Image) error {
	if path == "" {
		return nil
	}
	for _, b := range o.bandsOf(i) {
		if err := o.images[path].PutImage(b.number, b.image(image)); err != nil {
			return err
		}
	}
	return nil
}

func (o *outputs) storeMaps(i int, r *kgrlib.Result) (err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.maps == nil {
		if o.maps, err = o.createMaps(r.Maps.Sets); err != nil {
			return err
		}
	}
	return o.maps.PutMaps(i, r.Maps)
}
