package inspect

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// stopsShort says that the acquired lines end before the middle, and that their power is still rising there.
func (a axis) stopsShort() bool {
	if middle := a.size / 2; len(a.lines) == 0 || a.first <= middle && middle < a.end {
		return false
	}
	nearest := a.end - 1
	if a.first > a.size/2 {
		nearest = a.first
	}
	distance := math.Abs(float64(a.lines[floats.MaxIdx(a.power)] - nearest))
	const rise = 4
	return 4*distance <= float64(a.end-a.first) || !a.hasEcho(rise)
}

// disorder says how the lines' power fails to fall smoothly on both sides of one peak, or is "".
func (a axis) disorder() string {
	switch {
	case a.peaksAgain():
		return "lines far apart each pass through a centre, as spokes do, or several images one after another"
	case a.rough():
		return "their power jumps from line to line, as when they stand in the order of measurement"
	case a.lopsided():
		return "their power falls to one side of the strongest only, as when they start from the centre"
	}
	return ""
}

// peaksAgain looks for a strong line a quarter of the axis or more from the strongest. The axis wraps around.
func (a axis) peaksAgain() bool {
	const weaker = 6
	peak := floats.MaxIdx(a.power)
	for i, line := range a.lines {
		apart := max(line-a.lines[peak], a.lines[peak]-line)
		if 4*min(apart, a.size-apart) >= a.size && weaker*a.power[i] > a.power[peak] {
			return true
		}
	}
	return false
}

// rough compares lines up to a few apart, since the nulls of a plain shape may fall on every other one.
func (a axis) rough() bool {
	const farthest, jump = 4, 0.9 // the latter as a logarithm
	for lag := 1; lag <= farthest; lag++ {
		var jumps []float64
		for i := lag; i < len(a.power); i++ {
			if a.lines[i]-a.lines[i-lag] <= farthest*lag {
				jumps = append(jumps, math.Abs(math.Log(a.power[i]/a.power[i-lag])))
			}
		}
		if len(jumps) < fewest || median(jumps) < jump {
			return false
		}
	}
	return true
}

// lopsided compares the lines on either side of the strongest.
func (a axis) lopsided() bool {
	const reach, ratio = 6, 50
	peak := floats.MaxIdx(a.power)
	if peak < reach || peak+reach >= len(a.power) || a.lines[peak+reach]-a.lines[peak-reach] > 2*reach {
		return false
	}
	sides := []float64{median(a.power[peak-reach : peak]), median(a.power[peak+1:][:reach])}
	return slices.Max(sides) > ratio*slices.Min(sides)
}
