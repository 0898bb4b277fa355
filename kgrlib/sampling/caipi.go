package sampling

import (
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/kgrlib/kspace"
)

// lattice takes every across-th position of every down-th row. Each such row starts shift further on than the last.
type lattice struct{ down, across, shift int }

// caipi marks the lattice of CAIPIRINHA (Breuer et al., 2006) whose samples, and so whose
// aliases, lie farthest apart. Each of stride frames in a row has other positions.
func caipi(m *kspace.Mask, stride, frame int) {
	best := lattice{1, stride, 0}
	for down := 1; down <= stride; down++ {
		for shift := 0; stride%down == 0 && shift < stride/down; shift++ {
			if l := (lattice{down, stride / down, shift}); l.crowding() < best.crowding() {
				best = l
			}
		}
	}
	for i := range m.On {
		y, x := i/m.Width-m.Height/2-frame/best.across%best.down, i%m.Width-m.Width/2-frame
		if fft.Wrap(y, best.down) == 0 && fft.Wrap(x-y/best.down*best.shift, best.across) == 0 {
			m.On[i] = true
		}
	}
}

// crowding sums a steep power of the nearness of a sample's neighbours, so the nearest decide.
func (l lattice) crowding() float64 {
	const steepness = 8
	nearness := func(y, x int) float64 { return math.Pow(float64(y*y+x*x), -steepness) }
	sum := nearness(0, l.across)
	for row := 1; (row-1)*(row-1)*l.down <= 2*l.across; row++ {
		x := row * l.shift % l.across
		sum += nearness(row*l.down, x) + nearness(row*l.down, l.across-x)
	}
	return sum
}
