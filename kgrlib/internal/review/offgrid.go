package review

import (
	"fmt"
	"image"
	"math"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// offGrid compares a result with the samples, which it does not hold as they are.
func offGrid(samples *kspace.Samples, result *kspace.Scan) []string {
	const tolerated = 0.1 // of the samples' energy
	measured := prepare.Planes(samples)
	share := math.Pow(measured.Minus(prepare.Planes(linop.Sampling(samples).Forward(result))).Norm()/measured.Norm(), 2)
	if share <= tolerated {
		return tinyObject(result)
	}
	return []string{fmt.Sprintf("the result misses the measured samples by %.0f%% of their energy, so do not trust it; "+
		"check that the trajectory is this scan's, and that the grid (%s) is as large as the object",
		100*share, fault.Option("Height and Width"))}
}

// tinyObject warns of an image that is empty outside its middle third, as a trajectory in 1/m makes it
// if that is taken for 1/FOV. Its readouts may be sampled too finely for their spacing to tell.
func tinyObject(result *kspace.Scan) []string {
	const nearlyAll = 0.97 // of the energy
	middle := image.Rect(result.Width/3, result.Height/3, 2*result.Width/3, 2*result.Height/3)
	images := result.IFFT()
	if middle.Empty() || !(math.Pow(images.Crop(middle).Norm()/images.Norm(), 2) > nearlyAll) {
		return nil
	}
	return []string{fmt.Sprintf("the object fills less than a third of the image's sides; "+
		"if the trajectory is in 1/m, pass the field of view with %s", fault.Option("FOV"))}
}
