package field

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"example.com/kgr/internal/backends/splat"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// cloud is a list of points and, for a fit, what the loss wants at each:
// weight × |field − target|² / rms², summed over the coils.
type cloud struct {
	ys, xs      []float32
	band        []int
	weight, rms []float32
	target      []complex64 // by point, then coil, in the field's unit
}

func (c *cloud) add(p kspace.Point) {
	c.ys, c.xs = append(c.ys, float32(p.Y)), append(c.xs, float32(p.X))
}

// sample is one position of the data to fit.
type sample struct {
	kspace.Point
	values           []complex64
	onGrid, measured bool
}

func samplesOf(scan, target *kspace.Scan, off *kspace.Samples) (all []sample) {
	all = make([]sample, 0, scan.Height*scan.Width)
	take := func(data []complex64, i int) []complex64 {
		values := make([]complex64, scan.Coils)
		for c := range values {
			values[c] = data[c*len(data)/scan.Coils+i]
		}
		return values
	}
	on := scan.Measured().On
	for _, p := range gridPoints(scan.Acquired()) {
		if i := int(p.Y)*scan.Width + int(p.X); on[i] && off == nil {
			all = append(all, sample{p, take(scan.Data, i), true, true})
		} else {
			all = append(all, sample{p, take(target.Data, i), true, false})
		}
	}
	if off != nil {
		for i, p := range off.Points {
			all = append(all, sample{p, take(off.Data, i), false, true})
		}
	}
	return all
}

// tally is a count of samples and their energy.
type tally struct{ n, energy float64 }

func (t *tally) add(values []complex64) {
	for _, z := range values {
		t.n++
		t.energy += float64(real(z))*float64(real(z)) + float64(imag(z))*float64(imag(z))
	}
}

func (t tally) rms() float64 { return math.Sqrt(t.energy / max(1, t.n)) }

// pose returns the starting field and the loss for it.
func pose(scan, target *kspace.Scan, o Options) (*Field, *cloud) {
	f := &Field{Coils: scan.Coils, Height: scan.Height, Width: scan.Width, Region: scan.Acquired(), Bands: scan.Bands(o.Edges)}
	samples, c, whole := samplesOf(scan, target, o.OffGrid), &cloud{}, f.Bands.Len()
	grid, measured := make([]tally, whole+1), make([]tally, whole+1) // the last entry covers all bands
	for _, s := range samples {
		band := f.Bands.Of(s.Y, s.X)
		c.add(s.Point)
		c.band = append(c.band, band)
		for _, b := range []int{band, whole} {
			if s.onGrid {
				grid[b].add(s.values)
			}
			if s.measured {
				measured[b].add(s.values)
			}
		}
	}
	scope := func(band int) int {
		if o.FlatLoss {
			return whole
		}
		return band
	}
	rng := rand.New(rand.NewPCG(o.Seed, 0x6669656c64))
	for band := range whole {
		all := measured[whole].rms()
		f.BandRMS = append(f.BandRMS, max(1e-7*all, cmp.Or(measured[scope(band)].rms(), grid[band].rms(), all)))
		f.groups = append(f.groups, f.seed(band, o.Counts[band], o.Primitives[band], target, rng))
	}
	unit := f.unit()
	for i, s := range samples {
		weight := 0.0
		if s.onGrid {
			weight = 1 / grid[scope(c.band[i])].n
		}
		if s.measured {
			weight += o.Anchor / measured[scope(c.band[i])].n
		}
		c.weight, c.rms = append(c.weight, float32(weight)), append(c.rms, float32(f.BandRMS[c.band[i]]/unit))
		for _, z := range s.values {
			c.target = append(c.target, complex(float32(float64(real(z))/unit), float32(float64(imag(z))/unit)))
		}
	}
	return f, c
}

// Counts returns the number of atoms in each band that o gives for a scan.
// Like the paper's cc359 counts, the default grows more slowly than a band's
// area, since the inner bands hold more signal in each sample.
func Counts(scan *kspace.Scan, o Options) ([]int, error) {
	if err := cmp.Or(scan.Check(), o.settle()); err != nil || o.Counts != nil {
		return o.Counts, err
	}
	bands := scan.Bands(o.Edges)
	counts := make([]int, bands.Len())
	for _, p := range gridPoints(scan.Acquired()) {
		counts[bands.Of(p.Y, p.X)]++
	}
	for band, area := range counts {
		counts[band] = max(4, int(o.Density*1.6*math.Pow(float64(area), 0.7)))
	}
	return counts, nil
}

// seed spreads a band's atoms evenly, along a low-discrepancy sequence.
func (f *Field) seed(band, count int, p Primitive, target *kspace.Scan, rng *rand.Rand) *group {
	if p.PerCoil {
		count *= f.Coils
	}
	reach := 1.0
	if band < len(f.Bands.Edges) {
		reach = min(1, f.Bands.Edges[band])
	}
	const plastic = 1.324717957244746
	g, carrier, u, v := &group{Primitive: p}, f.carriers(band, target, rng), rng.Float64(), rng.Float64()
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
	locality := func(row []float32) int { return splat.Locality(float64(row[0]), float64(row[1])) }
	g.stored = slices.Concat(slices.SortedStableFunc(slices.Chunk(g.stored, g.width()), func(a, b []float32) int { return locality(a) - locality(b) })...)
	g.amplitudes = make([]float32, 2*f.Coils*count)
	return g
}

// carriers draws places in the image from the energy of one band, as carriers.
func (f *Field) carriers(band int, target *kspace.Scan, rng *rand.Rand) func() (y, x float64) {
	part := target.Clone()
	for i := range f.Height * f.Width {
		if f.Bands.Of(float64(i/f.Width), float64(i%f.Width)) != band {
			for c := range f.Coils {
				part.Coil(c)[i] = 0
			}
		}
	}
	energy := part.IFFT().Power()
	energy = floats.CumSum(energy, slices.Clone(energy))
	return func() (y, x float64) {
		i := sort.SearchFloat64s(energy, rng.Float64()*energy[len(energy)-1])
		return -2 * math.Pi * float64(i/f.Width-f.Height/2) / float64(f.Height), -2 * math.Pi * float64(i%f.Width-f.Width/2) / float64(f.Width)
	}
}
