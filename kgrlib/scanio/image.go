package scanio

import (
	"errors"
	"fmt"

	"example.com/kgr/kgrlib/kspace"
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
