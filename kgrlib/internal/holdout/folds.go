package holdout

import (
	"cmp"
	"image"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// FoldCount is the number of folds, each of which hides an eighth of the samples outside the centre.
const FoldCount = 4

const foldShare = 1.0 / (2 * FoldCount)

// Fold is a set of positions to hide.
type Fold struct {
	Hidden []bool
	// Typical says that they are as hard to fill as the missing positions, so that their error counts.
	Typical bool
}

// Folds returns FoldCount sets of a scan's samples, or nil if it has too few outside its centre.
func Folds(scan *kspace.Scan) []Fold {
	l, folds := newLayout(scan), make([]Fold, FoldCount)
	for j := range folds {
		folds[j] = Fold{make([]bool, len(l.mask.On)), true}
	}
	for n, p := range l.ringPieces(l.ringCells()) {
		for _, i := range p.positions {
			folds[n/2%FoldCount].Hidden[i] = n%2 == 0
		}
	}
	if left, right := Continued(scan, 0), Continued(scan, 1); left != nil && right != nil {
		folds[0].Hidden, folds[1].Hidden = left, right
		folds[2].Typical, folds[3].Typical = false, false
	}
	if slices.ContainsFunc(folds, func(f Fold) bool { return (&kspace.Mask{On: f.Hidden}).Count() < settings.fewest }) {
		return nil
	}
	return folds
}

func (l *layout) radius(i int) float64 {
	return l.bands.Radius(float64(i/l.mask.Width), float64(i%l.mask.Width))
}

func (l *layout) ring(i int) int { return ringAt(l.radius(i)) }

func (l *layout) missing() []bool {
	missing := make([]bool, len(l.mask.On))
	for i, on := range l.mask.On {
		missing[i] = !on && l.point(i).In(l.region)
	}
	return missing
}

func (l *layout) without(hidden []bool) []bool {
	kept := slices.Clone(l.mask.On)
	for i, on := range hidden {
		kept[i] = kept[i] && !on
	}
	return kept
}

// ringCells is gapShape for each ring. Between spokes the gaps widen outwards, and so must the cells.
func (l *layout) ringCells() []image.Point {
	cells := make([]image.Point, ringCount())
	if l.pattern != prepare.Scattered {
		return slices.Repeat([]image.Point{l.gapShape()}, len(cells))
	}
	want, best := l.ringDistances(l.missing(), l.mask.On), slices.Repeat([]float64{math.Inf(1)}, len(cells))
	for side := 1; side <= 2*settings.widest; side += max(1, 1<<bits.Len(uint(side))/4) { // two in each octave
		hidden := l.mark(image.Pt(side, side), foldShare, 0)
		for ring, distance := range l.ringDistances(hidden, l.without(hidden)) {
			if off := math.Abs(math.Log(distance / want[ring])); side == 1 || off < best[ring]-settings.mustGain {
				cells[ring], best[ring] = image.Pt(side, side), off
			}
		}
	}
	return cells
}

// ringDistances is, for each ring, the mean distance from some positions to the nearest known one; 1 if it has none.
func (l *layout) ringDistances(some, known []bool) (all []float64) {
	means := make([]mean, ringCount())
	for i, distance := range distances(known, l.mask.Width) {
		if some[i] {
			means[l.ring(i)].add(float64(distance))
		}
	}
	for _, m := range means {
		all = append(all, max(1, m.value()))
	}
	return all
}

// ringPieces is pieces with a cell for each ring.
func (l *layout) ringPieces(cells []image.Point) (all []piece) {
	rng, numbers := rand.New(rand.NewPCG(0, 0x666f6c64)), map[image.Rectangle]int{}
	for _, i := range l.candidates {
		p, cell := l.point(i), cells[l.ring(i)]
		key := image.Rectangle{Min: image.Pt(p.X/cell.X, p.Y/cell.Y), Max: cell}
		if _, seen := numbers[key]; !seen {
			numbers[key], all = len(all), append(all, piece{order: l.radius(i) + settings.shuffle*rng.Float64()})
		}
		all[numbers[key]].positions = append(all[numbers[key]].positions, i)
	}
	slices.SortStableFunc(all, func(a, b piece) int { return cmp.Compare(a.order, b.order) })
	return all
}
