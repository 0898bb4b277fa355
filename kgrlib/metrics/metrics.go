// Package metrics scores a reconstruction against a fully sampled reference.
package metrics

import (
	"fmt"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// Scores holds the measures of Convention.
type Scores struct {
	// PSNR is in dB, and +Inf for equal images.
	PSNR, SSIM, NMSE float64
	// KSpaceError is zero when only images were compared.
	KSpaceError float64
}

// String gives the three image scores.
func (s Scores) String() string {
	return fmt.Sprintf("PSNR %.2f dB  SSIM %.4f  NMSE %.5f", s.PSNR, s.SSIM, s.NMSE)
}

// Compare scores the k-space recon against reference, which has its shape.
func Compare(reference, recon *kspace.Scan) (Scores, error) {
	if err := checkPair(reference, recon); err != nil {
		return Scores{}, err
	}
	s, err := CompareImages(reference.RSS(), recon.RSS())
	s.KSpaceError = reference.Minus(recon).Norm() / reference.Norm()
	return s, err
}

// CompareImages scores two magnitude images of one size, at least 7×7.
func CompareImages(reference, recon *kspace.Image) (Scores, error) {
	return CompareImageSeries([]*kspace.Image{reference}, []*kspace.Image{recon})
}

func checkPair(reference, recon *kspace.Scan) error {
	if err := reference.Check(); err != nil {
		return fmt.Errorf("reference: %w", err)
	}
	if err := recon.Check(); err != nil {
		return fmt.Errorf("reconstruction: %w", err)
	}
	if reference.String() != recon.String() {
		return fmt.Errorf("the reference has %v but the reconstruction has %v; compare scans of one shape", reference, recon)
	}
	return nil
}

const window = 7

func ssim(a, b []float64, h, w int) float64 {
	const n, c1, c2 = window * window, 0.01 * 0.01, 0.03 * 0.03
	rows := make([]float64, h-window+1)
	par.For(len(rows), func(_, y int) {
		total := 0.0
		for x := range w - window + 1 {
			var sa, sb, saa, sbb, sab float64
			for row := y; row < y+window; row++ {
				for i := row*w + x; i < row*w+x+window; i++ {
					p, q := a[i], b[i]
					sa, sb, saa, sbb, sab = sa+p, sb+q, saa+p*p, sbb+q*q, sab+p*q
				}
			}
			ma, mb := sa/n, sb/n
			variances, covariance := (saa-sa*ma+sbb-sb*mb)/(n-1), (sab-sa*mb)/(n-1)
			total += (2*ma*mb + c1) * (2*covariance + c2) / ((ma*ma + mb*mb + c1) * (variances + c2))
		}
		rows[y] = total
	})
	return floats.Sum(rows) / float64((h-window+1)*(w-window+1))
}
