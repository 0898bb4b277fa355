package linop_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/sampling"
)

// The sides are odd and even, and no multiples of a strip.
const coils, height, width = 3, 37, 50

func randomMaps(sets, height, width int) *kspace.Maps {
	m := kspace.NewMaps(sets, coils, height, width)
	m.Data = ts.Random(len(m.Data), 1)
	return m
}

func randomImage(sets, height, width int) *kspace.ComplexImage {
	return &kspace.ComplexImage{Sets: sets, Height: height, Width: width, Data: ts.Random(sets*height*width, 2)}
}

func measurements() (scan *kspace.Scan, samples *kspace.Samples) {
	full, scan := scantest.Head(coils, height, width, 2)
	return scan, ts.Must(sampling.Spokes(full, 5))
}

func TestEveryAdjointAndNormalForm(t *testing.T) {
	scan, samples := measurements()
	maps, image, images := randomMaps(2, height, width), randomImage(2, height, width), scan.Images()
	unfolded := maps.Clone()
	clear(unfolded.Set(1).Data)
	gaussian := ts.Must(linop.NewLattice(func(dy, dx float64) float64 { return math.Exp(-(dy*dy + dx*dx + dy*dx) / 400) }))
	oneSided := ts.Must(linop.NewLattice(func(dy, _ float64) float64 { return 40 + dy }))
	checks := map[string]error{
		"FFT":              linop.Check(linop.FFT(coils, height, width), images),
		"inverse FFT":      linop.Check(linop.FFT(coils, height, width).H(), scan),
		"Coils":            linop.Check(linop.Coils(maps), image),
		"Coils, one set":   linop.Check(linop.Coils(unfolded), image),
		"Wavelets":         linop.Check(linop.Wavelets(2, height, width), image),
		"Differences":      linop.Check(linop.Differences(2, height, width), image),
		"Gabor":            linop.Check(linop.Gabor(gaussian, 2, height, width), image),
		"Gabor, one-sided": linop.Check(linop.Gabor(oneSided, 2, height, width), image),
	}
	for _, data := range []kspace.Measurement{scan, samples} {
		sense, kind := linop.Sense(maps, data), fmt.Sprintf(" of %T", data)
		checks["Sampling"+kind] = linop.Check(linop.Sampling(data), scan)
		checks["Density"+kind] = linop.Check(linop.Density(data), data)
		checks["Sense"+kind] = linop.Check(sense, image)
		checks["Sense, one set"+kind] = linop.Check(linop.Sense(unfolded, data), image)
		checks["finer Sense"+kind] = linop.Check(linop.Sense(randomMaps(1, 64, 61), data), randomImage(1, 64, 61))
		checks["weighted Sense"+kind] = linop.Check(linop.Chain(linop.Density(data), sense), image)
	}
	frames := []kspace.Measurement{scan, samples, scan}
	checks["Series"] = linop.Check(linop.Series(maps, frames), randomImage(2*len(frames), height, width))
	for name, err := range checks {
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestCheckCatchesWrongOperators(t *testing.T) {
	like := randomImage(1, 40, 40)
	times := func(z complex64) func(*kspace.ComplexImage) *kspace.ComplexImage {
		return func(x *kspace.ComplexImage) *kspace.ComplexImage {
			return x.Map(func(set, y, c int) complex64 { return z * x.At(set, y, c) })
		}
	}
	ts.OK(t, linop.Check(linop.New(like, times(2i), times(-2i)).WithNormal(times(4)), like))
	ts.Fails(t, linop.Check(linop.New(like, times(1+0.001i), times(1+0.001i)), like), "adjoint is wrong")
	ts.Fails(t, linop.Check(linop.New(like, times(2i), times(-2i)).WithNormal(times(4.01)), like), "normal form differs")
	if got := linop.New(like, times(2i), times(-2i)).Norm(like); got < 2 || got > 2.1 {
		t.Errorf("the norm is %v, want a little above 2", got)
	}
}

// directSum is the signal equation at one point of k-space.
func directSum(maps *kspace.Maps, x *kspace.ComplexImage, coil int, ky, kx float64) complex64 {
	sum := 0i
	for set := range x.Sets {
		for i, z := range x.Set(set) {
			turns := (ky-height/2)*float64(i/x.Width-x.Height/2)/float64(x.Height) + (kx-width/2)*float64(i%x.Width-x.Width/2)/float64(x.Width)
			sum += complex128(maps.Coil(set, coil)[i]*z) * cmplx.Rect(1/math.Sqrt(float64(x.Height*x.Width)), -2*math.Pi*turns)
		}
	}
	return complex64(sum)
}

func TestSenseIsTheSignalEquation(t *testing.T) {
	scan, samples := measurements()
	for _, size := range [][2]int{{height, width}, {48, 55}} {
		maps, x := randomMaps(2, size[0], size[1]), randomImage(2, size[0], size[1])
		onGrid, offGrid := make([]complex64, height*width), make([]complex64, len(samples.Points))
		for i, on := range scan.Mask.On {
			if on {
				onGrid[i] = directSum(maps, x, 2, float64(i/width), float64(i%width))
			}
		}
		for i, p := range samples.Points {
			offGrid[i] = directSum(maps, x, 2, p.Y, p.X)
		}
		if d := ts.Distance(linop.Sense(maps, scan).Forward(x).Coil(2), onGrid); d > 1e-5 {
			t.Errorf("%v on the grid: off by %g", size, d)
		}
		if d := ts.Distance(linop.Sense(maps, samples).Forward(x).Coil(2), offGrid); d > 1e-4 {
			t.Errorf("%v off the grid: off by %g", size, d)
		}
	}
}

func TestSenseIsItsThreePartsAndIsSafeToShare(t *testing.T) {
	scan, samples := measurements()
	maps, x := randomMaps(2, height, width), randomImage(2, height, width)
	for _, data := range []kspace.Measurement{scan, samples} {
		parts := linop.Chain(linop.Sampling(data), linop.Chain(linop.FFT(coils, height, width), linop.Coils(maps)))
		sense, want := linop.Sense(maps, data), parts.Normal(x)
		var callers sync.WaitGroup
		for range 3 {
			callers.Go(func() {
				if d := ts.Distance(sense.Normal(x).Data, want.Data); d > 1e-4 {
					t.Errorf("%T: off by %g", data, d)
				}
			})
		}
		callers.Wait()
	}
}

func TestCompleteKeepsWhatWasMeasuredAndPredictsTheRest(t *testing.T) {
	scan, _ := measurements()
	maps, x := randomMaps(1, height, width), randomImage(1, height, width)
	k := ts.Must(linop.Complete(maps, x, scan))
	scantest.KeepsMeasured(t, scan, k)
	i := slices.Index(scan.Mask.On, false)
	if want := directSum(maps, x, 1, float64(i/width), float64(i%width)); ts.Distance(k.Coil(1)[i:i+1], []complex64{want}) > 1e-4 {
		t.Errorf("a missing sample is %v, want %v", k.Coil(1)[i], want)
	}
}

func TestFramesAreTight(t *testing.T) {
	x := randomImage(2, height, width)
	box := ts.Must(linop.NewLattice(func(_, _ float64) float64 { return 1 }))
	for i, frame := range []linop.Transform{
		linop.Wavelets(2, height, width), linop.Gabor(linop.SineLattice(), 2, height, width), linop.Gabor(box, 2, height, width),
	} {
		if d := ts.Distance(frame.Normal(x).Data, x.Data); d > 1e-5 {
			t.Errorf("frame %d loses %g", i, d)
		}
	}
}

func TestTransformsOfARamp(t *testing.T) {
	ramp := kspace.NewComplexImage(1, 32, 32).Map(func(_, y, x int) complex64 { return complex(float32(2*y), float32(3*x)) })
	steps := linop.Differences(1, 32, 32).Forward(ramp)
	if down, across := steps.Plane(0)[5*32+7], steps.Plane(1)[5*32+7]; down != 2 || across != 3i {
		t.Errorf("the steps are %v and %v", down, across)
	}
	// Four taps have two vanishing moments, so away from the seam a ramp has no details.
	bands := linop.Wavelets(1, 32, 32).Forward(ramp)
	for _, at := range []int{3*32 + 20, 20*32 + 3, 20*32 + 20, 2*32 + 10} {
		if detail := bands.Data[at]; cmplx.Abs(complex128(detail)) > 1e-4 || bands.Data[33] == 0 {
			t.Errorf("the detail at %d is %v", at, detail)
		}
	}
}

func TestAGaborTileShowsWhereItsBandLies(t *testing.T) {
	// A blob above and right of the centre, on a carrier one window to the right.
	blob := kspace.NewComplexImage(1, 128, 128).Map(func(_, y, x int) complex64 {
		return complex64(cmplx.Rect(math.Exp(-float64((y-40)*(y-40)+(x-100)*(x-100))/18), 2*math.Pi*float64(x)/4))
	})
	size := linop.Gabor(linop.SineLattice(), 1, 128, 128).Forward(blob).Magnitude()
	if peak := slices.Index(size.Pix, slices.Max(size.Pix)); peak/size.Width != 2*64+20 || peak%size.Width != 3*64+50 {
		t.Errorf("the peak is at row %d, column %d", peak/size.Width, peak%size.Width)
	}
}

func TestBadInputIsAnError(t *testing.T) {
	scan, _ := measurements()
	lattice := func(f func(dy, dx float64) float64) error { return ts.Err(linop.NewLattice(f)) }
	for want, err := range map[string]error{
		"do not fit 3 coils":  linop.Sense(randomMaps(1, width, height), scan).Err(),
		"no sensitivity maps": linop.Chain(linop.FFT(coils, height, width), linop.Coils(nil)).Err(),
		"no measurement":      linop.Sampling[kspace.Measurement](nil).Err(),
		"outer one takes":     linop.Chain(linop.FFT(coils, 8, 8), linop.Coils(randomMaps(1, 9, 9))).Err(),
		"positive sides":      linop.Wavelets(1, 0, 8).Err(),
		"no atoms":            linop.Gabor(&linop.Lattice{}, 1, 8, 8).Err(),
		"is empty":            linop.Transform{}.Err(),
		"needs the shape":     linop.Sampling(scan).Fits(kspace.New(1, 2, 3)),
		"need an image":       ts.Err(linop.Complete(randomMaps(2, height, width), randomImage(1, height, width), scan)),
		"leaves gaps":         lattice(func(dy, dx float64) float64 { return math.Exp(-(dy*dy + dx*dx) / 8) }),
		"NaN or infinite":     lattice(func(dy, _ float64) float64 { return math.Sin(dy) / dy }),
	} {
		ts.Fails(t, err, want)
	}
}

func ExampleChain() {
	_, scan := scantest.Head(4, 48, 40, 2)
	measure := linop.Chain(linop.Sampling(scan), linop.FFT(scan.Size()))
	fmt.Println(measure.Adjoint(scan))
	fmt.Println(linop.Check(measure, scan.Images()))
	// Output:
	// images of 4 coils, 48×40
	// <nil>
}
