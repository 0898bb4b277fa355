package nb

import (
	"fmt"

	"example.com/kgr/internal/guard"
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
	if err := guard.CheckNamed([]string{file.Path}, []string{path}); err != nil {
		return err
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
