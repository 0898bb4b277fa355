package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Summary holds a method's means. If any of its cases failed, they are NaN:
// a mean over the easier rest would flatter it.
type Summary struct {
	Cases, Failed                          int
	PSNR, SSIM, NMSE, KSpaceError, Seconds float64
	Geometry, Amplitudes                   float64
}

// Summary averages a method's cases with one mask, or with all if mask is "".
func (s *Study) Summary(method, mask string) (sum Summary) {
	means := []*float64{&sum.PSNR, &sum.SSIM, &sum.NMSE, &sum.KSpaceError, &sum.Seconds, &sum.Geometry, &sum.Amplitudes}
	for _, c := range s.Cases {
		if c.Method != method || mask != "" && c.Mask != mask {
			continue
		}
		if sum.Cases++; c.Failure != "" {
			sum.Failed++
		}
		for i, v := range []float64{c.PSNR, c.SSIM, c.NMSE, c.kspaceError(), c.Seconds, float64(c.Geometry), float64(c.Amplitudes)} {
			*means[i] += v
		}
	}
	for _, m := range means {
		if *m /= float64(sum.Cases); sum.Failed > 0 {
			*m = math.NaN()
		}
	}
	return sum
}

// Test is a two-sided paired t-test on PSNR. A figure that cannot be had is NaN.
type Test struct {
	// Scans is the number of pairs: each scan's slices and masks are averaged first.
	Scans int
	// Gain is the mean difference, and Low to High its 95% confidence interval.
	Gain, Low, High float64
	T, P            float64
	// Median and Worst are taken over single cases.
	Median, Worst float64
}

// Test compares Against with a method; a positive gain means that Against is better.
func (s *Study) Test(method string) Test {
	type place struct {
		scan, mask string
		slice      int
	}
	ours := map[place]Case{}
	for _, c := range s.Cases {
		if c.Method == s.Against {
			ours[place{c.Scan, c.Mask, c.Slice}] = c
		}
	}
	var scans []string
	var all []float64
	byScan := map[string][]float64{}
	for _, c := range s.Cases {
		other, ok := ours[place{c.Scan, c.Mask, c.Slice}]
		if c.Method != method || !ok {
			continue
		}
		if c.Failure != "" || other.Failure != "" {
			return pairedTest(nil)
		}
		if byScan[c.Scan] == nil {
			scans = append(scans, c.Scan)
		}
		all, byScan[c.Scan] = append(all, other.PSNR-c.PSNR), append(byScan[c.Scan], other.PSNR-c.PSNR)
	}
	var means []float64
	for _, scan := range scans {
		means = append(means, stat.Mean(byScan[scan], nil))
	}
	t := pairedTest(means)
	if slices.Sort(all); len(all) > 0 {
		t.Median, t.Worst = (all[len(all)/2]+all[(len(all)-1)/2])/2, all[0]
	}
	return t
}

func pairedTest(differences []float64) Test {
	nan, n := math.NaN(), float64(len(differences))
	t := Test{len(differences), nan, nan, nan, nan, nan, nan, nan}
	if n > 0 {
		t.Gain = stat.Mean(differences, nil)
	}
	if n < 2 {
		return t
	}
	spread, student := stat.StdErr(stat.StdDev(differences, nil), n), distuv.StudentsT{Sigma: 1, Nu: n - 1}
	t.Low, t.High = t.Gain-student.Quantile(0.975)*spread, t.Gain+student.Quantile(0.975)*spread
	if spread > 0 {
		t.T = t.Gain / spread
		t.P = 2 * student.Survival(math.Abs(t.T))
	}
	return t
}
