package field

import (
	"cmp"
	"math"
	"math/rand/v2"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
)

// cloud is a list of points and, for a fit, what the loss wants at each:
// weight × |field − target|² / rms², summed over the coils.
type cloud struct {
	ys, xs      []float32
	band        []int
	weight, rms []float32
	target      []complex64 // by point, then coil, in the field's unit
	bandWeight  []float64   // each band's weight on the grid, without the anchor
}

func (c *cloud) add(p kspace.Point) {
	c.ys, c.xs = append(c.ys, float32(p.Y)), append(c.xs, float32(p.X))
}

// bandsOf returns the band of each position of a scan's grid.
func bandsOf(bands kspace.Bands, scan *kspace.Scan) []int {
	of := make([]int, scan.Height*scan.Width)
	par.For(scan.Height, func(_, y int) {
		for x := range scan.Width {
			of[y*scan.Width+x] = bands.Of(float64(y), float64(x))
		}
	})
	return of
}

// sample is one position of the data to fit. Its values are data[0], data[step] and so on, by coil.
type sample struct {
	kspace.Point
	data             []complex64
	step             int
	onGrid, measured bool
}

// samplesOf numbers the acquired positions, and after them the off-grid samples.
func samplesOf(scan, target *kspace.Scan, off *kspace.Samples) (n int, at func(i int) sample) {
	on, r := scan.Measured().On, scan.Acquired()
	grid := r.Dx() * r.Dy()
	if n = grid; off != nil {
		n += len(off.Points)
	}
	return n, func(i int) sample {
		if i >= grid {
			return sample{off.Points[i-grid], off.Data[i-grid:], len(off.Points), false, true}
		}
		y, x := r.Min.Y+i/r.Dx(), r.Min.X+i%r.Dx()
		p, at := kspace.Point{Y: float64(y), X: float64(x)}, y*scan.Width+x
		if on[at] && off == nil {
			return sample{p, scan.Data[at:], len(on), true, true}
		}
		return sample{p, target.Data[at:], len(on), true, false}
	}
}

// wanted returns the target on the grid, with the measured samples in it.
func (c *cloud) wanted(f *Field) *kspace.Scan {
	n, unit := len(c.ys), float32(f.unit())
	values := make([]complex64, len(c.target))
	for i, z := range c.target {
		values[i%f.Coils*n+i/f.Coils] = complex(unit*real(z), unit*imag(z))
	}
	return f.onGrid(values)
}

// tally is a count of values and their energy.
type tally struct{ n, energy float64 }

func (t tally) rms() float64 { return math.Sqrt(t.energy / max(1, t.n)) }

// poseBlock is the number of samples in one parallel job.
const poseBlock = 1024

// survey places the samples in a cloud, and tallies those on the grid and the
// measured ones by band. The tallies' last entry covers all bands.
func (f *Field) survey(n int, at func(int) sample) (c *cloud, grid, measured []tally) {
	c = &cloud{ys: make([]float32, n), xs: make([]float32, n), band: make([]int, n)}
	energy, kinds := make([]float64, n), make([][2]bool, n)
	par.Blocks(n, poseBlock, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			s := at(i)
			c.ys[i], c.xs[i], c.band[i], kinds[i] = float32(s.Y), float32(s.X), f.Bands.Of(s.Y, s.X), [2]bool{s.onGrid, s.measured}
			for coil := range f.Coils {
				z := complex128(s.data[coil*s.step])
				energy[i] += real(z)*real(z) + imag(z)*imag(z)
			}
		}
	})
	tallies := [2][]tally{make([]tally, f.Bands.Len()+1), make([]tally, f.Bands.Len()+1)}
	for kind, t := range tallies {
		for i, band := range c.band {
			for _, b := range [2]int{band, f.Bands.Len()} {
				if kinds[i][kind] {
					t[b] = tally{t[b].n + float64(f.Coils), t[b].energy + energy[i]}
				}
			}
		}
	}
	return c, tallies[0], tallies[1]
}

// pose returns the starting field and the loss for it.
func pose(scan, target *kspace.Scan, o Options) (*Field, *cloud) {
	f := &Field{Coils: scan.Coils, Height: scan.Height, Width: scan.Width, Region: scan.Acquired(), Bands: scan.Bands(o.Edges), engine: o.Engine}
	if o.Start != nil {
		f.Bands = o.Start.Bands
	}
	n, at := samplesOf(scan, target, o.OffGrid)
	c, grid, measured := f.survey(n, at)
	whole := f.Bands.Len()
	scope := func(band int) int {
		if o.FlatLoss {
			return whole
		}
		return band
	}
	rng, of := rand.New(rand.NewPCG(o.Seed, 0x6669656c64)), bandsOf(f.Bands, scan)
	for band := range whole {
		all := measured[whole].rms()
		c.bandWeight = append(c.bandWeight, 1/max(1, grid[scope(band)].n))
		f.BandRMS = append(f.BandRMS, max(1e-7*all, cmp.Or(measured[scope(band)].rms(), grid[band].rms(), all)))
		if o.Start != nil {
			f.groups = append(f.groups, o.Start.groups[band].scaled(o.Start.BandRMS[band]/f.BandRMS[band]))
			continue
		}
		f.groups = append(f.groups, f.seed(band, o.Counts[band], o.Primitives[band], carriers(target, of, band, rng), rng))
	}
	unit := f.unit()
	c.weight, c.rms, c.target = make([]float32, n), make([]float32, n), make([]complex64, n*f.Coils)
	par.Blocks(n, poseBlock, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			s, weight := at(i), 0.0
			if s.onGrid {
				weight = c.bandWeight[c.band[i]]
			}
			if s.measured {
				weight += o.Anchor / measured[scope(c.band[i])].n
			}
			c.weight[i], c.rms[i] = float32(weight), float32(f.BandRMS[c.band[i]]/unit)
			for coil := range f.Coils {
				z := complex128(s.data[coil*s.step])
				c.target[i*f.Coils+coil] = complex(float32(real(z)/unit), float32(imag(z)/unit))
			}
		}
	})
	return f, c
}
