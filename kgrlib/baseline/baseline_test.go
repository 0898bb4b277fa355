package baseline

import (
	"context"
	"image"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/backends"
	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
	"gonum.org/v1/gonum/mat"
)

func masked(full *kspace.Scan, o sampling.Options) *kspace.Scan {
	return ts.Must(full.Undersample(ts.Must(sampling.New(full.Height, full.Width, o))))
}

func TestEachBeatsZeroFillAndSaysWhatItNeeds(t *testing.T) {
	full, scan := scantest.Head(6, 63, 50, 3)
	bare := masked(full, sampling.Options{Accel: 4, Centre: sampling.NoCentre})
	stopped := func(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
		o.HoldOut = 0.06
		return PLORAKS(ctx, scan, o)
	}
	for name, m := range map[string]kgrlib.Method{
		"SAKE": SAKE, "P-LORAKS": PLORAKS, "tuned P-LORAKS": stopped, "Image-GR": ImageGR,
		"GRAPPA*": GRAPPA, "CS-TV*": CSTV, "tuned CS-TV*": CSTVTuned, "L1-ESPIRiT*": L1ESPIRiT, "CG-SENSE*": CGSENSE,
	} {
		k := ts.Must(m(t.Context(), scan, kgrlib.Options{})).KSpace
		if scantest.KeepsMeasured(t, scan, k); scantest.PSNR(full, k) < scantest.PSNR(full, scan)+1 {
			t.Errorf("%s scores %.2f, and zero-fill %.2f", name, scantest.PSNR(full, k), scantest.PSNR(full, scan))
		}
		if _, err := m(t.Context(), bare, kgrlib.Options{Iterations: 2}); (err != nil && strings.Contains(err.Error(), "fully sampled centre")) != strings.HasSuffix(name, "*") {
			t.Errorf("%s without a centre: %v", name, err)
		}
	}
}

func TestExactlySolvableCases(t *testing.T) {
	t.Run("GRAPPA predicts plane waves", func(t *testing.T) {
		full := data.PointSources(4, 48, 48, 3)
		scan := masked(full, sampling.Options{Kind: sampling.Uniform, Accel: 2, Centre: 20})
		g := &grappa{scan: scan, reach: image.Pt(2, 2), weight: 1e-4}
		g.calibrate(full.Crop(image.Rect(0, 14, 48, 34)))
		out := scan.Clone()
		arrangements, positions := g.arrange()
		for i := range positions {
			if err := g.fill(out, arrangements[i], positions[i]); err != nil {
				t.Fatal(err)
			}
		}
		if d := ts.Distance(out.Data, full.Data); d > 1e-4 {
			t.Errorf("off by %g", d)
		}
		if _, err := GRAPPA(t.Context(), scan, kgrlib.Options{Weight: 1e-12}); err == nil || !strings.Contains(err.Error(), "raise the option Weight") {
			t.Errorf("with a weight lost in rounding: %v", err)
		}
	})
	t.Run("P-LORAKS completes a scan of low rank", func(t *testing.T) {
		full := kspace.New(2, 32, 32) // two plane waves that are periodic on the padded grid of 48
		for i := range full.Data {
			wave := func(y, x int) complex128 { return cmplx.Rect(1, 2*math.Pi*float64(y*(i/32%32)+x*(i%32))/48) }
			full.Data[i] = complex64(wave(5, -9)*complex(1, float64(i/1024)) + 2i*wave(-14, 3))
		}
		l, got := newLORAKS(masked(full, sampling.Options{Accel: 2, Centre: 4}), image.Pt(16, 16), 2), kspace.New(2, 32, 32)
		err := l.iterate(t.Context(), 50, nil, func(int) bool { return false })
		for c, k := range l.k {
			l.Get(got.Coil(c), k, 32, -16, -16, 1)
		}
		if d := ts.Distance(got.Data, full.Data); err != nil || d > 1e-3 {
			t.Errorf("off by %g: %v", d, err)
		}
	})
	t.Run("Image-GR's field recovers Gaussians", func(t *testing.T) {
		images := kspace.New(2, 32, 32)
		for i := range images.Data {
			blob := func(y, x, width float64) complex128 {
				return complex(math.Exp(-(math.Pow(float64(i/32%32)-y, 2)+math.Pow(float64(i%32)-x, 2))/(2*width*width)), 0)
			}
			images.Data[i] = complex64(blob(10, 12, 3)*complex(1, float64(i/1024)) - 2i*blob(21, 20, 2.5))
		}
		fit := ts.Must(inImageDomain(kgrlib.Options{Fit: field.Options{Counts: []int{4, 4, 4, 4}}}, images))
		target := &kspace.CoilImages{Coils: 2, Height: 32, Width: 32, Data: images.Data}
		_, got, err := fitImages(t.Context(), target, fit)
		ts.OK(t, err)
		if d := ts.Distance(got.Data, images.Data); d > 0.02 {
			t.Errorf("off by %g", d)
		}
	})
}

func TestLORAKSHasTheSMatrixsSpectrum(t *testing.T) {
	s := scantest.Noise(2, 11, 11, 1)
	s.Mask = s.Measured()
	at := func(c, y, x int) complex128 {
		if max(y, -y, x, -x) > 5 {
			return 0
		}
		return complex128(s.Coil(c)[(y+5)*11+x+5])
	}
	matrix := mat.NewDense(2*15*15, 2*2*loraksOffsets, nil)
	for n := range 15 * 15 {
		column := 0
		for j := range 2 * 25 {
			if py, px := j/5%5-2, j%5-2; py*py+px*px <= 4 {
				a, b := at(j/25, n/15-7+py, n%15-7+px), at(j/25, 7-n/15+py, 7-n%15+px)
				for k, v := range []float64{real(a - b), -imag(a - b), imag(a + b), real(a + b)} {
					matrix.Set(2*n+k/2, 2*column+k%2, v)
				}
				column++
			}
		}
	}
	var svd mat.SVD
	svd.Factorize(matrix, mat.SVDNone)
	l := newLORAKS(s, image.Pt(5, 5), 10)
	l.track(600)
	for i, want := range svd.Values(nil)[:10] {
		if got := math.Sqrt(2 * float64(l.subspace.Values[i])); math.Abs(got/want-1) > 2e-3 {
			t.Errorf("singular value %d is %v, want %v", i, got, want)
		}
	}
}

func TestAgainstBART(t *testing.T) {
	ts.Long(t)
	full, scan := scantest.Head(4, 48, 40, 2.5)
	dir := t.TempDir()
	if err := scanio.Write(filepath.Join(dir, "k.cfl"), scan.Scaled(1/linop.Peak(scan))); err != nil {
		t.Fatal(err)
	}
	const back = "; bart fmac -s 16 x maps coils; bart fft -u 3 coils out"
	for _, c := range []struct {
		name, bart string
		method     kgrlib.Method
		o          kgrlib.Options
		tolerance  float64 // of the filled samples
	}{
		{"CS-TV", "bart ecalib -r24 -m1 -c0 -t0.001 k maps; bart pics -w1 -i600 -u0.02 -R T:3:0:0.004 k maps x" + back, CSTV, kgrlib.Options{Weight: 0.004, Iterations: 4000}, 0.15},
		{"L1-ESPIRiT", "bart ecalib -r24 -m2 k maps; bart pics -w1 -e -i100 -R W:3:0:0.002 k maps x" + back, L1ESPIRiT, kgrlib.Options{}, 0.4},
		// BART adds momentum from the second iteration on, and does not average the edge's fewer overlaps.
		{"SAKE", "bart sake -i1 -s0.375 k out", SAKE, kgrlib.Options{Iterations: 1}, 0.02},
	} {
		ts.Run(t, dir, "sh", "-ec", c.bart)
		theirs := ts.Must(scanio.Read(filepath.Join(dir, "out"), scanio.Options{})).Scaled(linop.Peak(scan))
		theirs.Restore(scan)
		ours := ts.Must(c.method(t.Context(), scan, c.o)).KSpace
		inner := full.Bounds().Inset(5)
		d := ts.Distance(ours.Minus(scan).Crop(inner).Data, theirs.Minus(scan).Crop(inner).Data)
		t.Logf("%s: the filled samples differ by %.3f; ours %.2f dB, BART %.2f dB", c.name, d, scantest.PSNR(full, ours), scantest.PSNR(full, theirs))
		if d > c.tolerance || scantest.PSNR(full, ours) < scantest.PSNR(full, theirs)-0.3 {
			t.Fail()
		}
	}
}

func graphEngines(t *testing.T, test func(t *testing.T, engine *backends.Engine)) {
	for _, name := range []string{"go", "xla:cpu"} {
		t.Run(name, func(t *testing.T) {
			if name != "go" {
				ts.Long(t)
			}
			engine, err := backends.Open(name)
			ts.Need(t, "the "+name+" engine", err)
			test(t, engine)
		})
	}
}

func TestZSSSLSolvesSENSEAndHasTheRightGradient(t *testing.T) {
	_, scan := scantest.Head(4, 18, 14, 1.2)
	maps, x := ts.Must(zsMaps(t.Context(), scan)), &kspace.ComplexImage{Sets: 1, Height: 18, Width: 14, Data: ts.Random(18*14, 1)}
	truth := linop.Coils(maps).Forward(x).KSpace() // exactly of the form F·S·x
	scan = linop.Sense(maps, scan).Forward(x)
	graphEngines(t, func(t *testing.T, engine *backends.Engine) {
		// With zero weights and a tiny μ, the network is CG-SENSE.
		z := ts.Must(newZSTrainer(engine, scan, maps, zsSize{unrolls: 2, blocks: 1, channels: 2, cgSteps: 14}, 0))
		for i := range z.count {
			z.state[i] = tensors.FromShape(z.state[i].Shape())
		}
		mask := z.mask
		if _, k, err := z.evaluate(t.Context(), mask, mask); err != nil || ts.Distance(k.Data, truth.Data) > 0.02 {
			t.Errorf("off by %g: %v", ts.Distance(k.Data, truth.Data), err)
		}

		size := zsSize{unrolls: 2, blocks: 1, channels: 2, cgSteps: 2}
		input, held := z.split(mask, 0.4)
		weights, direction := size.weights(rand.New(rand.NewPCG(1, 1))), size.weights(rand.New(rand.NewPCG(2, 2)))
		exec := graph.MustNewExec(engine.GoMLX, func(in []*graph.Node) []*graph.Node {
			n := &zsNet{zsSize: size, maps: planes{in[0], in[1]}, data: planes{in[2], in[3]}}
			for i := range weights {
				n.weights = append(n.weights, graph.Add(in[7+i], graph.Mul(in[6], in[7+len(weights)+i])))
			}
			loss := n.loss(n.predict(in[4]), in[5])
			return []*graph.Node{loss, graph.Gradient(loss, in[6])[0]}
		})
		at := func(step float32, output int) float64 {
			inputs := slices.Concat(z.fixed, []*tensors.Tensor{z.tensor(input), z.tensor(held), tensors.FromScalar(step)}, weights, direction)
			return float64(tensors.ToScalar[float32](exec.MustExec(inputs)[output]))
		}
		if got, want := at(0, 1), (at(0.005, 0)-at(-0.005, 0))/0.01; !(math.Abs(got/want-1) < 0.03) {
			t.Errorf("the gradient is %v, and finite differences give %v", got, want)
		}
	})
}

func TestZSSSLLearns(t *testing.T) {
	ts.Long(t)
	full, scan := scantest.Head(4, 40, 32, 2.5)
	s := &kgrlib.Network{Unrolls: 2, Blocks: 1, Channels: 8, CGSteps: 2, Splits: 10, Patience: 4}
	score := func(rate float64) float64 {
		s.Rate = rate
		r := ts.Must(ZSSSLSmall(t.Context(), scan, kgrlib.Options{Network: s, Iterations: 4}))
		return scantest.PSNR(full, r.KSpace)
	}
	if untrained, trained := score(0), score(0.01); trained < untrained+0.2 || trained < scantest.PSNR(full, scan)+1 {
		t.Errorf("untrained %.2f dB, trained %.2f dB", untrained, trained)
	}
	weights := paperSize().size(kgrlib.Options{}).weights(rand.New(rand.NewPCG(1, 1)))
	if convolutions := len(weights) - 1; convolutions != 33 {
		t.Errorf("the paper's network has %d convolutions", convolutions)
	}
}

func init() { ts.CompileQuickly() }
