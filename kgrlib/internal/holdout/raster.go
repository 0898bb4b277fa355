package holdout

import (
	"math"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

// Raster lets samples off the grid be hidden like those on it: each counts as measured at its nearest position.
type Raster struct {
	// Scan is the measurement itself, if that is on the grid. Otherwise only its mask means anything.
	Scan *kspace.Scan
	// Reach is the radius, as in kspace.Bands, that the measurement covers.
	Reach float64

	samples *kspace.Samples
	nearest []int // for each of their points
}

// NewRaster returns the raster of a checked measurement.
func NewRaster(data kspace.Measurement) *Raster {
	s, offGrid := data.(*kspace.Samples)
	if !offGrid {
		return &Raster{Scan: data.(*kspace.Scan), Reach: math.Inf(1)}
	}
	r := &Raster{Scan: kspace.New(1, s.Height, s.Width), samples: s}
	r.Scan.Mask, r.Scan.Region = kspace.NewMask(s.Height, s.Width), r.Scan.Bounds()
	r.Scan.Data[s.Height/2*s.Width+s.Width/2] = 1
	r.Scan.Mask.On[s.Height/2*s.Width+s.Width/2] = true
	bands := r.Scan.Bands(nil)
	for _, p := range s.Points {
		y, x := min(max(int(math.Round(p.Y)), 0), s.Height-1), min(max(int(math.Round(p.X)), 0), s.Width-1)
		r.nearest, r.Reach = append(r.nearest, y*s.Width+x), max(r.Reach, bands.Radius(p.Y, p.X))
		r.Scan.Mask.On[y*s.Width+x] = true
	}
	return r
}

// Without returns the measurement less its samples at some positions.
func (r *Raster) Without(hidden []bool) kspace.Measurement {
	if r.samples == nil {
		rest, _ := Divide(r.Scan, hidden)
		return rest
	}
	rest := &kspace.Samples{Coils: r.samples.Coils, Height: r.samples.Height, Width: r.samples.Width}
	rest.Noise = r.samples.Noise
	for i, z := range r.samples.Data {
		if hidden[r.nearest[i%len(r.nearest)]] {
			continue
		}
		if rest.Data = append(rest.Data, z); i < len(r.nearest) {
			rest.Points = append(rest.Points, r.samples.Points[i])
		}
	}
	return rest
}

// Miss returns a k-space's squared error at each measured position.
func (r *Raster) Miss(k *kspace.Scan) ([]float64, error) {
	if r.samples == nil {
		return r.Scan.Minus(k).Power(), nil
	}
	predicted, err := sampling.At(k, r.samples.Points)
	if err != nil {
		return nil, err
	}
	means, miss := make([]mean, len(r.Scan.Data)), make([]float64, len(r.Scan.Data))
	for i, power := range prepare.Planes(r.samples).Minus(prepare.Planes(predicted)).Power() {
		means[r.nearest[i]].add(power)
		miss[r.nearest[i]] = means[r.nearest[i]].value()
	}
	return miss, nil
}
