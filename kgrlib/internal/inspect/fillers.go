package inspect

import (
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// hasFillers says that most strong samples outside the centre lie right beside one of mere noise, along the rows (0) or
// columns (1). That is how gaps look that hold no zeros, as when noise was added after a mask.
func hasFillers(scan *kspace.Scan, axis int) bool {
	const strong, weak = 50, 2                    // in lower quartiles of the power
	const calibration, most, enough = 12, 0.5, 24 // lines from the centre, a share and a count
	power, step, size := scan.Power(), [2]int{scan.Width, 1}[axis], [2]int{scan.Height, scan.Width}[axis]
	floor, centre := slices.Sorted(slices.Values(power))[len(power)/4], floats.MaxIdx(power)/step%size
	var all, lonely float64
	for i := step; i < len(power)-step; i++ {
		if line := i / step % size; power[i] <= strong*floor || max(line-centre, centre-line) <= calibration {
			continue
		}
		if all++; min(power[i-step], power[i+step]) < weak*floor {
			lonely++
		}
	}
	return lonely >= enough && lonely > most*all
}
