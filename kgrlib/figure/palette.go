package figure

import (
	"cmp"
	"image"
	"image/color"
	"maps"
	"slices"
)

// paletted reduces an opaque image to 256 colours, which makes its PNG about a
// third of the size. Colours are taken in order of use, skipping any that is
// close to one already taken.
func paletted(src *image.RGBA) *image.Paletted {
	key := func(i int) uint32 {
		return uint32(src.Pix[4*i]>>1)<<16 | uint32(src.Pix[4*i+1]>>1)<<8 | uint32(src.Pix[4*i+2]>>1)
	}
	counts := map[uint32]int{}
	// runs yields the pixels in runs of one colour, since most of a figure is blank.
	runs := func(yield func(first, end int) bool) {
		for first, end := 0, 1; 4*first < len(src.Pix); end++ {
			if 4*end == len(src.Pix) || key(end) != key(first) {
				if !yield(first, end) {
					return
				}
				first = end
			}
		}
	}
	for first, end := range runs {
		counts[key(first)] += end - first
	}
	colours := slices.SortedFunc(maps.Keys(counts), func(a, b uint32) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	var chosen []uint32
	nearest := func(c uint32) (index, distance int) {
		distance = 1 << 30
		for i, p := range chosen {
			r, g, b := int(c>>16)-int(p>>16), int(c>>8&255)-int(p>>8&255), int(c&255)-int(p&255)
			if d := r*r + g*g + b*b; d < distance {
				index, distance = i, d
			}
		}
		return index, distance
	}
	for limit := 0; chosen == nil || len(chosen) > 256; limit += 3 + limit/2 {
		chosen = nil
		for level := range uint32(43) { // greys must stay grey
			chosen = append(chosen, (127-3*level)*0x010101)
		}
		chosen[42] = 0
		for i := 0; i < len(colours) && len(chosen) <= 256; i++ {
			if _, d := nearest(colours[i]); d > limit {
				chosen = append(chosen, colours[i])
			}
		}
	}
	out, widen := image.NewPaletted(src.Rect, nil), func(v uint32) uint8 { return uint8(v&255<<1 | v&255>>6) }
	for _, c := range chosen {
		out.Palette = append(out.Palette, color.RGBA{widen(c >> 16), widen(c >> 8), widen(c), 255})
	}
	for _, c := range colours {
		counts[c], _ = nearest(c)
	}
	for first, end := range runs {
		index := uint8(counts[key(first)])
		for i := first; i < end; i++ {
			out.Pix[i] = index
		}
	}
	return out
}
