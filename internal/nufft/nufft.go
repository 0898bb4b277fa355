// Package nufft evaluates an image's Fourier transform between grid positions,
// by Kaiser-Bessel interpolation on a grid twice as fine.
//
// Images lie on an fft.Grid with their origin at index 0. At a whole row and
// column the transform equals the unitary, unshifted FFT.
package nufft

import (
	"math"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

const (
	taps = 6
	beta = 13.8551 // Beatty et al.'s choice for six taps and twofold oversampling

	peak = 1e5 // brings the kernel to about 1
)

func bessel(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-9*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// response is the kernel's Fourier transform at f cycles a fine sample.
func response(f float64) float64 {
	z := math.Sqrt(beta*beta - (math.Pi*taps*f)*(math.Pi*taps*f))
	return taps * math.Sinh(z) / z / peak
}

// stencil is one point's neighbours along one axis.
type stencil struct {
	index  [taps]int32
	weight [taps]float32
}

func newStencil(position float64, index func(int) int) (s stencil) {
	for t := range taps {
		i := int(math.Ceil(position-taps/2)) + t
		u := 2 * (float64(i) - position) / taps
		s.index[t], s.weight[t] = int32(index(i)), float32(bessel(beta*math.Sqrt(max(0, 1-u*u)))/peak)
	}
	return s
}

// Point is a fractional row and column of the grid.
type Point struct{ Y, X float64 }

// Padded returns a grid of at least height × width whose FFTs are quick.
func Padded(height, width int) fft.Grid {
	const multiple, least = 32, 64
	side := func(n int) int { return max(least, (n+multiple-1)/multiple*multiple) }
	return fft.Grid{H: side(height), W: side(width)}
}

// Plan transforms between one grid and one list of points. It is safe for concurrent use.
type Plan struct {
	fft.Grid
	fine   fft.Grid
	points []Point
	ys, xs []stencil
	undo   []float32 // the inverse of the kernel's response
	runs   []run
}

// New returns a plan.
func New(g fft.Grid, points []Point) *Plan {
	p := &Plan{Grid: g, fine: fft.Grid{H: 2 * g.H, W: 2 * g.W}, points: points, ys: make([]stencil, len(points)), xs: make([]stencil, len(points))}
	par.Blocks(len(points), 1024, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			p.ys[i] = newStencil(2*points[i].Y, func(y int) int { return p.fine.Index(fft.Wrap(y, p.fine.H), 0) })
			p.xs[i] = newStencil(2*points[i].X, func(x int) int { return p.fine.Index(0, fft.Wrap(x, p.fine.W)) })
		}
	})
	axis := func(n int) []float64 {
		r := make([]float64, n)
		for i := range r {
			r[i] = response(float64(min(i, n-i))/float64(2*n)) * math.Sqrt(float64(n))
		}
		return r
	}
	ry, rx := axis(g.H), axis(g.W)
	p.undo = g.Fill(func(y, x int) float32 { return float32(1 / (ry[y] * rx[x])) })
	p.runs = runs(g, p.fine)
	return p
}

// run is n consecutive pixels of an image, and their place in the corners of the fine grid.
type run struct{ coarse, fine, n int }

func runs(coarse, fine fft.Grid) (all []run) {
	// The second half of an axis holds the pixels before the origin.
	place := func(i, side int) int { return i + i/((side+1)/2)*side }
	for left := 0; left < coarse.W; left += vec.Lanes {
		for y := range coarse.H {
			for x := left; x < min(coarse.W, left+vec.Lanes); x++ {
				next := run{coarse.Index(y, x), fine.Index(place(y, coarse.H), place(x, coarse.W)), 1}
				if last := len(all) - 1; last >= 0 && all[last].continuesAt(next) {
					all[last].n++
				} else {
					all = append(all, next)
				}
			}
		}
	}
	return all
}

func (r run) continuesAt(next run) bool {
	return r.coarse+r.n == next.coarse && r.fine+r.n == next.fine
}

// embed pads an image with zeros to twice its field of view.
func (p *Plan) embed(big, image vec.Complex) {
	big.Clear()
	for _, r := range p.runs {
		big.Slice(r.fine, r.fine+r.n).Copy(image.From(r.coarse))
	}
}

// extract is the adjoint of embed.
func (p *Plan) extract(image, big vec.Complex) {
	for _, r := range p.runs {
		image.Slice(r.coarse, r.coarse+r.n).Copy(big.From(r.fine))
	}
}

func (p *Plan) interpolate(dst []complex64, fine vec.Complex) {
	for i := range dst {
		var re, im float32
		ys, xs := &p.ys[i], &p.xs[i]
		for a, y := range ys.index {
			for b, x := range xs.index {
				w := ys.weight[a] * xs.weight[b]
				re, im = re+w*fine.Re[y+x], im+w*fine.Im[y+x]
			}
		}
		dst[i] = complex(re, im)
	}
}

func (p *Plan) spread(fine vec.Complex, src []complex64, weights []float32) {
	fine.Clear()
	for i, z := range src {
		ys, xs, scale := &p.ys[i], &p.xs[i], float32(1)
		if weights != nil {
			scale = weights[i]
		}
		for a, y := range ys.index {
			for b, x := range xs.index {
				w := scale * ys.weight[a] * xs.weight[b]
				fine.Re[y+x] += w * real(z)
				fine.Im[y+x] += w * imag(z)
			}
		}
	}
}

// Forward writes the image's transform at each point. It destroys the image.
func (p *Plan) Forward(dst []complex64, image vec.Complex) {
	plan := fft.Borrow(p.fine)
	defer plan.Release()
	big := plan.Spare()
	image.Weigh(p.undo, image)
	p.embed(big, image)
	plan.Forward(big, big)
	p.interpolate(dst, big)
}

// Adjoint is the adjoint of Forward, applied to src times weights; nil weights are all 1.
func (p *Plan) Adjoint(image vec.Complex, src []complex64, weights []float32) {
	plan := fft.Borrow(p.fine)
	defer plan.Release()
	big := plan.Spare()
	p.spread(big, src, weights)
	plan.Inverse(big, big)
	p.extract(image, big)
	image.Weigh(p.undo, image)
}

// Normal returns a function that applies Forward and then Adjoint with these
// weights, in place. That is a convolution, so it takes two FFTs and no interpolation.
func (p *Plan) Normal(weights []float32) func(image vec.Complex) {
	doubled := make([]Point, len(p.points))
	for i, k := range p.points {
		doubled[i] = Point{Y: 2 * k.Y, X: 2 * k.X}
	}
	kernel := vec.MakeComplex(p.fine.Len())
	New(p.fine, doubled).Adjoint(kernel, slices.Repeat([]complex64{1}, len(doubled)), weights)
	plan := fft.Borrow(p.fine)
	defer plan.Release()
	plan.Forward(kernel, kernel)
	response := vec.Make(p.fine.Len())
	vec.Affine(response, float32(1/(math.Sqrt(float64(p.fine.H*p.fine.W))*float64(p.H*p.W))), kernel.Re, 0)
	return func(image vec.Complex) {
		plan := fft.Borrow(p.fine)
		defer plan.Release()
		big := plan.Spare()
		p.embed(big, image)
		plan.Forward(big, big)
		big.Weigh(response, big)
		plan.Inverse(big, big)
		p.extract(image, big)
	}
}

// Areas returns the density compensation: the area of k-space that each point
// stands for, in grid cells, by Pipe and Menon's iteration.
func (p *Plan) Areas() []float32 {
	n := len(p.points)
	areas, ones, seen := slices.Repeat([]float32{1}, n), slices.Repeat([]complex64{1}, n), make([]complex64, n)
	plan := fft.Borrow(p.fine)
	defer plan.Release()
	for range 12 {
		p.spread(plan.Spare(), ones, areas)
		p.interpolate(seen, plan.Spare())
		for i, z := range seen {
			areas[i] *= float32(math.Pow(response(0), 4)/4) / real(z)
		}
	}
	return areas
}
