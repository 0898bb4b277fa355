package field

import (
	"fmt"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
)

// Verdict is the gate's decision on one band.
type Verdict struct {
	Band string
	// Measured counts the band's measured positions. With none, the band fails.
	Measured int
	// Error is the paper's δ: the field's mean squared error at those
	// positions, over their mean energy. Limit is δ_max.
	Error, Limit float64
	Passed       bool
}

// Gate returns the paper's K_aug: the measured samples of scan, predicted in
// each band whose error is at most limit, and fallback in the others.
func Gate(scan, fallback, predicted *kspace.Scan, bands kspace.Bands, limit float64) (*kspace.Scan, []Verdict, error) {
	for _, s := range []*kspace.Scan{scan, fallback} {
		if err := s.Check(); err != nil {
			return nil, nil, err
		}
	}
	if fallback.String() != scan.String() || predicted == nil || predicted.String() != scan.String() {
		return nil, nil, fmt.Errorf("the gate needs three scans of one shape, not %v, %v and %v", scan, fallback, predicted)
	}
	on, errs, power := scan.Measured().On, scan.Minus(predicted).Power(), scan.Power()
	verdicts, energy, of := make([]Verdict, bands.Len()), make([]float64, bands.Len()), bandsOf(bands, scan)
	for i := range on {
		if on[i] {
			verdicts[of[i]].Measured++
			verdicts[of[i]].Error += errs[i]
			energy[of[i]] += power[i]
		}
	}
	for b := range verdicts {
		v := &verdicts[b]
		v.Band, v.Limit = bands.Name(b), limit
		if energy[b] > 0 {
			v.Error /= energy[b]
			v.Passed = v.Error <= limit
		}
	}
	out := fallback.Clone()
	par.For(out.Coils, func(_, c int) {
		coil := out.Coil(c)
		for i, z := range predicted.Coil(c) {
			if verdicts[of[i]].Passed {
				coil[i] = z
			}
		}
	})
	out.Restore(scan)
	return out, verdicts, nil
}
