// Package holdout sets measured samples aside, so that a method can judge
// itself without a reference.
package holdout

import (
	"context"
	"image"
	"math/rand/v2"

	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// Watch hides watchShare of the samples, and Polish spends polishSteps iterations on them.
const watchShare, polishSteps = 0.05, 4

// Watch hides a few samples from Algorithm 1's stages, and has its projections
// watch them. It returns the rest, which is scan itself if there are too few.
func Watch(scan *kspace.Scan, seed uint64, first, final *hankel.Options) (seen *kspace.Scan) {
	seen, first.Watch = gaps(scan, watchShare, seed)
	final.Watch = first.Watch
	return seen
}

// Polish adds the samples of scan that seen lacks to the final projection's result k.
func Polish(ctx context.Context, scan, seen, k *kspace.Scan, final hankel.Options) (*kspace.Scan, error) {
	if seen == scan {
		return k, nil
	}
	final.Watch, final.Iterations = nil, polishSteps
	last, err := hankel.Refine(ctx, scan, k, final)
	if err != nil {
		return nil, err
	}
	return last.KSpace, nil
}

// Split hides about the given share of the measured samples outside the
// calibration region and the very centre. held is nil if too few would go.
func Split(scan *kspace.Scan, share float64, seed uint64) (rest, held *kspace.Scan) {
	rng := rand.New(rand.NewPCG(seed, 0x686f6c64))
	return split(scan, func(image.Point) bool { return rng.Float64() < share })
}

// gaps is Split, except that a scan of whole lines loses runs of a line. A
// lone sample on a line is far easier to predict than the lines that are missing.
func gaps(scan *kspace.Scan, share float64, seed uint64) (rest, held *kspace.Scan) {
	const runLength = 16
	cell := [...]image.Point{prepare.Scattered: {1, 1}, prepare.Rows: {runLength, 1}, prepare.Columns: {1, runLength}}[prepare.Lines(scan)]
	return split(scan, func(p image.Point) bool {
		return rand.New(rand.NewPCG(seed, uint64(p.Y/cell.Y<<16+p.X/cell.X)*0x9e3779b97f4a7c15)).Float64() < share
	})
}

func split(scan *kspace.Scan, hidden func(image.Point) bool) (rest, held *kspace.Scan) {
	keep, hide := scan.Measured().Clone(), kspace.NewMask(scan.Height, scan.Width)
	centre := scan.Calibration(24).Union(image.Rect(-3, -3, 4, 4).Add(scan.Echo()))
	for i, on := range keep.On {
		if p := image.Pt(i%scan.Width, i/scan.Width); on && !p.In(centre) && hidden(p) {
			keep.On[i], hide.On[i] = false, true
		}
	}
	if hide.Count() < 8 {
		return scan, nil
	}
	rest, err := scan.Undersample(keep)
	if err == nil {
		held, err = scan.Undersample(hide)
	}
	if err != nil { // one side has no signal
		return scan, nil
	}
	return rest, held
}
