package joint

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/fft"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// plain is the problem's normal operator, from its equations: centred,
// row-major arrays in double precision, and none of the kernels.
type plain struct {
	height, width int
	maps          *kspace.Maps
	measured      []bool
	window        *kspace.Image
	weights       *Weights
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
	image := ts.Centred(k, p.width, true)
	for i, z := range image {
		if image[i] = complex(real(z), 0); imaginary {
			image[i] = complex(0, imag(z))
		}
	}
	return ts.Centred(image, p.width, false)
}

// penalty returns GᴴwG·k, one window after another.
func (p plain) penalty(k []complex128, weights *kspace.Image) []complex128 {
	const hop, side = 32, 64
	out, down, across := make([]complex128, len(k)), p.height/hop, p.width/hop
	for tile := range down * across {
		row, column := tile/across, tile%across
		place := func(i int) int {
			y := p.height/2 + (row-down/2)*hop + i/side - hop
			x := p.width/2 + (column-across/2)*hop + i%side - hop
			return (y+p.height)%p.height*p.width + (x+p.width)%p.width
		}
		patch := make([]complex128, side*side)
		for i, w := range p.window.Pix {
			patch[i] = complex(float64(w), 0) * k[place(i)]
		}
		atoms := ts.Centred(patch, side, true)
		for i := range atoms {
			atoms[i] *= complex(float64(weights.Pix[(row*side+i/side)*weights.Width+column*side+i%side]), 0)
		}
		for i, z := range ts.Centred(atoms, side, false) {
			out[place(i)] += complex(float64(p.window.Pix[i]), 0) * z
		}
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

// randomProblem returns a solver, and its twin, with random maps and weights. A second set acts on some pixels only.
func randomProblem(t *testing.T, sets, coils int) (*solver, plain) {
	_, scan := scantest.Head(coils, 70, 110, 3)
	stage := newStage(scan)
	maps := kspace.NewMaps(sets, coils, stage.H, stage.W)
	for i, z := range ts.Random(len(maps.Data), 1) {
		if i < len(maps.Data)/sets || i%stage.W > 40 {
			maps.Data[i] = z / 2
		}
	}
	atoms := ts.Must(linop.NewLattice(func(dy, dx float64) float64 { return math.Exp(-(dy*dy + 2*dx*dx + dy*dx) / 500) }))
	s := newSolver(sense.NewMaps(stage.Grid, sense.Import(maps)), gabor.NewFrame(stage.Grid, atoms.Window().Pix), stage.Images(scan, nil))
	s.measure(stage, scan, nil)

	twin := plain{height: stage.H, width: stage.W, window: atoms.Window(), weights: weightsOf(s), measured: make([]bool, stage.Len())}
	twin.maps = sense.Export(stage.Grid, s.encoding.Sets) // which have taken the image's phase
	for i, on := range scan.Mask.On {
		twin.measured[(i/110+stage.H/2-35)*stage.W+i%110+stage.W/2-55] = on
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, image := range append(twin.weights.Real, twin.weights.Imaginary...) {
		for i := range image.Pix {
			image.Pix[i] = 4 * rng.Float32()
		}
	}
	ts.OK(t, s.fix(twin.weights))
	return s, twin
}

func TestTheFusedOperatorIsTheEquations(t *testing.T) {
	for _, size := range [][2]int{{1, 2}, {2, 3}, {1, 5}, {2, 8}, {2, 11}} { // from a lone group of coils to three pairs, whole or not
		s, twin := randomProblem(t, size[0], size[1])
		n, turned := twin.height*twin.width, fft.Grid{H: twin.width, W: twin.height}
		src, dst := vec.MakeMany(size[0], n), vec.MakeMany(size[0], n)
		for call := range uint64(2) { // the second meets the scratch that the first left
			rho := make([][]complex128, size[0])
			for set := range rho {
				rho[set] = ts.Convert[complex128](ts.Random(n, 10*call+uint64(set)))
				for i, z := range rho[set] {
					src[set].Set(turned.Index(i%twin.width, i/twin.width), complex64(z))
				}
			}
			s.encoding.ApplyWith(s.penalty, dst, src)
			for set, want := range twin.normal(rho) {
				got := make([]complex64, n)
				for i := range got {
					got[i] = dst[set].At(turned.Index(i%twin.width, i/twin.width))
				}
				if d := ts.Distance(got, ts.Convert[complex64](want)); d > 1e-5 {
					t.Errorf("%v, call %d, set %d: off by %g", size, call, set, d)
				}
			}
		}
	}
}

func TestLowestFindsAParabolasVertex(t *testing.T) {
	at := func(x float64) float64 { return 3 + (x-0.25)*(x-0.25) }
	if got := lowest(at(-1), at(0), at(1)); math.Abs(got-0.25) > 1e-12 || lowest(1, 2, 1) != 0 || lowest(1, 2, 3.001) != -1 {
		t.Errorf("the vertex is at %v", got)
	}
}
