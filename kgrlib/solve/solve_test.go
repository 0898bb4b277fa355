package solve_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/solve"
)

type image = *kspace.ComplexImage

// diagonal is a problem whose solutions are known pixel by pixel. Its norm is left to the solver to find.
func diagonal() (a linop.Operator[image, image], y image, factors []float32) {
	y = &kspace.ComplexImage{Sets: 1, Height: 5, Width: 7, Data: ts.Random(35, 1)}
	for i := range y.Data {
		factors = append(factors, 1+float32(i%4))
	}
	d := linop.Diagonal(y, factors)
	return linop.New(y, d.Forward, d.Adjoint), y, factors
}

func identity(like image) linop.Transform {
	return linop.New(like,
		func(x image) *linop.Coefficients {
			return &linop.Coefficients{Planes: x.Sets, Height: x.Height, Width: x.Width, Data: x.Data}
		},
		func(c *linop.Coefficients) image {
			return &kspace.ComplexImage{Sets: c.Planes, Height: c.Height, Width: c.Width, Data: c.Data}
		})
}

func TestCGReachesTheDampedSolutionAtAnyScale(t *testing.T) {
	a, y, factors := diagonal()
	for _, scale := range []complex64{1, 1e-25, 1e25} {
		scaled := y.Map(func(set, row, x int) complex64 { return scale * y.At(set, row, x) })
		want := kspace.Copy(scaled)
		for i, d := range factors {
			want.Data[i] *= complex(d/(d*d+0.5), 0)
		}
		// Four distinct eigenvalues take four steps.
		if d := ts.Distance(ts.Must(solve.CG(t.Context(), a, scaled, 0.5, solve.Iterations(4))).Data, want.Data); d > 1e-5 {
			t.Errorf("at the scale %v: off by %g", scale, d)
		}
	}
}

func TestCGStaysWhereItHasSolvedASingularProblem(t *testing.T) {
	_, scan := scantest.Head(4, 50, 44, 3)
	images := ts.Must(solve.CG(t.Context(), linop.Fourier(scan), scan, 0, solve.Iterations(30)))
	if d := ts.Distance(images.Data, scan.Images().Data); !(d < 1e-5) {
		t.Errorf("it is %g from zero-filling", d)
	}
}

func TestEverySolverReachesTheL1Solution(t *testing.T) {
	const weight = 1.5
	a, y, factors := diagonal()
	before, want, sparse := kspace.Copy(y), kspace.Copy(y), prior.Sparse{Transform: identity(y), Weight: weight}
	for i, d := range factors {
		want.Data[i] = prior.Shrink(y.Data[i]/complex(d, 0), weight/float64(d*d))
	}
	shrink := prior.Denoiser(func(x image, length float64) image {
		return x.Map(func(set, row, c int) complex64 { return prior.Shrink(x.At(set, row, c), length*weight) })
	})
	for name, got := range map[string]image{
		"FISTA":      ts.Must(solve.FISTA(t.Context(), a, y, sparse, solve.Iterations(200))),
		"ISTA":       ts.Must(solve.ISTA(t.Context(), a, y, shrink, solve.Iterations(200))),
		"Reweighted": ts.Must(solve.Reweighted(t.Context(), a, y, sparse, 200, solve.Iterations(8))),
	} {
		if d := ts.Distance(got.Data, want.Data); d > 0.005 {
			t.Errorf("%s is off by %g", name, d)
		}
	}
	if !slices.Equal(y.Data, before.Data) {
		t.Error("the data was changed")
	}
}

func TestOneStackServesBothKindsOfData(t *testing.T) {
	full, scan := scantest.Head(6, 64, 56, 3)
	for _, data := range []kspace.Measurement{scan, ts.Must(sampling.Spokes(full, 24))} {
		maps := ts.Must(coils.Estimate(t.Context(), data, coils.Options{}))
		sense, weight := linop.Sense(maps, data), 0.002*linop.Peak(data)
		score := func(x image, err error) float64 {
			return scantest.PSNR(full, ts.Must(linop.Complete(maps, ts.Must(x, err), data)))
		}
		gabor := prior.Sparse{Transform: linop.Gabor(linop.SineLattice(), 2, 64, 56), Weight: weight}
		plain := scantest.PSNR(full, ts.Must(linop.Grid(data)))
		for name, got := range map[string]float64{
			"CG":         score(solve.CG(t.Context(), sense, data, 0, solve.Iterations(30))),
			"FISTA":      score(solve.FISTA(t.Context(), sense, data, prior.Wavelet(weight), solve.Iterations(100))),
			"Reweighted": score(solve.Reweighted(t.Context(), sense, data, gabor, 8, solve.Iterations(8))),
		} {
			if t.Logf("%T, %s: %.2f dB after %.2f", data, name, got, plain); got < plain+7 {
				t.Fail()
			}
		}
	}
}

func TestSameBytesOnAnyNumberOfThreads(t *testing.T) {
	_, scan := scantest.Head(5, 48, 40, 2)
	run := func() []complex64 {
		sense := linop.Sense(ts.Must(coils.Estimate(t.Context(), scan, coils.Options{})), scan)
		return ts.Must(solve.FISTA(t.Context(), sense, scan, prior.TV(0.002), solve.Iterations(5))).Data
	}
	want := run()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !slices.Equal(run(), want) {
		t.Error("one thread gives other bytes")
	}
}

func TestTheObserverSeesEachIterationAndCanCancel(t *testing.T) {
	a, y, _ := diagonal()
	sparse := prior.Sparse{Transform: identity(y), Weight: 1}
	for name, run := range map[string]func(context.Context, solve.Options) (image, error){
		"CG":    func(ctx context.Context, s solve.Options) (image, error) { return solve.CG(ctx, a, y, 0, s) },
		"FISTA": func(ctx context.Context, s solve.Options) (image, error) { return solve.FISTA(ctx, a, y, sparse, s) },
		"reweighting": func(ctx context.Context, s solve.Options) (image, error) {
			return solve.Reweighted(ctx, a, y, sparse, 3, s)
		},
	} {
		var seen []image
		x := ts.Must(run(t.Context(), solve.Options{Iterations: 3, Observer: func(e progress.Event) {
			if seen = append(seen, e.Image()); e.Stage != name || e.Step != len(seen) || e.Steps != 3 {
				t.Errorf("%s reports %+v", name, e)
			}
		}}))
		if len(seen) != 3 || !slices.Equal(seen[2].Data, x.Data) || slices.Equal(seen[0].Data, x.Data) {
			t.Errorf("%s showed %d images, or the wrong ones", name, len(seen))
		}
		ctx, cancel := context.WithCancel(t.Context())
		_, err := run(ctx, solve.Options{Iterations: 3, Observer: func(progress.Event) { cancel() }})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: %v", name, err)
		}
		cancel()
	}
}

func TestFaultsAreErrorsAndNeverImages(t *testing.T) {
	a, y, _ := diagonal()
	ctx, few := t.Context(), solve.Iterations(10)
	with := func(denoise func(image) image) error {
		return ts.Err(solve.FISTA(ctx, a, y, prior.Denoiser(func(x image, _ float64) image { return denoise(x) }), few))
	}
	times := func(z complex64) func(image) image {
		return func(x image) image { return x.Map(func(set, row, c int) complex64 { return z * x.At(set, row, c) }) }
	}
	nan := complex(float32(math.NaN()), 0)
	for _, c := range []struct {
		err  error
		want string
	}{
		{with(times(2)), "diverged"},
		{with(times(nan)), "diverged"},
		{ts.Err(solve.CG(ctx, a.WithNormal(times(nan)), y, 0, few)), "diverged"},
		{with(func(image) image { return nil }), "must return a complex image of 1×5×7"},
		{ts.Err(solve.FISTA(ctx, a, y, nil, few)), "no prior"},
		{ts.Err(solve.CG(ctx, a, y, 0, solve.Options{})), "give 1 or more"},
		{ts.Err(solve.CG(ctx, a, y, -1, few)), "damping"},
		{ts.Err(solve.CG(ctx, a, nil, 0, few)), "no array"},
		{ts.Err(solve.CG(ctx, a, times(nan)(y), 0, few)), "data holds NaN"},
		{ts.Err(solve.CG(ctx, a, kspace.NewComplexImage(1, 7, 5), 0, few)), "needs the shape"},
		{ts.Err(solve.CG(ctx, linop.Sense(nil, kspace.New(1, 8, 8)), kspace.New(1, 8, 8), 0, few)), "no sensitivity maps"},
	} {
		ts.Fails(t, c.err, c.want)
	}
}

func ExampleFISTA() {
	ctx := context.Background()
	full, scan := scantest.Head(6, 64, 56, 3)
	maps, _ := coils.Estimate(ctx, scan, coils.Options{})
	image, _ := solve.FISTA(ctx, linop.Sense(maps, scan), scan, prior.Wavelet(0.002*linop.Peak(scan)), solve.Iterations(100))
	k, _ := linop.Complete(maps, image, scan)
	fmt.Printf("%.0f dB, from %.0f dB\n", scantest.PSNR(full, k), scantest.PSNR(full, scan))
	// Output: 34 dB, from 21 dB
}

func TestASolverGoesOnFromItsStart(t *testing.T) {
	a, y, _ := diagonal()
	sparse := prior.Sparse{Transform: identity(y), Weight: 0.5}
	for name, run := range map[string]func(solve.Options) (image, error){
		"CG":    func(o solve.Options) (image, error) { return solve.CG(t.Context(), a, y, 0.5, o) },
		"FISTA": func(o solve.Options) (image, error) { return solve.FISTA(t.Context(), a, y, sparse, o) },
		"Reweighted": func(o solve.Options) (image, error) {
			return solve.Reweighted(t.Context(), a, y, sparse, o.Iterations, o)
		},
	} {
		solved := ts.Must(run(solve.Iterations(200)))
		start := kspace.Copy(solved)
		warm, cold := ts.Must(run(solve.Options{Iterations: 1, Start: start})), ts.Must(run(solve.Iterations(1)))
		if ts.Distance(warm.Data, solved.Data) > 1e-3 || ts.Distance(cold.Data, solved.Data) < 0.1 ||
			!slices.Equal(start.Data, solved.Data) {
			t.Errorf("%s: a warm step is off by %g", name, ts.Distance(warm.Data, solved.Data))
		}
		ts.Fails(t, ts.Err(run(solve.Options{Iterations: 1, Start: kspace.NewComplexImage(1, 2, 2)})),
			"start does not fit")
		ts.Fails(t, ts.Err(run(solve.Options{Iterations: 1, Start: kspace.New(1, 5, 7)})), "start is a *kspace.Scan")
	}
}

type failing struct{}

func (failing) Start(image) (prior.Step, error) {
	return func(context.Context, image, float64) (image, error) { return nil, errors.New("no network") }, nil
}

func TestAStepsErrorEndsTheSolve(t *testing.T) {
	a, y, _ := diagonal()
	ts.Fails(t, ts.Err(solve.FISTA(t.Context(), a, y, failing{}, solve.Iterations(3))), "iteration 1: no network")
}

func TestAnOperatorThatWorksInPlaceLeavesTheDataAlone(t *testing.T) {
	_, y, _ := diagonal()
	double := func(x image) image {
		for i := range x.Data {
			x.Data[i] *= 2
		}
		return x
	}
	before := kspace.Copy(y)
	x := ts.Must(solve.CG(t.Context(), linop.New(y, double, double), y, 0, solve.Iterations(2)))
	if !slices.Equal(y.Data, before.Data) || ts.Distance(double(x).Data, y.Data) > 1e-6 {
		t.Error("the data changed, or the solution is wrong")
	}
}
