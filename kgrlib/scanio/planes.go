package scanio

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/nifti"
)

// ReadPlanes reads another program's result, real or complex, as planes of height × width: as many coils as
// it has planes, in the file's order. It makes no other check or correction. The file may also be NIfTI.
func ReadPlanes(path string, height, width int) (planes *kspace.Scan, err error) {
	lower := strings.ToLower(path)
	if strings.HasSuffix(lower, ".nii") || strings.HasSuffix(lower, ".nii.gz") {
		a, err := openNIfTI(path, strings.HasSuffix(lower, ".gz"))
		if err == nil {
			planes, err = planesOf(a.Array, true, height, width)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return planes, nil
	}
	err = withArray(path, func(c *container) error {
		fits := func(a *ndfile.Array) bool { return slices.Contains(a.Shape, height) && slices.Contains(a.Shape, width) }
		a, err := c.pick("", "result", "a file", fits, func(name string) bool {
			return slices.Contains([]string{"kspace", "image", "reconstruction", "recon"}, name)
		})
		if err == nil {
			planes, err = planesOf(a, c.columnMajor(), height, width)
		}
		return err
	})
	return planes, err
}

func (c *container) columnMajor() bool {
	return c.format == "BART" || strings.HasPrefix(c.format, "MATLAB")
}

func openNIfTI(path string, compressed bool) (*nifti.Volume, error) {
	c := &container{}
	defer func() { _ = c.close() }() // it was only read
	file, _, err := c.openFile(path)
	if err != nil {
		return nil, err
	}
	return nifti.Read(file, compressed)
}

// planeAxes finds the rows and columns at the fast end of the long axes or, failing that, at the slow end.
func planeAxes(sides []int, columnMajor bool, height, width int) []string {
	ends := []int{len(sides) - 2, 0}
	if columnMajor {
		slices.Reverse(ends)
	}
	for _, at := range ends {
		labels := slices.Repeat([]string{axisSlice}, len(sides))
		switch [2]int(sides[at:]) {
		case [2]int{height, width}:
			return slices.Replace(labels, at, at+2, axisY, axisX)
		case [2]int{width, height}:
			return slices.Replace(labels, at, at+2, axisX, axisY)
		}
	}
	return nil
}

func planesOf(a *ndfile.Array, columnMajor bool, height, width int) (*kspace.Scan, error) {
	var labels []string
	if sides := squeezed(a.Shape); len(sides) >= 2 {
		labels = planeAxes(sides, columnMajor, height, width)
	}
	if labels == nil {
		return nil, fmt.Errorf("its shape %s holds no images of %d×%d; save the result on the scan's own grid, uncropped", shapeText(a.Shape), height, width)
	}
	l := layout{a, spread(a.Shape, labels...)}
	if err := l.check(); err != nil {
		return nil, err
	}
	planes := &kspace.Scan{Coils: l.planes(), Height: height, Width: width}
	for i := range planes.Coils {
		values, err := l.plane(i, axisY, axisX, 0)
		if err != nil {
			return nil, err
		}
		planes.Data = append(planes.Data, values...)
	}
	if !vec.Finite(planes.Data) {
		return nil, errors.New("holds NaN or Inf; replace them")
	}
	return planes, nil
}
