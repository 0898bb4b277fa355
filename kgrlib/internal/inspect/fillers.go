package inspect

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// hasFillers says that most strong samples outside the centre lie right beside one of mere noise, along the rows (0)
// or columns (1). That is how gaps look that hold no zeros, as when noise was added after a mask.
func hasFillers(power []float64, width, axis int) bool {
	const strong, weak = 50, 2                    // in lower quartiles of the power
	const calibration, most, enough = 12, 0.5, 24 // lines from the centre, a share and a count
	step, size := [2]int{width, 1}[axis], [2]int{len(power) / width, width}[axis]
	floor, centre := lowerQuartile(power), floats.MaxIdx(power)/step%size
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

// lowerQuartile is that of a sample of some values, taken at a stride that no mask is likely to share.
func lowerQuartile(values []float64) float64 {
	const stride = 13
	var some []float64
	for i := 0; i < len(values); i += stride {
		some = append(some, values[i])
	}
	slices.Sort(some)
	return some[len(some)/4]
}
