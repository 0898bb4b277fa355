package linop_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

type image = *kspace.ComplexImage

func fieldAndTimes(samples int, turns float64) (*kspace.Image, []float64) {
	const readout = 0.01
	hertz, seconds := kspace.NewImage(height, width), make([]float64, samples)
	for i := range hertz.Pix {
		hertz.Pix[i] = float32(40 + turns/readout*math.Pow(math.Sin(float64(i)/300), 2))
	}
	for i := range seconds {
		seconds[i] = 0.002 + readout*float64(i%97)/96
	}
	return hertz, seconds
}

func TestSumsStacksAndBasesHaveTheirAdjointsAndNormalForms(t *testing.T) {
	scan, samples := measurements()
	maps, x := randomMaps(2, height, width), randomImage(2, height, width)
	other := linop.Sense(randomMaps(2, 40, 50).Resized(height, width), scan)
	sense, curves := linop.Sense(maps, scan), slices.Collect(slices.Chunk(ts.Random(19*3, 4), 3))
	frames := slices.Repeat([]kspace.Measurement{scan, samples}, 10)[:len(curves)] // more than one batch
	inBasis := linop.Chain(linop.Series(maps, frames), linop.Basis(curves, 2, height, width))
	turned := linop.Chain(linop.Diagonal(scan, ts.Random(height*width, 3)), sense)
	hertz, seconds := fieldAndTimes(len(samples.Points), 2)
	for name, err := range map[string]error{
		"Sum":               linop.Check(linop.Sum(sense, other), x),
		"Concat":            linop.Check(linop.Concat(sense, other), x),
		"Frames":            linop.Check(linop.Frames(turned, other), randomImage(4, height, width)),
		"Frames, not fused": linop.Check(linop.Frames(sense, linop.Sum(sense, other)), randomImage(4, height, width)),
		"Basis":             linop.Check(inBasis, randomImage(6, height, width)),
		"complex Diagonal":  linop.Check(turned, x),
		"Diagonal by coil":  linop.Check(linop.Chain(linop.Diagonal(scan, ts.Random(len(scan.Data), 3)), sense), x),
		"weighted Fourier":  linop.Check(linop.Chain(linop.Density(samples), linop.Fourier(samples)), scan.Images()),
		"OffResonance":      linop.Check(linop.OffResonance(samples, hertz, seconds), scan.Images()),
	} {
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	if inBasis.Kernels() == nil || turned.Kernels() == nil || linop.Sum(sense, other).Kernels() != nil {
		t.Error("the wrong operators are fused")
	}
	if text := fmt.Sprint(turned); text != "the operator Diagonal·Fourier·Coils, from [2 37 50] to [3 37 50]" {
		t.Errorf("it prints as %q", text)
	}
}

func TestOffResonanceIsTheSignalEquation(t *testing.T) {
	_, samples := measurements()
	maps, x := randomMaps(1, height, width), randomImage(1, height, width)
	for _, turns := range []float64{0, 1, 12} {
		hertz, seconds := fieldAndTimes(len(samples.Points), turns)
		want := make([]complex64, len(samples.Points))
		for i, p := range samples.Points {
			precessed := x.Map(func(_, y, c int) complex64 {
				return x.At(0, y, c) * complex64(cmplx.Rect(1, -2*math.Pi*float64(hertz.Pix[y*width+c])*seconds[i]))
			})
			want[i] = directSum(maps, precessed, 1, p.Y, p.X)
		}
		a := linop.Chain(linop.OffResonance(samples, hertz, seconds), linop.Coils(maps))
		if d := ts.Distance(a.Forward(x).Coil(1), want); d > 1e-3 {
			t.Errorf("%g turns: off by %g", turns, d)
		}
	}
	hertz, seconds := fieldAndTimes(len(samples.Points), 2000)
	ts.Fails(t, linop.OffResonance(samples, hertz, seconds).Err(), "times in seconds")
	ts.Fails(t, linop.OffResonance(samples, hertz, seconds[1:]).Err(), "give one for each")
	ts.Fails(t, linop.OffResonance(samples, nil, seconds).Err(), "field map of 37×50")
	hertz.Pix[5] = float32(math.NaN())
	ts.Fails(t, linop.OffResonance(samples, hertz, seconds).Err(), "NaN")
}

func TestCheckCatchesOneWrongRowZerosAndAWrongShape(t *testing.T) {
	like := kspace.NewComplexImage(1, 320, 320)
	wrap := func(x image) image { return x.Map(func(set, y, c int) complex64 { return x.At(set, y+1, c) }) }
	fill := func(x image) image {
		out := kspace.ZerosLike(x)
		copy(out.Data[x.Width:], x.Data)
		return out
	}
	small := func(image) image { return kspace.NewComplexImage(1, 8, 8) }
	ts.Fails(t, linop.Check(linop.New(like, fill, wrap), like), "adjoint is wrong")
	ts.Fails(t, linop.Check(linop.New(like, kspace.ZerosLike[image], kspace.ZerosLike[image]), like), "norm of 0")
	ts.Fails(t, linop.Check(linop.New(like, fill, small), like), "adjoint must return")
}

func TestCompleteUndoesTheOperatorThatItIsGiven(t *testing.T) {
	scan, _ := measurements()
	maps, x := randomMaps(1, height, width), randomImage(1, height, width)
	phases := make([]complex64, height*width)
	for i := range phases {
		phases[i] = complex64(cmplx.Rect(1, float64(i)))
	}
	ramp := linop.Diagonal(scan, phases)
	got := ts.Must(linop.Complete(maps, x, ramp.Forward(scan), linop.Chain(ramp, linop.Sense(maps, scan))))
	if d := ts.Distance(got.Data, ts.Must(linop.Complete(maps, x, scan)).Data); d > 1e-5 {
		t.Errorf("off by %g", d)
	}
}
