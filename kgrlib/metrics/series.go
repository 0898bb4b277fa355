package metrics

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// CompareSeries is Compare over all frames at once, with the series' maximum as the peak.
func CompareSeries(reference, recon []*kspace.Scan) (Scores, error) {
	if len(reference) != len(recon) {
		return Scores{}, fmt.Errorf("the reference has %d frames and the reconstruction %d; compare series of one length", len(reference), len(recon))
	}
	var want, got []*kspace.Image
	var miss, energy float64
	for t, full := range reference {
		if err := checkPair(full, recon[t]); err != nil {
			return Scores{}, err
		}
		want, got = append(want, full.RSS()), append(got, recon[t].RSS())
		miss, energy = math.Hypot(miss, full.Minus(recon[t]).Norm()), math.Hypot(energy, full.Norm())
	}
	s, err := CompareImageSeries(want, got)
	s.KSpaceError = miss / energy
	return s, err
}

// CompareImageSeries is CompareSeries for magnitude images. SSIM is the frames' mean.
func CompareImageSeries(reference, recon []*kspace.Image) (s Scores, err error) {
	if len(reference) != len(recon) || len(reference) == 0 {
		return s, fmt.Errorf("the reference has %d frames and the reconstruction %d; compare series of one length", len(reference), len(recon))
	}
	var peak, miss, energy, pixels float64
	for t, want := range reference {
		if h, w := want.Height, want.Width; h != recon[t].Height || w != recon[t].Width || min(h, w) < window {
			return s, fmt.Errorf("the images are %d×%d and %d×%d; they must be equal and at least 7×7", h, w, recon[t].Height, recon[t].Width)
		}
		peak = max(peak, float64(slices.Max(want.Pix)))
	}
	if !(peak > 0) {
		return s, errors.New("the reference image is black or not finite")
	}
	for t, want := range reference {
		a, b := make([]float64, len(want.Pix)), make([]float64, len(want.Pix))
		for i := range a {
			a[i], b[i] = float64(want.Pix[i])/peak, float64(recon[t].Pix[i])/peak
			miss += (a[i] - b[i]) * (a[i] - b[i])
			energy += a[i] * a[i]
		}
		s.SSIM, pixels = s.SSIM+ssim(a, b, want.Height, want.Width)/float64(len(reference)), pixels+float64(len(a))
	}
	s.PSNR, s.NMSE = -10*math.Log10(miss/pixels), miss/energy
	return s, nil
}
