package linop

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// importMaps lays maps out for the kernels.
func importMaps(maps *kspace.Maps) *sense.Maps {
	return sense.NewMaps(fft.Grid{H: maps.Height, W: maps.Width}, sense.Import(maps))
}

// expand returns S·x.
func expand(s *sense.Maps, x *kspace.ComplexImage) []vec.Complex {
	coils := vec.MakeMany(s.Coils(), s.Len())
	s.Expand(coils, load(s.Grid, len(s.Sets), x.Data))
	return coils
}

// mapsBound is the largest norm of any pixel's matrix of coils by sets.
func mapsBound(s *sense.Maps) float64 {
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
	s, coils := importMaps(maps), coilImages(maps.Coils, maps.Height, maps.Width)
	a := Operator[*kspace.ComplexImage, *kspace.CoilImages]{
		label: new("Coils"), in: pixels(maps.Sets, s.H, s.W), out: coils, bound: mapsBound(s),
		form: &sense.Form{Frames: []sense.Frame{{Maps: s}}, Sets: maps.Sets}, fromCoils: identity(coils),
	}
	a.forward = func(x *kspace.ComplexImage) *kspace.CoilImages {
		images := kspace.ZerosLike(coils)
		sense.Get(s.Grid, images.Data, expand(s, x))
		return images
	}
	a.adjoint = func(images *kspace.CoilImages) *kspace.ComplexImage {
		x := kspace.ZerosLike(a.in)
		collect(x.Data, s, load(s.Grid, s.Coils(), images.Data))
		return x
	}
	return a
}

func identity[T kspace.Array](shape T) *Operator[T, T] {
	return &Operator[T, T]{label: new("1"), in: shape, out: shape, forward: kspace.Copy[T], adjoint: kspace.Copy[T],
		bound: 1}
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

// Sense is Fourier(data)·Coils(maps), with a fused normal form, for data
// on or off the grid. The image has the size of the maps. That is the data's
// grid, or a finer one over the same field of view.
func Sense[M kspace.Measurement](maps *kspace.Maps, data M) Operator[*kspace.ComplexImage, M] {
	if err := checkEncoding(maps, data); err != nil {
		return failed[*kspace.ComplexImage, M](err)
	}
	return Chain(fourier(data, maps.Height, maps.Width), Coils(maps))
}

// Complete returns the whole k-space that an image predicts, FFT·Coils(maps)·image,
// on the data's grid. Samples that were measured on the grid are put back, bit
// for bit, and lines that the scanner never covered stay zero.
//
// If the image was solved with another operator than Sense, give that one too. The samples are then not
// those of this k-space. What the image leaves of them is put back through the operator instead, if
// that is a product which starts with Coils or Sense.
func Complete[M kspace.Measurement](
	maps *kspace.Maps, image *kspace.ComplexImage, data M, solvedWith ...Operator[*kspace.ComplexImage, M],
) (*kspace.Scan, error) {
	if err := checkEncoding(maps, data); err != nil {
		return nil, err
	}
	shape := []int{maps.Sets, maps.Height, maps.Width}
	if image == nil || !slices.Equal(image.Shape(), shape) || len(image.Data) != count(shape) {
		return nil, fmt.Errorf("maps of %v need an image of %v; give the one that was solved with them", maps, shape)
	}
	s := importMaps(maps)
	stage, coils := sense.Centred(data, s.Grid), expand(s, image)
	if len(solvedWith) == 0 {
		return stage.Complete(coils), nil
	}
	if len(solvedWith) > 1 {
		return nil, errors.New("an image is solved with one operator; join several with Chain")
	}
	a := solvedWith[0]
	if err := cmp.Or(a.Fits(data), a.H().Fits(image)); err != nil {
		return nil, err
	}
	if _, onGrid := any(data).(*kspace.Scan); onGrid && a.fromCoils != nil {
		rest, length := descent(*a.fromCoils, a.Forward(image), data)
		for c, step := range load(s.Grid, len(coils), rest.Data) {
			coils[c].Combine(1, coils[c], length, step)
		}
	}
	return stage.KSpace(coils), nil
}

// descent returns the steepest way from a prediction, which it destroys, to some data, and how far to go along it.
// That is all the way for an encoding that is unitary but for its gaps.
func descent[M kspace.Array](a Operator[*kspace.CoilImages, M], predicted, data M) (*kspace.CoilImages, float32) {
	residual := predicted.Values()
	for i, z := range data.Values() {
		residual[i] = z - residual[i]
	}
	way := a.Adjoint(predicted)
	if gain := norm(a.Forward(way)); gain > 0 {
		return way, float32(math.Pow(norm(way)/gain, 2))
	}
	return way, 0
}
