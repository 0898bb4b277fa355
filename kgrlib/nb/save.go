package nb

import (
	"errors"
	"fmt"

	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// Save writes the reconstruction of one of a file's slices, with that file's voxel size
// and orientation, in the format that the path names. It never replaces the file itself.
func Save(path string, file *scanio.File, slice int, result *kspace.Scan) {
	(&Data{Input: Input{Path: file.Path}, File: file, Numbers: []int{slice}}).Save(path, result)
}

// Save is the function Save, with a result for each image. It replaces none of the input's files.
func (d *Data) Save(path string, results ...*kspace.Scan) {
	Check(d.save(path, results))
	fmt.Println("wrote", path)
}

func (d *Data) save(path string, results []*kspace.Scan) error {
	if err := guard.CheckNamed([]string{d.Path, d.MaskFile, d.Read.Trajectory}, []string{path}); err != nil {
		return err
	}
	if d.File == nil && d.Path == "" {
		return scanio.Write(path, results...)
	}
	if len(results) != len(d.Numbers) {
		return errors.New(path + ": is not written; give one result for each image that was read from one file")
	}
	for _, slice := range d.Numbers {
		if slice < 0 || slice >= d.File.Slices {
			return fmt.Errorf("%s: has no slice %d; choose 0 to %d", d.Path, slice, d.File.Slices-1)
		}
	}
	layout := d.File.Layout(len(results))
	layout.Geometry = d.File.Geometry(d.Numbers)
	w, err := scanio.Create(path, layout)
	if err != nil {
		return err
	}
	defer w.Discard()
	for i, result := range results {
		if err := w.Put(i, d.File.Trim(result)); err != nil {
			return err
		}
	}
	return w.Commit()
}
