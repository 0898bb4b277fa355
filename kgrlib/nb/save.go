package nb

import (
	"fmt"
	"os"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// Save writes the reconstruction of one of a file's slices, with that file's voxel size
// and orientation, in the format that the path names. It never replaces the file itself.
func Save(path string, file *scanio.File, slice int, result *kspace.Scan) {
	Check(save(path, file, slice, result))
	fmt.Println("wrote", path)
}

func save(path string, file *scanio.File, slice int, result *kspace.Scan) error {
	for _, out := range scanio.Writes(path) {
		written, _ := os.Stat(out) // nil is the same as no file
		for _, in := range scanio.Reads(file.Path) {
			if read, err := os.Stat(in); err == nil && os.SameFile(read, written) {
				return fmt.Errorf("%s: would overwrite the input %s; choose another name", path, file.Path)
			}
		}
	}
	if slice < 0 || slice >= file.Slices {
		return fmt.Errorf("%s: has no slice %d; choose 0 to %d", file.Path, slice, file.Slices-1)
	}
	layout := file.Layout(1)
	layout.Geometry = file.Geometry([]int{slice})
	w, err := scanio.Create(path, layout)
	if err != nil {
		return err
	}
	defer w.Discard()
	if err := w.Put(0, file.Trim(result)); err != nil {
		return err
	}
	return w.Commit()
}
