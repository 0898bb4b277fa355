package prepare

import (
	"image"

	"example.com/kgr/kgrlib/kspace"
)

// WithMirror widens a scan's lopsided acquired region by its mirror about the k-space centre.
func WithMirror(data kspace.Measurement) (wide kspace.Measurement, widened bool) {
	const slack = 5 // even sizes and a slightly displaced centre are lopsided too
	scan, onGrid := data.(*kspace.Scan)
	if !onGrid {
		return data, false
	}
	r := scan.Acquired()
	twice := scan.Centre().Mul(2).Add(image.Pt(1, 1))
	mirror := image.Rectangle{Min: twice.Sub(r.Max), Max: twice.Sub(r.Min)}
	both := r.Union(mirror).Intersect(scan.Bounds())
	if both.Dx() <= r.Dx()+slack {
		both.Min.X, both.Max.X = r.Min.X, r.Max.X
	}
	if both.Dy() <= r.Dy()+slack {
		both.Min.Y, both.Max.Y = r.Min.Y, r.Max.Y
	}
	if both == r {
		return scan, false
	}
	out := *scan
	out.Mask, out.Region = scan.Measured(), both
	return &out, true
}
