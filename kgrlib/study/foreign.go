package study

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

var resultExtensions = []string{".npy", ".npz", ".cfl", ".mat", ".h5", ".nii", ".nii.gz"}

// readOutside reads another program's result for some frames, from a path without its extension.
// A result that is not k-space has only an Image, whose sets are its planes.
func readOutside(base string, scans []*kspace.Scan) ([]*kgrlib.Result, error) {
	var found []string
	for _, ext := range resultExtensions {
		if _, err := os.Stat(base + ext); err == nil {
			found = append(found, base+ext)
		}
	}
	if len(found) != 1 {
		return nil, fmt.Errorf("%d results are named %s; save exactly one, as .npy, .cfl, .mat, .h5 or .nii", len(found), filepath.Base(base))
	}
	first := scans[0]
	planes, err := scanio.ReadPlanes(found[0], first.Height, first.Width)
	if err != nil {
		return nil, err
	}
	each := planes.Coils / len(scans)
	if each*len(scans) != planes.Coils || each > kspace.MaxSets && each != first.Coils {
		return nil, fmt.Errorf("%s: has %d planes, for %d frames of %d coils; save each frame's k-space, coil images or image", found[0], planes.Coils, len(scans), first.Coils)
	}
	var results []*kgrlib.Result
	for values := range slices.Chunk(planes.Data, each*first.Height*first.Width) {
		results = append(results, interpret(&kspace.Scan{Coils: each, Height: first.Height, Width: first.Width, Data: values}, scans[len(results)]))
	}
	return results, nil
}

// interpret takes planes for k-space if they agree with the measured samples, and for coil images if their transform does.
func interpret(planes, scan *kspace.Scan) *kgrlib.Result {
	const agrees = 0.9
	if planes.Coils == scan.Coils {
		for _, k := range []*kspace.Scan{planes, planes.FFT()} {
			if gain, likeness := fitOnMeasured(k, scan); likeness > agrees && math.Abs(gain-1) < scaleSlack {
				return &kgrlib.Result{KSpace: k}
			} else if likeness > agrees {
				return &kgrlib.Result{KSpace: k.Scaled(gain), Warnings: []string{"an outside result has another scale than its input, and is scaled to the measured samples"}}
			}
		}
	}
	return &kgrlib.Result{Image: &kspace.ComplexImage{Sets: planes.Coils, Height: planes.Height, Width: planes.Width, Data: planes.Data}}
}

// scaleSlack is how far from 1 a result's scale may be and still count as its own error, not as another convention.
const scaleSlack = 0.15

// fitOnMeasured returns the factor that takes k closest to a scan's measured samples, and their correlation.
func fitOnMeasured(k, scan *kspace.Scan) (gain, likeness float64) {
	var overlap complex128
	var energy float64
	measured := scan.Measured().On
	for i, z := range k.Data {
		if measured[i%len(measured)] {
			overlap += complex128(scan.Data[i]) * cmplx.Conj(complex128(z))
			energy += real(complex128(z) * cmplx.Conj(complex128(z)))
		}
	}
	return real(overlap) / energy, real(overlap) / math.Sqrt(energy) / scan.Norm()
}

// conform brings images of another convention's scale to the reference's, and refuses those that lie another way.
func conform(images, reference []*kspace.Image) (warning string, err error) {
	if err := checkPose(images[0], reference[0]); err != nil {
		return "", err
	}
	var overlap, energy float64
	for t, img := range images {
		for i, p := range img.Pix {
			overlap, energy = overlap+float64(p)*float64(reference[t].Pix[i]), energy+float64(p)*float64(p)
		}
	}
	if energy == 0 {
		return "", errors.New("the result is black")
	}
	if math.Abs(overlap/energy-1) < scaleSlack {
		return "", nil
	}
	for _, img := range images {
		for i, p := range img.Pix {
			img.Pix[i] = float32(float64(p) * overlap / energy)
		}
	}
	return "an outside image has another scale than the reference, and is scaled to fit that best, which slightly favours it", nil
}
