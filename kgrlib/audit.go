package kgrlib

import (
	"errors"
	"math"

	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// audit gathers what the reruns show of one result.
type audit struct {
	data     kspace.Measurement
	result   *kspace.Scan
	raster   *holdout.Raster
	folds    []holdout.Fold // nil if nothing is missing
	forecast *holdout.Forecast
	// unsteady is each pixel's summed squared change.
	unsteady []float64
}

func newAudit(data kspace.Measurement, r *Result) (*audit, error) {
	_, height, width := data.Size()
	a := &audit{data: data, result: r.KSpace, raster: holdout.NewRaster(data), unsteady: make([]float64, height*width)}
	if scan, onGrid := data.(*kspace.Scan); onGrid && scan.Full() {
		return a, nil
	}
	if a.folds, a.forecast = holdout.Folds(a.raster.Scan), holdout.NewForecast(a.raster.Scan); a.folds == nil {
		return nil, errors.New("too few samples lie outside the centre to estimate the error; measure more")
	}
	return a, nil
}

func imagePower(k *kspace.Scan) []float64 { return k.IFFT().Power() }

func (a *audit) add(fold int, rerun *kspace.Scan) error {
	if err := rerun.Check(); err != nil || a.folds == nil {
		return err
	}
	miss, err := a.raster.Miss(rerun)
	if err != nil {
		return err
	}
	a.forecast.Add(a.folds[fold], rerun, miss)
	floats.Add(a.unsteady, imagePower(a.result.Minus(rerun)))
	return nil
}

// idleness is near 1 for a method that fills hardly anything, and else near 0. Its
// reruns cannot differ where it is wrong, which is at the edges that it blurs.
func (a *audit) idleness(expected float64) float64 {
	const sharpness = 16
	filled, measured := 0.0, a.raster.Scan.Measured()
	for i, power := range a.result.Power() {
		if !measured.On[i] {
			filled += power
		}
	}
	return math.Pow(expected/max(expected+filled, math.SmallestNonzeroFloat64), sharpness)
}

// edges returns an image's squared gradient, blurred, with a sum of 1.
func edges(img *kspace.Image) []float64 {
	const reach = 4
	squared := make([]float64, len(img.Pix))
	for i, p := range img.Pix {
		right, below := img.Pix[(i+1)%len(squared)]-p, img.Pix[(i+img.Width)%len(squared)]-p
		squared[i] = float64(right)*float64(right) + float64(below)*float64(below) + math.SmallestNonzeroFloat32
	}
	floats.Scale(1/floats.Sum(squared), squared)
	return holdout.Blur(squared, img.Width, reach)
}

func (a *audit) estimate() *ErrorEstimate {
	const reach = 2 // four reruns are too few to tell one pixel from the next
	squared := holdout.Blur(a.unsteady, a.result.Width, reach)
	if sum := floats.Sum(squared); sum > 0 {
		total := a.forecast.Total(a.result, a.raster.Reach)
		idle := a.idleness(total)
		floats.Scale((1-idle)*total/sum, squared)
		floats.AddScaled(squared, idle*total, edges(a.result.RSS()))
	}
	if scan, onGrid := a.data.(*kspace.Scan); onGrid { // what a method does to the measured samples is known
		restored := a.result.Clone()
		restored.Restore(scan)
		floats.Add(squared, imagePower(a.result.Minus(restored)))
		floats.Add(squared, farSideError(scan, a.result))
	}
	e := &ErrorEstimate{Map: kspace.NewImage(a.result.Height, a.result.Width), Relative: math.Sqrt(floats.Sum(squared)) / a.result.Norm()}
	for i, s := range squared {
		e.Map.Pix[i] = float32(math.Sqrt(s))
	}
	return e
}
