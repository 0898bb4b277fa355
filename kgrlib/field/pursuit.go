package field

import (
	"container/heap"
	"image"
	"math"
	"math/cmplx"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// candidate is a place with the carrier that suits the residual best, and the loss that such an atom would remove.
type candidate struct {
	*place
	carrier kspace.Point
	gain    float64
}

// queue is a heap of candidates, with the greatest gain first. None joins or leaves it.
type queue []candidate

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].gain > q[j].gain }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (queue) Push(any)             {}
func (queue) Pop() any             { return nil }

// pursuit is matching pursuit: it takes the atom that matches the residual best, subtracts it, and so on.
type pursuit struct {
	region image.Rectangle
	// residual holds each coil row by row, with a margin of zeros around the region.
	residual []vec.Complex
	stride   int
	// energy is the residual's, and worth what a unit of it adds to the loss in each band.
	energy  float64
	worth   []float64
	queue   queue
	benches []*workbench
}

// workbench is one worker's scratch.
type workbench struct {
	plans          map[fft.Grid]*fft.Plan
	patch, product vec.Complex
	power          []float32
}

func newWorkbench() *workbench {
	const size = longestWindow * longestWindow
	return &workbench{map[fft.Grid]*fft.Plan{}, vec.MakeComplex(size), vec.MakeComplex(size), vec.Make(size)}
}

func (w *workbench) plan(tile fft.Grid) *fft.Plan {
	if w.plans[tile] == nil {
		w.plans[tile] = fft.New(tile)
	}
	return w.plans[tile]
}

// newPursuit looks at every place. The residual is taken in multiples of unit.
func newPursuit(residual *kspace.Scan, region image.Rectangle, unit float64, places []place, worth []float64) *pursuit {
	const margin = longestWindow / 2
	p := &pursuit{region: region, stride: region.Dx() + 2*margin, worth: worth}
	p.residual = vec.MakeMany(residual.Coils, vec.Pad(p.stride*(region.Dy()+2*margin)))
	inside := residual.Crop(region)
	for c, plane := range p.residual {
		for i, z := range inside.Coil(c) {
			plane.Set((i/region.Dx()+margin)*p.stride+i%region.Dx()+margin, complex64(complex128(z)/complex(unit, 0)))
		}
		p.energy += plane.RealDot(plane)
	}
	p.benches, p.queue = par.PerWorker(newWorkbench), make(queue, len(places))
	par.For(len(places), func(worker, i int) { p.queue[i] = p.look(p.benches[worker], &places[i]) })
	heap.Init(p.queue)
	return p
}

// eachRun visits the runs of vec.Lanes samples of a place's tile, as they lie in the tile and in the residual.
func (p *pursuit) eachRun(at *place, visit func(inTile, inResidual int)) {
	side := at.tile.H
	corner := at.at.Sub(p.region.Min).Add(image.Pt(longestWindow-side, longestWindow-side).Div(2))
	for x := 0; x < side; x += vec.Lanes {
		for y := range side {
			visit(x*side+y*vec.Lanes, (corner.Y+y)*p.stride+corner.X+x)
		}
	}
}

type run = [vec.Lanes]float32

func (p *pursuit) cut(patch, plane vec.Complex, at *place) {
	p.eachRun(at, func(i, j int) {
		*(*run)(patch.Re[i:]) = run(plane.Re[j:])
		*(*run)(patch.Im[i:]) = run(plane.Im[j:])
	})
}

func (p *pursuit) paste(plane, patch vec.Complex, at *place) {
	p.eachRun(at, func(i, j int) {
		*(*run)(plane.Re[j:]) = run(patch.Re[i:])
		*(*run)(plane.Im[j:]) = run(patch.Im[i:])
	})
}

// look finds a place's best carrier: the peak of the windowed residual's spectrum, summed over the coils.
func (p *pursuit) look(w *workbench, at *place) candidate {
	n := at.tile.Len()
	patch, spectrum, spectrumPower := w.patch.Slice(0, n), w.product.Slice(0, n), w.power[:n]
	clear(spectrumPower)
	c := candidate{place: at}
	for _, plane := range p.residual {
		p.cut(patch, plane, at)
		if !at.carries {
			c.gain += power(complex128(at.window.Dot(patch)))
			continue
		}
		patch.ConjMul(at.window, patch)
		w.plan(at.tile).Spectrum(spectrum, fft.From(patch))
		vec.MulAdd(spectrumPower, spectrum.Re, spectrum.Re)
		vec.MulAdd(spectrumPower, spectrum.Im, spectrum.Im)
	}
	if at.carries {
		c.carrier, c.gain = peak(spectrumPower, at.tile)
	}
	c.gain *= p.worth[at.band] / at.energy
	return c
}

// peak returns the frequency and the height of a transposed spectrum's peak, between its bins too.
func peak(spectrum []float32, tile fft.Grid) (frequency kspace.Point, height float64) {
	best, side := 0, tile.H
	for i, value := range spectrum {
		if value > spectrum[best] {
			best = i
		}
	}
	y := best/tile.StripLen()*vec.Lanes + best%vec.Lanes
	x := best % tile.StripLen() / vec.Lanes
	// A Gaussian's logarithm is a parabola. The floor keeps a bin of zero from raising it.
	const floor = 0.01
	top := float64(spectrum[best])
	drop := func(y, x int) float64 {
		return -math.Log(max(floor, float64(spectrum[tile.Index(fft.Wrap(x, side), fft.Wrap(y, side))])/top))
	}
	height = top
	refine := func(bin int, before, after float64) float64 {
		shift := 0.0
		if before+after > 0 {
			shift = (before - after) / (2 * (before + after))
			height *= math.Exp(shift * (before - after) / 4)
		}
		return math.Remainder(2*math.Pi*(float64(bin)+shift)/float64(side), 2*math.Pi)
	}
	frequency.Y = refine(y, drop(y-1, x), drop(y+1, x))
	frequency.X = refine(x, drop(y, x-1), drop(y, x+1))
	return frequency, height
}

// best returns a candidate that is nearly the best. The queue's gains are those before the last subtractions,
// so the first is looked at again until it holds.
func (p *pursuit) best() candidate {
	const holds = 0.8
	for {
		old := p.queue[0]
		now := p.look(p.benches[0], old.place)
		p.queue[0] = now
		if !(now.gain < holds*old.gain) {
			return now
		}
		heap.Fix(p.queue, 0)
	}
}

// take subtracts the best atom from the residual, and returns it with its amplitude in each coil.
func (p *pursuit) take() (c candidate, amplitudes []complex64) {
	c = p.best()
	w := p.benches[0]
	atom, patch := w.product.Slice(0, c.tile.Len()), w.patch.Slice(0, c.tile.Len())
	p.wave(atom, c)
	atom.Mul(atom, c.window)
	energy := max(atom.RealDot(atom), c.energy/4) // the region's corner holds a quarter of an atom
	for _, plane := range p.residual {
		p.cut(patch, plane, c.place)
		amplitude := complex128(atom.Dot(patch)) / complex(energy, 0)
		patch.AddScaled(complex64(-amplitude), atom)
		p.paste(plane, patch, c.place)
		p.energy -= energy * power(amplitude)
		amplitudes = append(amplitudes, complex64(amplitude))
	}
	p.queue[0] = p.look(w, c.place)
	heap.Fix(p.queue, 0)
	return c, amplitudes
}

// wave fills a tile with a candidate's carrier, and with zeros outside the region.
func (p *pursuit) wave(tile vec.Complex, c candidate) {
	side := c.tile.H
	along := func(frequency float64, centre, lo, hi int) (wave [longestWindow]complex128) {
		for i := range side {
			if d := i - side/2; centre+d >= lo && centre+d < hi {
				wave[i] = cmplx.Rect(1, frequency*float64(d))
			}
		}
		return wave
	}
	rows := along(c.carrier.Y, c.at.Y, p.region.Min.Y, p.region.Max.Y)
	columns := along(c.carrier.X, c.at.X, p.region.Min.X, p.region.Max.X)
	for y := range side {
		for x := range side {
			tile.Set(c.tile.Index(y, x), complex64(rows[y]*columns[x]))
		}
	}
}
