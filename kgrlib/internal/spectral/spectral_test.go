package spectral_test

import (
	"image"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/fft"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/spectral"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
)

// plain is the problem's normal operator, from its equations: centred,
// row-major arrays in double precision, and none of the kernels.
type plain struct {
	height, width int
	maps          *kspace.Maps
	measured      []bool
	// envelope is the atom at an offset from a window's centre, before it is scaled to a tight frame.
	envelope func(centre image.Point, dy, dx float64) complex128
	weights  *prior.Weights
}

// misfit returns Sᴴ·AᴴA·S·ρ. Like ρ it is in k-space, by set.
func (p plain) misfit(rho [][]complex128) [][]complex128 {
	images, sums := make([][]complex128, len(rho)), make([][]complex128, len(rho))
	for set := range rho {
		images[set], sums[set] = ts.Centred(rho[set], p.width, true), make([]complex128, len(rho[set]))
	}
	for c := range p.maps.Coils {
		coil := make([]complex128, p.height*p.width)
		for set := range rho {
			for i, s := range p.maps.Coil(set, c) {
				coil[i] += complex128(s) * images[set][i]
			}
		}
		k := ts.Centred(coil, p.width, false)
		for i, on := range p.measured {
			if !on {
				k[i] = 0
			}
		}
		coil = ts.Centred(k, p.width, true)
		for set := range rho {
			for i, s := range p.maps.Coil(set, c) {
				sums[set][i] += cmplx.Conj(complex128(s)) * coil[i]
			}
		}
	}
	for set := range sums {
		sums[set] = ts.Centred(sums[set], p.width, false)
	}
	return sums
}

// part returns the k-space of an image's real part, or of i times its imaginary part.
func (p plain) part(k []complex128, imaginary bool) []complex128 {
	pixels := ts.Centred(k, p.width, true)
	for i, z := range pixels {
		if pixels[i] = complex(real(z), 0); imaginary {
			pixels[i] = complex(0, imag(z))
		}
	}
	return ts.Centred(pixels, p.width, false)
}

// eachSample passes each sample under a tile's window: its place in the window and in k-space, and the envelope there.
func (p plain) eachSample(tile int, visit func(i, at int, envelope complex128)) {
	const hop, side = 32, 64
	down, across := p.height/hop, p.width/hop
	centre := image.Pt(tile%across-across/2, tile/across-down/2).Mul(hop)
	for i := range side * side {
		dy, dx := i/side-hop, i%side-hop
		y, x := p.height/2+centre.Y+dy, p.width/2+centre.X+dx
		if dy > -hop && dx > -hop {
			visit(i, (y+p.height)%p.height*p.width+(x+p.width)%p.width, p.envelope(centre, float64(dy), float64(dx)))
		}
	}
}

// penalty returns GᴴwG·k, one window after another.
func (p plain) penalty(k []complex128, weights *kspace.Image) []complex128 {
	const hop, side = 32, 64
	out, cover, across := make([]complex128, len(k)), make([]complex128, len(k)), p.width/hop
	for tile := range len(k) / hop / hop {
		p.eachSample(tile, func(_, at int, e complex128) { cover[at] += e * cmplx.Conj(e) })
	}
	for tile := range len(k) / hop / hop {
		row, column, patch := tile/across, tile%across, make([]complex128, side*side)
		p.eachSample(tile, func(i, at int, e complex128) { patch[i] = cmplx.Conj(e) / cmplx.Sqrt(cover[at]) * k[at] })
		atoms := ts.Centred(patch, side, true)
		for i := range atoms {
			atoms[i] *= complex(float64(weights.Pix[(row*side+i/side)*weights.Width+column*side+i%side]), 0)
		}
		patch = ts.Centred(atoms, side, false)
		p.eachSample(tile, func(i, at int, e complex128) { out[at] += e / cmplx.Sqrt(cover[at]) * patch[i] })
	}
	return out
}

func (p plain) normal(rho [][]complex128) [][]complex128 {
	out := p.misfit(rho)
	for set := range rho {
		for imaginary, weights := range map[bool]*kspace.Image{false: p.weights.Real[set], true: p.weights.Imaginary[set]} {
			for i, z := range p.part(p.penalty(p.part(rho[set], imaginary), weights), imaginary) {
				out[set][i] += z
			}
		}
	}
	return out
}

// randomProblem returns equations, their penalty and their twin, with random maps and weights.
// A second set acts on some pixels only.
func randomProblem(
	t *testing.T, sets, coils int, envelope envelopeFunc,
) (*spectral.Equations, spectral.Penalty, plain) {
	const height, width = 96, 128
	_, scan := scantest.Head(coils, height, width, 3)
	maps := kspace.NewMaps(sets, coils, height, width)
	for i, z := range ts.Random(len(maps.Data), 1) {
		if i < len(maps.Data)/sets || i%width > 40 {
			maps.Data[i] = z / 2
		}
	}
	atoms := gabor.NewLattice(family(func(centres []image.Point) ([]gabor.Envelope, error) {
		all := make([]gabor.Envelope, len(centres))
		for n, centre := range centres {
			gabor.EachOffset(func(i int, dy, dx float64) { all[n][i] = envelope(centre, dy, dx) })
		}
		return all, nil
	}))
	weights, rng := &prior.Weights{}, rand.New(rand.NewPCG(1, 2))
	for range sets {
		for _, part := range []*[]*kspace.Image{&weights.Real, &weights.Imaginary} {
			image := kspace.NewImage(2*height, 2*width)
			for i := range image.Pix {
				image.Pix[i] = 4 * rng.Float32()
			}
			*part = append(*part, image)
		}
	}
	black := kspace.NewComplexImage(sets, height, width)
	e := spectral.New(black, black)
	e.Measure(linop.Sense(maps, scan).Kernels())
	penalty := ts.Must((&prior.Gabor{Atoms: (*linop.Lattice)(atoms), Fixed: weights}).Reweigh(t.Context(), &e.Estimate))
	return e, penalty, plain{height, width, maps, scan.Mask.On, envelope, weights}
}

type envelopeFunc = func(centre image.Point, dy, dx float64) complex128

func slanted(dy, dx float64) float64 { return math.Exp(-(dy*dy + 2*dx*dx + dy*dx) / 500) }

// envelopes are symmetric; chirped; one-sided; wider farther out; and changing with no symmetry.
// The grid's edge lies at both ends of an axis, so they treat the two alike.
var envelopes = []func(centre image.Point, dy, dx float64) complex128{
	func(_ image.Point, dy, dx float64) complex128 { return complex(slanted(dy, dx), 0) },
	func(_ image.Point, dy, dx float64) complex128 { return cmplx.Rect(slanted(dy, dx), dy*dy/200+dx/9) },
	func(_ image.Point, dy, dx float64) complex128 { return complex(slanted(dy-5, dx+3), 0) },
	func(c image.Point, dy, dx float64) complex128 {
		return complex(slanted(dy*50/float64(50+c.X*c.X/64), dx*50/float64(50+c.Y*c.Y/32)), 0)
	},
	func(c image.Point, dy, dx float64) complex128 {
		turn := math.Sin(math.Pi*float64(c.X)/64) + float64(c.Y)/64
		return cmplx.Rect(slanted(dy+4*turn, dx), turn*dy*dx/100)
	},
}

func TestTheFusedOperatorIsTheEquations(t *testing.T) {
	// From a lone group of coils to three pairs, whole or not.
	for i, size := range [][2]int{{1, 2}, {2, 3}, {1, 5}, {2, 8}, {2, 11}} {
		e, penalty, twin := randomProblem(t, size[0], size[1], envelopes[i])
		n, turned := twin.height*twin.width, fft.Grid{H: twin.width, W: twin.height}
		at := func(i int) int {
			return turned.Index((i+twin.width/2)%twin.width, (i/twin.width+twin.height/2)%twin.height)
		}
		src, dst := vec.MakeMany(size[0], n), vec.MakeMany(size[0], n)
		for call := range uint64(2) { // the second meets the scratch that the first left
			rho := make([][]complex128, size[0])
			for set := range rho {
				rho[set] = ts.Convert[complex128](ts.Random(n, 10*call+uint64(set)))
				for i, z := range rho[set] {
					src[set].Set(at(i), complex64(z))
				}
			}
			e.Apply(dst, src, penalty)
			for set, want := range twin.normal(rho) {
				got := make([]complex64, n)
				for i := range got {
					got[i] = dst[set].At(at(i))
				}
				if d := ts.Distance(got, ts.Convert[complex64](want)); d > 1e-5 {
					t.Errorf("%v, call %d, set %d: off by %g", size, call, set, d)
				}
			}
		}
	}
}

type family gabor.Envelopes

func (f family) Envelopes(centres []image.Point) ([]gabor.Envelope, error) { return f(centres) }

func TestTheDiagonalIsThatOfTheOperatorWhetherFusedOrProbed(t *testing.T) {
	_, scan := scantest.Head(3, 32, 48, 2)
	a := linop.Sense(ts.Must(coils.Estimate(t.Context(), scan, coils.Options{Sets: 1})), scan)
	g := fft.Grid{H: 32, W: 48}
	fused, probed := a.Kernels().Diagonal()[0], spectral.Plain{Grid: g, Planes: 1, Normal: a.Normal}.Diagonal()[0]
	for _, p := range []image.Point{{0, 0}, {5, 3}, {30, 17}, {47, 9}} {
		wave := kspace.New(1, g.H, g.W)
		at := (p.Y+g.H/2)%g.H*g.W + (p.X+g.W/2)%g.W
		wave.Data[at] = 1
		x := &kspace.ComplexImage{Sets: 1, Height: g.H, Width: g.W, Data: wave.Images().Data}
		want, i := math.Pow(a.Forward(x).Norm(), 2), g.Transposed().Index(p.X, p.Y)
		if !(math.Abs(float64(fused[i])-want) < 1e-4 && math.Abs(float64(probed[i])-want) < 0.2) {
			t.Errorf("at %v it is %g fused and %g probed, want %g", p, fused[i], probed[i], want)
		}
	}
}
