package field

import (
	"cmp"
	"math"
	"slices"
)

// rates returns, band by band, the share of the learning rate for each stored value,
// and then for each atom's amplitudes.
func (t *Trainer) rates() (all [][]float32) {
	for _, g := range t.field.groups {
		var row []float32
		for _, q := range g.learned() {
			row = append(row, t.unlessFrozen(q.Name, cmp.Or(q.Rate, 1)))
		}
		boost := []float32{t.unlessFrozen(Amplitudes, t.options.AmplitudeBoost)}
		all = append(all, slices.Repeat(row, g.len()), slices.Repeat(boost, g.len()))
	}
	if t.options.Growth != nil {
		t.pace(all)
	}
	return all
}

func (t *Trainer) unlessFrozen(name string, rate float64) float32 {
	if t.frozen[name] {
		return 0
	}
	return float32(rate)
}

// pace fits the rates to each atom. A grown field's atoms differ a thousandfold in strength, and Adam's steps
// do not. So a strong atom takes shorter steps, and amplitudes move in proportion to their size.
func (t *Trainer) pace(rates [][]float32) {
	const slowing, fullSpeed = 0.25, 0.5 // a power of the atom's share; the share, in medians, from which that applies
	f := t.field
	shares, median := t.shares()
	if median == 0 { // nothing has grown yet
		return
	}
	for band, g := range f.groups {
		for i, area := range f.areas(g) {
			share := max(shares[band][i], fullSpeed*median)
			pace := math.Pow(fullSpeed*median/share, slowing)
			for j := range g.width() {
				rates[2*band][i*g.width()+j] *= float32(pace)
			}
			numbers := 2 * f.Coils / g.copies(f.Coils)
			amplitude := math.Sqrt(share / (area * t.cloud.bandWeight[band] * float64(numbers)))
			rates[2*band+1][i] *= float32(pace * amplitude)
		}
	}
}

// shares returns, in proportion, the loss that each atom would cause alone, and the median of those that are not zero.
func (t *Trainer) shares() (byBand [][]float64, median float64) {
	f := t.field
	for band, g := range f.groups {
		shares := f.areas(g)
		for i := range shares {
			strength := f.strength(g, i)
			shares[i] *= t.cloud.bandWeight[band] * strength * strength
		}
		byBand = append(byBand, shares)
	}
	all := slices.DeleteFunc(slices.Concat(byBand...), func(share float64) bool { return share == 0 })
	if len(all) == 0 {
		return byBand, 0
	}
	slices.Sort(all)
	return byBand, all[len(all)/2]
}

// areas returns the product of each atom's two widths, which is in proportion to its energy. None is below one sample.
func (f *Field) areas(g *group) []float64 {
	const oneSample = 1 / math.Pi
	areas, fused := make([]float64, g.len()), g.form()
	for i := range areas {
		fr := f.frame(g, fused, i)
		areas[i] = max(oneSample, fr.along*fr.across)
	}
	return areas
}
