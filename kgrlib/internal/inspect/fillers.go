package inspect

import "example.com/kgr/kgrlib/kspace"

// hasFillers says that many strong samples lie right beside one of mere noise, along the rows (0) or
// columns (1). That is how gaps look that hold no zeros, as when noise was added after a mask.
func hasFillers(scan *kspace.Scan, axis int) bool {
	const strong, weak, many, enough = 50, 2, 0.15, 24 // the first two in medians of the power
	power, step := scan.Power(), [2]int{scan.Width, 1}[axis]
	floor := median(power)
	var all, lonely float64
	for i := step; i < len(power)-step; i++ {
		if power[i] <= strong*floor {
			continue
		}
		if all++; min(power[i-step], power[i+step]) < weak*floor {
			lonely++
		}
	}
	return lonely >= enough && lonely > many*all
}
