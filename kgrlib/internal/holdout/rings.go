package holdout

import (
	"image"

	"example.com/kgr/kgrlib/kspace"
)

// Weights returns, for each position of held, the number of the scan's missing
// samples that it stands for, which are those at about its distance from the
// centre. Elsewhere it is zero. A weighted sum of the squared errors at the held
// samples estimates that over the missing ones, of which most lie far out, where few are held.
func Weights(scan *kspace.Scan, held *kspace.Mask) []float64 {
	const rings = 12
	ring, region, measured := ringsOf(scan, rings), scan.Acquired(), scan.Measured()
	var missing, hidden [rings]float64
	for i := range ring {
		p := image.Pt(i%scan.Width, i/scan.Width)
		if held.On[i] {
			hidden[ring[i]]++
		} else if !measured.On[i] && p.In(region) {
			missing[ring[i]]++
		}
	}
	// The missing samples of a ring without held ones go to the next that has some.
	for r := range rings - 1 {
		if hidden[r] == 0 {
			missing[r+1] += missing[r]
		}
	}
	weights := make([]float64, len(ring))
	for i, on := range held.On {
		if on {
			weights[i] = 1 + missing[ring[i]]/hidden[ring[i]]
		}
	}
	return weights
}

// ringsOf numbers each position's ring. They reach the middle of each edge, and the corners join the last.
func ringsOf(scan *kspace.Scan, rings int) []int {
	bands, ring := scan.Bands(nil), make([]int, scan.Height*scan.Width)
	for i := range ring {
		ring[i] = min(rings-1, int(float64(rings)*bands.Radius(float64(i/scan.Width), float64(i%scan.Width))))
	}
	return ring
}
