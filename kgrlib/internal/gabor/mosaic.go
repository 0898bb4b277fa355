package gabor

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// A mosaic holds a number for each atom, row-major. Each window has a tile, at
// its place in k-space, and each tile is a small image of the field of view.

// Mosaic is the size of the frame's mosaics.
func (f *Frame) Mosaic() (height, width int) { return 2 * f.grid.W, 2 * f.grid.H }

// tilePixels locates the pixels of a mosaic's tile among a window's
// coefficients. A forward FFT of k-space shows the image turned by half a circle.
var tilePixels = func() (at [Side][Side]int) {
	for y := range Side {
		for x := range Side {
			at[y][x] = tile.Index(fft.Wrap(Hop-y, Side), fft.Wrap(Hop-x, Side))
		}
	}
	return at
}()

// eachRow passes the start of each row of a window's tile in a mosaic, and that row's places among its coefficients.
func (f *Frame) eachRow(w window, visit func(start int, at *[Side]int)) {
	height, width := f.Mosaic()
	down, across := height/Side, width/Side
	top, left := (w.x+down/2)%down*Side, (w.y+across/2)%across*Side
	for y := range Side {
		visit((top+y)*width+left, &tilePixels[y])
	}
}

// eachWindow runs a job for each window. Jobs that run at once do not overlap.
func (f *Frame) eachWindow(job func(t *bench, w window)) {
	benches := par.OnDemand(func() *bench { return newBench(1) })
	for _, layer := range f.layers {
		par.For(len(layer), func(worker, i int) {
			for _, w := range f.own(&f.pairs[layer[i]]) {
				job(benches(worker), w)
			}
		})
	}
}

// eachSample passes each index of a centred, row-major k-space, and its place on the frame's grid.
func (f *Frame) eachSample(height, width int, visit func(i, at int)) {
	for y := range height {
		for x := range width {
			visit(y*width+x, f.grid.Index(fft.Wrap(x-width/2, f.grid.H), fft.Wrap(y-height/2, f.grid.W)))
		}
	}
}

// Analyse writes the coefficients of a centred, row-major k-space, which fits into the grid, to a mosaic.
func (f *Frame) Analyse(mosaic, k []complex64, width int) {
	placed := vec.MakeComplex(f.grid.Len())
	f.eachSample(len(k)/width, width, func(i, at int) { placed.Set(at, k[i]) })
	f.eachWindow(func(t *bench, w window) {
		f.analyse(t.plan, t.a, placed, w)
		f.eachRow(w, func(start int, at *[Side]int) {
			for x, i := range at {
				mosaic[start+x] = t.a.At(i)
			}
		})
	})
}

// Synthesise is the adjoint of Analyse.
func (f *Frame) Synthesise(k, mosaic []complex64, width int) {
	placed := vec.MakeComplex(f.grid.Len())
	f.eachWindow(func(t *bench, w window) {
		f.eachRow(w, func(start int, at *[Side]int) {
			for x, i := range at {
				t.a.Set(i, mosaic[start+x])
			}
		})
		f.synthesise(t.plan, placed, t.a, w)
	})
	f.eachSample(len(k)/width, width, func(i, at int) { k[i] = placed.At(at) })
}

// Weights writes the weights of each component's real and imaginary part to mosaics.
func (p *Penalty) Weights(re, im [][]float32) {
	p.eachWeights(func(t *bench, plane, i int) {
		parts(t.a, 1, p.weights[plane][i])
		for _, w := range p.own(&p.pairs[i]) {
			p.eachRow(w, func(start int, at *[Side]int) {
				for x, j := range at {
					re[plane][start+x], im[plane][start+x] = t.a.Re[j], t.a.Im[j]
				}
			})
		}
	})
}

// SetWeights is the reverse of Weights. A real image's coefficients are as
// large in a window as in its twin, so where G has both, they take their mean weight.
func (p *Penalty) SetWeights(re, im [][]float32) {
	p.eachWeights(func(t *bench, plane, i int) {
		t.a.Clear()
		windows := p.own(&p.pairs[i])
		for _, w := range windows {
			p.eachRow(w, func(start int, at *[Side]int) {
				for x, j := range at {
					t.a.Re[j] += re[plane][start+x] / float32(len(windows))
					t.a.Im[j] += im[plane][start+x] / float32(len(windows))
				}
			})
		}
		parts(p.weights[plane][i], 0.5, t.a)
	})
	p.fresh = false
}
