// Package holdout sets measured samples aside, so that a method can judge
// itself without a reference. It hides them in the shape of the scan's own
// gaps, since a lone sample among measured neighbours is far easier to predict
// than a missing line or wedge.
//
// Between evenly spaced lines, kgr-joint and validation hide what their pattern skips when it is continued through
// the calibration lines, on one side of the centre; a run of a line would double a gap. Other whole lines lose runs
// of 32 samples, or a quarter of a short one. Any other mask loses squares of 1, 2, 4 or 8 samples: the smallest
// that leaves them about as far from a kept sample as the missing ones are from a measured one. Off the grid, cells
// of 3×3 positions are hidden.
package holdout

import (
	"cmp"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// PolishIterations is the number of iterations of a Hankel projection that add hidden samples back.
const PolishIterations = 4

// Hide marks about the given share of a measurement's samples outside the
// centre, among one coil's values.
// It returns nil if too few would go.
func Hide(data kspace.Measurement, share float64, seed uint64) (hidden []bool) {
	if share <= 0 { // which kgrlib.None is
		return nil
	}
	switch data := data.(type) {
	case *kspace.Scan:
		l := newLayout(data)
		hidden = l.mark(l.gapShape(), share, seed)
	case *kspace.Samples:
		hidden = Cells(data, share, seed)
	}
	if (&kspace.Mask{On: hidden}).Count() < settings.fewest {
		return nil
	}
	return hidden
}

// LikeGaps is Hide, but on evenly spaced lines it is Continued,
// so that the hidden samples pose the missing ones' problem.
func LikeGaps(data kspace.Measurement, share float64, seed uint64) []bool {
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		if hidden := Continued(scan, seed); hidden != nil {
			return hidden
		}
	}
	return Hide(data, share, seed)
}

// Split divides a scan as Hide marks it. held is nil if too few samples would go.
func Split(scan *kspace.Scan, share float64, seed uint64) (rest, held *kspace.Scan) {
	return Divide(scan, Hide(scan, share, seed))
}

// Divide is Split for samples that are already marked.
func Divide(scan *kspace.Scan, hidden []bool) (rest, held *kspace.Scan) {
	if hidden == nil {
		return scan, nil
	}
	keep := scan.Measured().Clone()
	for i, on := range hidden {
		keep.On[i] = keep.On[i] && !on
	}
	rest, err := scan.Undersample(keep)
	if err == nil {
		held, err = scan.Undersample(&kspace.Mask{Height: scan.Height, Width: scan.Width, On: hidden})
	}
	if err != nil { // one side has no signal
		return scan, nil
	}
	return rest, held
}

// piece is the samples of one cell.
type piece struct {
	positions []int
	order     float64
}

// pieces cuts the samples that may be hidden into cells, in order from the centre outwards.
func (l *layout) pieces(cell image.Point, rng *rand.Rand) []piece {
	across := l.mask.Width/cell.X + 1
	numbers := make([]int, (l.mask.Height/cell.Y+1)*across) // from 1
	var all []piece
	for _, i := range l.candidates {
		y, x := i/l.mask.Width, i%l.mask.Width
		number := &numbers[y/cell.Y*across+x/cell.X]
		if *number == 0 {
			all = append(all, piece{order: math.Inf(1)})
			*number = len(all)
		}
		p := &all[*number-1]
		p.positions, p.order = append(p.positions, i), min(p.order, l.bands.Radius(float64(y), float64(x)))
	}
	for i := range all {
		all[i].order += settings.shuffle * rng.Float64()
	}
	slices.SortFunc(all, func(a, b piece) int { return cmp.Or(cmp.Compare(a.order, b.order), a.positions[0]-b.positions[0]) })
	return all
}

// mark hides a share of the cells, evenly from the centre outwards: the few
// inner ones hold most of the signal, and chance alone could miss them all.
func (l *layout) mark(cell image.Point, share float64, seed uint64) []bool {
	rng := rand.New(rand.NewPCG(seed, 0x686f6c64))
	hidden, due := make([]bool, len(l.mask.On)), rng.Float64()
	for _, p := range l.pieces(cell, rng) {
		if due += share; due < 1 {
			continue
		}
		due--
		for _, i := range p.positions {
			hidden[i] = true
		}
	}
	return hidden
}
