// Package inspect asks whether a scan's samples form one k-space, which an array's shape and zeros cannot tell.
package inspect

import (
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// axis is one of a scan's two, as the lines across it.
type axis struct {
	name string
	// size counts the lines, of which those from first to before end lie in the acquired region.
	size, first, end int
	// lines lists the measured ones, and power holds the mean power of their samples.
	lines []int
	power []float64
	// whole says that they all have about as many samples, so that their powers can be compared.
	whole bool
}

func axesOf(scan *kspace.Scan) [2]axis {
	r := scan.Acquired()
	axes := [2]axis{
		{name: "rows", size: scan.Height, first: r.Min.Y, end: r.Max.Y},
		{name: "columns", size: scan.Width, first: r.Min.X, end: r.Max.X},
	}
	power, measured := scan.Power(), scan.Measured()
	for n := range axes {
		a := &axes[n]
		sums, counts := make([]float64, a.size), make([]int, a.size)
		for i, on := range measured.On {
			if line := [2]int{i / scan.Width, i % scan.Width}[n]; on {
				sums[line], counts[line] = sums[line]+power[i], counts[line]+1
			}
		}
		a.whole = true
		most := slices.Max(counts)
		for line, count := range counts {
			if sums[line] > 0 {
				a.lines, a.power = append(a.lines, line), append(a.power, sums[line]/float64(count))
				a.whole = a.whole && 10*count >= 9*most
			}
		}
	}
	return axes
}

// fewest lines show how the power runs along an axis.
const fewest = 16

// hasEcho says that the power rises along an axis as it does through the centre of an object's k-space.
func (a axis) hasEcho(rise float64) bool {
	return len(a.power) >= fewest && slices.Max(a.power) > rise*median(a.power)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// Doubts returns a warning if the samples never reach the k-space centre, or do not form one k-space.
func Doubts(scan *kspace.Scan) []string { return doubts(scan, axesOf(scan)) }

func doubts(scan *kspace.Scan, axes [2]axis) []string {
	const clearRise = 30
	for n, a := range axes {
		if a.stopsShort() {
			return []string{fmt.Sprintf("only the %s %d to %d of %d were measured, so the k-space centre was never reached, and "+
				"no method can give the image; check that the scan ran to its end", a.name, a.first, a.end-1, a.size)}
		}
		var cause string
		if a.whole && len(a.lines) >= fewest && axes[1-n].hasEcho(clearRise) {
			cause = a.disorder()
		}
		if cause != "" {
			return notOneKSpace(a, cause)
		}
	}
	if !axes[0].whole && !axes[1].whole || !scan.Full() {
		return nil
	}
	acquired := scan.Crop(scan.Acquired())
	image, power := acquired.RSS(), acquired.Power()
	for n, a := range axes {
		if hasFillers(power, acquired.Width, n) {
			return notOneKSpace(a, "many samples hold only noise, right beside strong ones, as gaps would")
		}
		if count := copies(image, n); count > 1 {
			return notOneKSpace(a, fmt.Sprintf("the image shows the same edges %d times, as when that many echoes or "+
				"images take turns, or some lines are reversed", count))
		}
	}
	return nil
}

func notOneKSpace(a axis, cause string) []string {
	return []string{fmt.Sprintf("the %s do not form one k-space: %s; sort the lines, with zeros for those that are "+
		"missing, or give their trajectory", a.name, cause)}
}

// FullySampled says that a scan has no gaps, and that its samples are seen to be one k-space around its centre.
func FullySampled(scan *kspace.Scan) bool {
	const rise = 4
	axes := axesOf(scan)
	return scan.Full() && axes[0].hasEcho(rise) && axes[1].hasEcho(rise) && doubts(scan, axes) == nil
}

// Dead lists the coils whose samples are all zero.
func Dead(scan *kspace.Scan) (dead []int) {
	for c := range scan.Coils {
		if !slices.ContainsFunc(scan.Coil(c), func(z complex64) bool { return z != 0 }) {
			dead = append(dead, c)
		}
	}
	return dead
}
