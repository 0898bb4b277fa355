package scanio

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// ReadImage reads a file that holds one real 2-D array, as WriteImage writes.
func ReadImage(path string) (img *kspace.Image, err error) {
	err = withArray(path, func(c *container) error {
		fits := func(a *ndfile.Array) bool { return !a.Complex && len(squeezed(a.Shape)) == 2 }
		a, err := c.pick("", "image", "a file", fits, func(name string) bool { return name == "image" })
		if err != nil {
			return err
		}
		if !fits(a) {
			return fmt.Errorf("is not one real image: its shape is %s", shapeText(a.Shape))
		}
		values, err := rowMajor(a)
		if err != nil {
			return err
		}
		sides := squeezed(a.Shape)
		img = kspace.NewImage(sides[0], sides[1])
		for i, z := range values {
			if img.Pix[i] = real(z); notFinite(z) {
				return errors.New("the image holds NaN or Inf; replace them")
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return img, nil
}

// ReadImages reads the magnitudes of the slices in any file of images that a Writer makes, except PNG, and
// in fastMRI's own. A complex array counts only if its file says that it holds combined images.
func ReadImages(path string) (images []*kspace.Image, err error) {
	if lower := strings.ToLower(path); strings.HasSuffix(lower, ".nii") || strings.HasSuffix(lower, ".nii.gz") {
		if images, err = readNIfTI(path, strings.HasSuffix(lower, ".gz")); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return images, nil
	}
	err = withArray(path, func(c *container) error {
		named := func(name string) bool { return name == "image" || strings.HasPrefix(name, "reconstruction") }
		a, err := c.pick("", "image", "a file", func(a *ndfile.Array) bool { return len(squeezed(a.Shape)) >= 2 && (!a.Complex || named(a.Name)) }, named)
		if err != nil {
			return err
		}
		sides, beside := squeezed(a.Shape), companionOf(path, a)
		said := named(a.Name) || beside != nil && beside.Images || c.format == "BART" && a.Shape[cfl.CoilDim] == 1
		if len(sides) < 2 || len(sides) > 3 || a.Complex && len(sides) == 3 && !said {
			return fmt.Errorf("is not a stack of images: its shape is %s", shapeText(a.Shape))
		}
		images, err = imagesOf(a, c.columnMajor())
		return err
	})
	return images, err
}

func readNIfTI(path string, compressed bool) ([]*kspace.Image, error) {
	a, err := openNIfTI(path, compressed)
	if err != nil {
		return nil, err
	}
	if len(squeezed(a.Shape)) < 2 {
		return nil, fmt.Errorf("is not a stack of images: its shape is %s", shapeText(a.Shape))
	}
	return imagesOf(a, true)
}

// imagesOf splits an array of two or three long axes.
func imagesOf(a *ndfile.Array, slicesLast bool) (images []*kspace.Image, err error) {
	labels := []string{axisSlice, axisY, axisX}
	if slicesLast || len(squeezed(a.Shape)) == 2 {
		labels = []string{axisY, axisX, axisSlice}
	}
	l := layout{a, spread(a.Shape, labels...)}
	if err := l.check(); err != nil {
		return nil, err
	}
	for i := range l.planes() {
		s := &kspace.Scan{Coils: 1, Height: l.size(axisY), Width: l.size(axisX)}
		if s.Data, err = l.plane(i, axisY, axisX, 0); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(s.Data, notFinite) {
			return nil, errors.New("the image holds NaN or Inf; replace them")
		}
		img := s.Magnitude()
		for j := 0; !a.Complex && j < len(img.Pix); j++ {
			img.Pix[j] = real(s.Data[j])
		}
		images = append(images, img)
	}
	return images, nil
}
