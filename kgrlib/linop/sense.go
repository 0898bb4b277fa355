package linop

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// sensitivity is S on the kernels. They drop a second set of zeros, whose image then stays black.
type sensitivity struct {
	*sense.Maps
	sets int
}

func newSensitivity(maps *kspace.Maps) sensitivity {
	return sensitivity{sense.NewMaps(fft.Grid{H: maps.Height, W: maps.Width}, sense.Import(maps)), maps.Sets}
}

func (s sensitivity) shape() []int { return []int{s.sets, s.H, s.W} }

func (s sensitivity) forward(x *kspace.ComplexImage) []vec.Complex {
	coils := vec.MakeMany(s.Coils(), s.Len())
	s.Expand(coils, load(s.Grid, len(s.Sets), x.Data))
	return coils
}

func (s sensitivity) adjoint(coils []vec.Complex) *kspace.ComplexImage {
	images := vec.MakeMany(len(s.Sets), s.Len())
	s.Collect(images, coils)
	return s.image(images)
}

func (s sensitivity) image(planes []vec.Complex) *kspace.ComplexImage {
	x := kspace.NewComplexImage(s.sets, s.H, s.W)
	sense.Get(s.Grid, x.Data, planes)
	return x
}

// bound is the largest norm of any pixel's matrix of coils by sets.
func (s sensitivity) bound() float64 {
	largest := make([]float64, s.Strips())
	par.Blocks(s.Len(), s.StripLen(), func(_, lo, hi int) {
		gram := vec.MakeMany(3, hi-lo) // the first set's power, the last set's, and their product
		first, last := s.Sets[0], s.Sets[len(s.Sets)-1]
		for c := range first {
			gram[0].ConjMulAdd(first[c].From(lo), first[c].From(lo))
			if len(s.Sets) > 1 {
				gram[1].ConjMulAdd(last[c].From(lo), last[c].From(lo))
				gram[2].ConjMulAdd(first[c].From(lo), last[c].From(lo))
			}
		}
		for i := range hi - lo { // by Gershgorin's circles
			power := float64(max(gram[0].Re[i], gram[1].Re[i])) + cmplx.Abs(complex128(gram[2].At(i)))
			largest[lo/s.StripLen()] = max(largest[lo/s.StripLen()], power)
		}
	})
	return math.Sqrt(slices.Max(largest))
}

// Coils multiplies an image by each coil's sensitivity map.
func Coils(maps *kspace.Maps) Operator[*kspace.ComplexImage, *kspace.CoilImages] {
	if err := maps.Check(); err != nil {
		return failed[*kspace.ComplexImage, *kspace.CoilImages](err)
	}
	s := newSensitivity(maps)
	return Operator[*kspace.ComplexImage, *kspace.CoilImages]{
		in:    s.shape(),
		out:   []int{s.Coils(), s.H, s.W},
		bound: s.bound(),
		forward: func(x *kspace.ComplexImage) *kspace.CoilImages {
			coils := kspace.NewCoilImages(s.Coils(), s.H, s.W)
			sense.Get(s.Grid, coils.Data, s.forward(x))
			return coils
		},
		adjoint: func(coils *kspace.CoilImages) *kspace.ComplexImage {
			return s.adjoint(load(s.Grid, s.Coils(), coils.Data))
		},
	}
}

func checkEncoding(maps *kspace.Maps, data kspace.Measurement) error {
	if err := cmp.Or(maps.Check(), checkData(data)); err != nil {
		return err
	}
	coils, height, width := data.Size()
	if maps.Coils != coils || maps.Height < height || maps.Width < width {
		return fmt.Errorf("maps of %v do not fit %d coils of %d×%d; give the maps of this scan", maps, coils, height, width)
	}
	return nil
}

// Sense is Sampling(data)·FFT·Coils(maps), with a fused normal form, for data
// on or off the grid. The image has the size of the maps. That is the data's
// grid, or a finer one over the same field of view.
func Sense[M kspace.Measurement](maps *kspace.Maps, data M) Operator[*kspace.ComplexImage, M] {
	if err := checkEncoding(maps, data); err != nil {
		return failed[*kspace.ComplexImage, M](err)
	}
	s, empty := newSensitivity(maps), template(data)
	stage := sense.Centred(data, s.Grid)
	var busy sync.Mutex
	a := Operator[*kspace.ComplexImage, M]{in: s.shape(), out: data.Shape(), bound: s.bound() * samplingBound(data)}
	a.forward = func(x *kspace.ComplexImage) M {
		busy.Lock()
		defer busy.Unlock()
		y := kspace.ZerosLike(empty)
		stage.Measure(y, s.forward(x))
		return y
	}
	a.adjoint = func(y M) *kspace.ComplexImage {
		busy.Lock()
		defer busy.Unlock()
		return s.adjoint(stage.Images(y, nil))
	}
	a.weighted = func(weights []float32) func(*kspace.ComplexImage) *kspace.ComplexImage {
		fused := sync.OnceValue(func() *sense.Normal { return sense.NewNormal(s.Maps, stage.Convolution(stage.Pick(weights))) })
		return func(x *kspace.ComplexImage) *kspace.ComplexImage {
			busy.Lock()
			defer busy.Unlock()
			sense.Put(s.Grid, fused().Pixels, x.Data)
			fused().Apply()
			return s.image(fused().Pixels)
		}
	}
	a.normal = a.weighted(nil)
	return a
}

// Complete returns the whole k-space that an image predicts, FFT·Coils(maps)·image,
// on the data's grid. Samples that were measured on the grid are put back, bit
// for bit, and lines that the scanner never covered stay zero.
func Complete(maps *kspace.Maps, image *kspace.ComplexImage, data kspace.Measurement) (*kspace.Scan, error) {
	if err := checkEncoding(maps, data); err != nil {
		return nil, err
	}
	s := newSensitivity(maps)
	if image == nil || !slices.Equal(image.Shape(), s.shape()) || len(image.Data) != count(s.shape()) {
		return nil, fmt.Errorf("maps of %v need an image of %v; give the one that was solved with them", maps, s.shape())
	}
	return sense.Centred(data, s.Grid).Complete(s.forward(image)), nil
}
