package figure

import (
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// Of draws a value in its usual way, as nb.Show does, so that you can title, combine or save it. It takes scans,
// samples, masks, images, maps, volumes, acquisitions, coefficients, lattices, weights and the gate's verdicts.
// Of a slice of scans it draws the frames of a series. For any other value it returns nil.
func Of(value any) *Figure {
	switch v := value.(type) {
	case *kspace.Scan:
		return Scan(v)
	case *kspace.Samples:
		return Trajectory(v)
	case *kspace.Mask:
		return Mask(v)
	case *kspace.Image:
		return Image(v)
	case *kspace.ComplexImage:
		return Complex(v)
	case *kspace.CoilImages:
		return drawCoilImages(v)
	case *kspace.Maps:
		return drawMaps(v)
	case []*kspace.Image:
		return drawVolume(v...)
	case []*kspace.Scan:
		return drawFrames(v)
	case *kspace.Acquisition:
		return drawAcquisition(v)
	case *linop.Coefficients:
		return drawCoefficients(v)
	case *linop.Lattice:
		return Lattice(v)
	case *joint.Weights:
		return drawWeights(v)
	case []field.Verdict:
		return Gate(v)
	}
	return nil
}
