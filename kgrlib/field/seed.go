package field

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/splat"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// seed spreads a band's atoms evenly, along a low-discrepancy sequence.
func (f *Field) seed(band, count int, p Primitive, carrier func() (y, x float64), rng *rand.Rand) *group {
	count *= p.copies(f.Coils)
	reach := 1.0
	if band < len(f.Bands.Edges) {
		reach = min(1, f.Bands.Edges[band])
	}
	const plastic = 1.324717957244746
	g, u, v := &group{Primitive: p}, rng.Float64(), rng.Float64()
	for tries := 0; g.len() < count; tries++ {
		u, v = math.Mod(u+1/plastic, 1), math.Mod(v+1/(plastic*plastic), 1)
		s := Site{Y: (2*u - 1) * reach * f.Bands.HalfHeight, X: (2*v - 1) * reach * f.Bands.HalfWidth, Rand: rng}
		y, x, r := f.Bands.Y+s.Y, f.Bands.X+s.X, f.Region
		inside := y >= float64(r.Min.Y) && y < float64(r.Max.Y) && x >= float64(r.Min.X) && x < float64(r.Max.X)
		if inside && f.Bands.Of(y, x) == band || tries > 200*count { // a band may have no area
			s.CarrierY, s.CarrierX = carrier()
			row := p.start(s)
			row[0], row[1] = float32(y), float32(x)
			g.stored = append(g.stored, row...)
		}
	}
	order := make([]int, count) // each atom's place on the curve, then its number
	for i := range order {
		order[i] = splat.Locality(float64(g.row(i)[0]), float64(g.row(i)[1]))*count + i
	}
	slices.Sort(order)
	stored := make([]float32, 0, len(g.stored))
	for _, key := range order {
		stored = append(stored, g.row(key%count)...)
	}
	g.stored = stored
	g.amplitudes = make([]float32, 2*f.Coils*count)
	return g
}

// carriers draws places in the image from the energy of one band, as carriers.
func carriers(target *kspace.Scan, bands []int, band int, rng *rand.Rand) func() (y, x float64) {
	h, w := target.Height, target.Width
	part := kspace.New(target.Coils, h, w)
	par.For(part.Coils, func(_, c int) {
		coil := part.Coil(c)
		for i, z := range target.Coil(c) {
			if bands[i] == band {
				coil[i] = z
			}
		}
	})
	energy := part.IFFT().Power()
	energy = floats.CumSum(energy, slices.Clone(energy))
	return func() (y, x float64) {
		i := sort.SearchFloat64s(energy, rng.Float64()*energy[len(energy)-1])
		return -2 * math.Pi * float64(i/w-h/2) / float64(h), -2 * math.Pi * float64(i%w-w/2) / float64(w)
	}
}
