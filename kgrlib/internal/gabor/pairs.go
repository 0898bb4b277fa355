package gabor

import (
	"image"
	"math/bits"
	"slices"
)

// place is where a window lies, in hops from the origin of the transposed grid.
type place struct{ y, x int }

// window is a shape at a place.
type window struct {
	place
	*shape
}

// pair is a window and its twin across the origin, which may be the same.
type pair [2]window

// distinct returns the pair's windows, each once.
func (p *pair) distinct() []window {
	if p[0] == p[1] {
		return p[:1]
	}
	return p[:]
}

// own returns those of a pair's windows that G itself has.
func (f *Frame) own(p *pair) []window {
	if f.lopsided {
		return p[:1]
	}
	return p.distinct()
}

// places lists each place once. mirror gives the number of the place across the origin.
func places(down, across int) (all []place, mirror []int) {
	for y := range down/2 + 1 {
		for x := range across {
			switch other, n := (place{(down - y) % down, (across - x) % across}), len(all); {
			case other == place{y, x}:
				all, mirror = append(all, other), append(mirror, n)
			case other.y != y || other.x > x:
				all, mirror = append(all, place{y, x}, other), append(mirror, n+1, n)
			}
		}
	}
	return all, mirror
}

// pairUp gives each place its envelope, scaled to a tight frame, and pairs it with its twin.
func (f *Frame) pairUp(envelopes Envelopes) error {
	down, across := f.grid.H/Hop, f.grid.W/Hop
	at, mirror := places(down, across)
	centres, corners := make([]image.Point, len(at)), make([]image.Point, len(at))
	for i, p := range at {
		corners[i] = image.Pt(p.y*Hop, p.x*Hop)
		centres[i] = image.Pt(p.y*Hop, ((p.x+across/2)%across-across/2)*Hop)
		if mirror[i] < i { // exactly opposite, even on the grid's edge
			centres[i] = centres[mirror[i]].Mul(-1)
		}
	}
	all, err := envelopes(centres)
	if err != nil {
		return err
	}
	size := image.Pt(f.grid.H, f.grid.W)
	if all = slices.Clone(all); len(all) == 1 {
		corners, size = corners[:1], image.Pt(Hop, Hop)
	}
	if _, err := tighten(all, corners, size); err != nil {
		return err
	}
	var shapes, twins []*shape
	for i := range all {
		shapes = append(shapes, newShape(&all[i]))
		f.lopsided = f.lopsided || !all[i].isTwinOf(&all[mirror[i]%len(all)])
	}
	for i := 0; f.lopsided && i < len(all); i++ {
		twin := all[i].twin()
		twins = append(twins, newShape(&twin))
	}
	for i, m := range mirror {
		own := window{at[i], shapes[i%len(all)]}
		if f.lopsided {
			f.pairs = append(f.pairs, pair{own, {at[m], twins[i%len(all)]}})
		} else if m >= i {
			f.pairs = append(f.pairs, pair{own, {at[m], shapes[m%len(all)]}})
		}
	}
	f.layers = layers(f.pairs, down, across)
	return nil
}

// layers puts each pair in the first layer where it meets no other, on a grid of down × across hops.
func layers(pairs []pair, down, across int) (all [][]int) {
	taken := make([]uint32, down*across) // a bit for each layer
	for i, p := range pairs {
		var cells []int
		var used uint32
		for _, w := range p {
			for corner := range 4 {
				cell := (w.y+corner/2)%down*across + (w.x+corner%2)%across
				cells, used = append(cells, cell), used|taken[cell]
			}
		}
		layer := bits.TrailingZeros32(^used)
		for _, cell := range cells {
			taken[cell] |= 1 << layer
		}
		if layer == len(all) {
			all = append(all, nil)
		}
		all[layer] = append(all[layer], i)
	}
	return all
}
