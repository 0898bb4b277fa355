package sampling

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"example.com/kgr/kgrlib/kspace"
)

// fastMRI follows the rules of the fastMRI challenge (Zbontar et al., 2018). It meets R on average, not in each mask.
func fastMRI(height, width, frame int, o Options, rng *rand.Rand) (*kspace.Mask, error) {
	const centreTimesAccel = 0.32 // 8% at R = 4, and 4% at R = 8
	centre := int(math.RoundToEven(float64(width) * cmp.Or(o.CentreFraction, centreTimesAccel/o.Accel)))
	if o.Centre != 0 {
		centre = max(0, o.Centre)
	}
	share := (float64(width)/o.Accel - float64(centre)) / float64(width-centre) // of the other columns
	if o.Kind == FastMRIStrided {
		share = 1 / o.Accel
	}
	if !(share > 0) || centre >= width {
		return nil, fmt.Errorf("a centre of %d columns in %d leaves none for the rest at R = %g; lower R or shrink the centre", centre, width, o.Accel)
	}
	on, first := make([]bool, width), (width-centre+1)/2
	for x := range on {
		on[x] = x >= first && x < first+centre || o.Kind == FastMRIRandom && rng.Float64() < share
	}
	if stride := max(1, int(math.Round(1/share))); o.Kind != FastMRIRandom {
		offset := (rand.New(rand.NewPCG(o.Seed, 0)).IntN(stride) + frame) % stride
		end := float64(width - 1)
		if o.Kind == FastMRIStrided { // which alone may take the last column
			end += 0.5
		}
		for x := float64(offset); x < end; x += 1 / share {
			on[int(math.RoundToEven(x))] = true
		}
	}
	m := kspace.NewMask(height, width)
	for y := range height {
		copy(m.On[y*width:], on)
	}
	return m, nil
}

// dropFarSide clears the first lines, which a partial-Fourier scan leaves out: columns for fastMRI's kinds, and else rows.
func dropFarSide(m *kspace.Mask, o Options) {
	for i := range m.On {
		line, lines := i/m.Width, m.Height
		if o.Kind.fastMRI() {
			line, lines = i%m.Width, m.Width
		}
		m.On[i] = m.On[i] && line >= lines-int(math.Round(o.PartialFourier*float64(lines)))
	}
}
