package prepare

import (
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/kspace"
)

// WholeLines is Lines for a scan that need not have a centre.
func WholeLines(scan *kspace.Scan) Pattern {
	m := scan.Measured().Crop(scan.Acquired())
	rows, columns := true, true
	for i, on := range m.On {
		rows, columns = rows && on == m.On[i-i%m.Width], columns && on == m.On[i%m.Width]
	}
	switch {
	case rows:
		return Rows
	case columns:
		return Columns
	}
	return Scattered
}

// WithCentre returns a scan whose centre counts as measured, with the gaps there
// taken from a completion. On regular sampling a calibration-free method has
// nothing else to hold it to the right unfolding, even if it starts from there.
func WithCentre(scan, completed *kspace.Scan) *kspace.Scan {
	region, box := scan.Acquired(), espirit.Around(scan.Centre(), espirit.Side)
	switch WholeLines(scan) {
	case Rows:
		box.Min.X, box.Max.X = region.Min.X, region.Max.X
	case Columns:
		box.Min.Y, box.Max.Y = region.Min.Y, region.Max.Y
	case Scattered:
	}
	out := scan.Clone()
	out.Mask, out.Region, out.Reference = scan.Measured().Clone(), region, nil
	box = box.Intersect(region)
	for n := range box.Dx() * box.Dy() {
		i := (box.Min.Y+n/box.Dx())*scan.Width + box.Min.X + n%box.Dx()
		for c := 0; !out.Mask.On[i] && c < scan.Coils; c++ {
			out.Coil(c)[i] = completed.Coil(c)[i]
		}
		out.Mask.On[i] = true
	}
	return out
}
