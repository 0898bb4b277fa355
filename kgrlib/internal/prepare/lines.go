package prepare

import (
	"math"

	"example.com/kgr/kgrlib/kspace"
)

// Pattern says whether a scan was measured in whole lines.
type Pattern int

// The patterns.
const (
	Scattered Pattern = iota
	Rows
	Columns
)

// Lines judges a scan by whether its calibration region spans an axis.
func Lines(scan *kspace.Scan) Pattern {
	switch r, centre := scan.Acquired(), scan.Calibration(math.MaxInt); {
	case centre.Dx() == r.Dx():
		return Rows
	case centre.Dy() == r.Dy():
		return Columns
	}
	return Scattered
}
