package joint_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

func TestEachPartCanBeReplaced(t *testing.T) {
	full, scan := scantest.Head(6, 80, 72, 4)
	original := ts.Must(joint.New(t.Context(), scan, joint.Options{}))
	first := ts.Must(original.Solve(t.Context()))
	flat := func(value float32) *joint.Weights {
		image := kspace.NewImage(first.Weights.Real[0].Height, first.Weights.Real[0].Width)
		image.Pix = slices.Repeat([]float32{value}, len(image.Pix))
		return &joint.Weights{Real: []*kspace.Image{image, image}, Imaginary: []*kspace.Image{image, image}}
	}
	narrow := ts.Must(linop.NewLattice(func(dy, dx float64) float64 { return math.Exp(-(dy*dy + dx*dx) / 72) }))
	for _, c := range []struct {
		name        string
		change      func(*joint.Problem)
		least, most float64 // of the gain in decibels
	}{
		{"the full scan's maps", func(p *joint.Problem) {
			p.Maps = ts.Must(coils.Estimate(t.Context(), full, coils.Options{}))
		}, -0.5, 0.5},
		{"its own maps, twice as long", func(p *joint.Problem) {
			p.Maps = p.Maps.Clone()
			for i := range p.Maps.Data {
				p.Maps.Data[i] *= 2i
			}
		}, -0.2, 0.2},
		{"atoms that are nearly boxes", func(p *joint.Problem) { p.Atoms = narrow }, -3, -0.2},
		{"ten times the noise", func(p *joint.Problem) { p.Noise *= 10 }, -15, -3},
		{"its own weights", func(p *joint.Problem) { p.Weights = first.Weights }, -0.1, 0.1},
		{"flat weights", func(p *joint.Problem) { p.Weights = flat(0.05) }, -15, -3},
	} {
		problem := *original
		c.change(&problem)
		r := ts.Must(problem.Solve(t.Context()))
		scantest.KeepsMeasured(t, scan, r.KSpace)
		gain := scantest.PSNR(full, r.KSpace) - scantest.PSNR(full, first.KSpace)
		t.Logf("%s: %+.2f dB", c.name, gain)
		if !(gain >= c.least && gain <= c.most) || slices.Equal(r.KSpace.Data, first.KSpace.Data) || r.Warnings != nil {
			t.Errorf("%s gains %.2f dB, with the warnings %q", c.name, gain, r.Warnings)
		}
		if problem.Weights != nil && math.Abs(float64(r.Weights.Real[0].Pix[99]/problem.Weights.Real[0].Pix[99]-1)) > 1e-4 {
			t.Errorf("%s were not kept", c.name)
		}
	}
	if !slices.Equal(ts.Must(original.Solve(t.Context())).KSpace.Data, first.KSpace.Data) {
		t.Error("the same problem gives other bytes after those")
	}
}

func TestMapsThatAreSpoiltInPlaceAreUsedAndWarnedOf(t *testing.T) {
	full, scan := scantest.Head(6, 64, 56, 3)
	for _, measured := range []kspace.Measurement{scan, ts.Must(sampling.Spokes(full, 24))} {
		problem := ts.Must(joint.New(t.Context(), measured, joint.Options{}))
		slices.Reverse(problem.Maps.Set(0).Data[:3*64*56])
		if r := ts.Must(problem.Solve(t.Context())); !strings.Contains(strings.Join(r.Warnings, ""), "do not trust") {
			t.Errorf("%T: the warnings are %q", measured, r.Warnings)
		}
	}
}

func TestTheImageAndMapsGiveBackTheCoilImages(t *testing.T) {
	// Odd sides, coils that are compressed, and a centre that must be completed.
	full := data.Simulate(data.HeadOptions{Coils: 8, Height: 65, Width: 57, Noise: 0.001})
	for _, centre := range []int{0, sampling.NoCentre} {
		scan := ts.Must(full.Undersample(ts.Must(sampling.New(65, 57, sampling.Options{Accel: 2.5, Centre: centre}))))
		s := joint.Options{}
		s.Coils = 7
		r := ts.Must(ts.Must(joint.New(t.Context(), scan, s)).Solve(t.Context()))
		if d := ts.Distance(linop.Coils(r.Maps).Forward(r.Image).Data, full.Images().Data); d > 0.05 {
			t.Errorf("with the centre %d they are off by %g", centre, d)
		}
	}
}

func TestProjectionsAreThoseOfTheProblem(t *testing.T) {
	full, scan := scantest.Head(6, 64, 56, 3)
	problem := ts.Must(joint.New(t.Context(), scan, joint.Options{}))
	without, steps := ts.Must(problem.Solve(t.Context())).KSpace, 0
	if problem.Projections != 0 {
		t.Errorf("a noisy scan gets %d projections", problem.Projections)
	}
	problem.Projections, problem.Observer = 3, func(e progress.Event) {
		if e.Stage == "Hankel projection" {
			scantest.KeepsMeasured(t, scan, e.KSpace())
			steps++
		}
	}
	with := ts.Must(problem.Solve(t.Context())).KSpace
	scantest.KeepsMeasured(t, scan, with)
	if gain := scantest.PSNR(full, with) - scantest.PSNR(full, without); steps != 3 || gain == 0 || !(math.Abs(gain) < 1) {
		t.Errorf("%d projections gain %.2f dB", steps, gain)
	}
}

func TestProjectionsHelpWhereTheMapsLimitTheFit(t *testing.T) {
	ts.Long(t)
	full := ts.Must(scanio.Read(ts.Shared(t, "more", "full", "cardiac10.npy"), scanio.Options{}))
	scan := ts.Must(full.Undersample(ts.Must(sampling.New(full.Height, full.Width, sampling.Options{Kind: sampling.Uniform, Accel: 3}))))
	problem := ts.Must(joint.New(t.Context(), scan, joint.Options{}))
	with := scantest.PSNR(full, ts.Must(problem.Solve(t.Context())).KSpace)
	problem.Projections = 0
	if without := scantest.PSNR(full, ts.Must(problem.Solve(t.Context())).KSpace); with < without+1 {
		t.Errorf("%.2f dB with them, and %.2f without", with, without)
	}
}

func TestANarrowCentreIsCalledNarrow(t *testing.T) {
	full, _ := scantest.Head(4, 64, 56, 2)
	scan := ts.Must(full.Undersample(ts.Must(sampling.New(64, 56, sampling.Options{Kind: sampling.Random, Accel: 3, Centre: 10}))))
	notes := strings.Join(ts.Must(joint.New(t.Context(), scan, joint.Options{})).Notes, "\n")
	if want := fmt.Sprintf("centre is only %d samples wide", scan.Calibration(24).Dy()); !strings.Contains(notes, want) {
		t.Errorf("the notes are\n%s", notes)
	}
}

func TestTheNoiseLevelFollowsTheTrueOne(t *testing.T) {
	mask := ts.Must(sampling.New(96, 80, sampling.Options{Accel: 3}))
	for _, noise := range []float64{0.004, 0.02} {
		scan := ts.Must(data.Simulate(data.HeadOptions{Height: 96, Width: 80, Noise: noise}).Scaled(1000).Undersample(mask))
		found := ts.Must(joint.New(t.Context(), scan, joint.Options{})).Noise
		if ratio := found / (1000 * noise); ratio < 0.8 || ratio > 1.4 {
			t.Errorf("at %g it is %.2f times the true one", noise, ratio)
		}
	}
}

func TestBadPartsAreErrors(t *testing.T) {
	_, scan := scantest.Head(3, 40, 36, 2)
	original := ts.Must(joint.New(t.Context(), scan, joint.Options{}))
	negative := ts.Must(original.Solve(t.Context())).Weights
	negative.Imaginary[0].Pix[7] = -1
	small := []*kspace.Image{kspace.NewImage(8, 8), kspace.NewImage(8, 8)}
	for want, change := range map[string]func(*joint.Problem){
		"noise level is 0":    func(p *joint.Problem) { p.Noise = 0 },
		"no sensitivity maps": func(p *joint.Problem) { p.Maps = nil },
		"do not fit 3 coils":  func(p *joint.Problem) { p.Maps = p.Maps.Resized(80, 36) },
		"no atoms":            func(p *joint.Problem) { p.Atoms = nil },
		"needs its weights":   func(p *joint.Problem) { p.Weights = &joint.Weights{} },
		"images of 128×128":   func(p *joint.Problem) { p.Weights = &joint.Weights{Real: small, Imaginary: small} },
		"weight is negative":  func(p *joint.Problem) { p.Weights = negative },
		"projections is -1":   func(p *joint.Problem) { p.Projections = -1 },
		"problem is empty":    func(p *joint.Problem) { *p = joint.Problem{} },
	} {
		problem := *original
		change(&problem)
		ts.Fails(t, ts.Err(problem.Solve(t.Context())), want)
	}
	ts.Fails(t, ts.Err(joint.New(t.Context(), nil, joint.Options{})), "no scan")
}

func ExampleProblem() {
	ctx := context.Background()
	full, scan := scantest.Head(6, 64, 56, 3)
	problem, _ := joint.New(ctx, scan, joint.Options{})
	sharp, _ := problem.Solve(ctx)
	problem.Noise *= 10
	smooth, _ := problem.Solve(ctx)
	fmt.Println(sharp.Image)
	fmt.Println(scantest.PSNR(full, sharp.KSpace) > scantest.PSNR(full, smooth.KSpace))
	// Output:
	// a complex image of 2×64×56
	// true
}

// TestTheNoiseLevelOverManyHeads prints the figures of docs/results.md.
func TestTheNoiseLevelOverManyHeads(t *testing.T) {
	ts.Long(t)
	for _, noise := range []float64{0.001, 0.004, 0.02} {
		var ratios []float64
		for _, coilCount := range []int{4, 8} {
			full := data.Simulate(data.HeadOptions{Coils: coilCount, Noise: noise})
			for _, o := range []sampling.Options{{Accel: 3}, {Accel: 6}, {Kind: sampling.Uniform, Accel: 3}} {
				scan := ts.Must(full.Undersample(ts.Must(sampling.New(full.Height, full.Width, o))))
				ratios = append(ratios, ts.Must(joint.New(t.Context(), scan, joint.Options{})).Noise/noise)
			}
		}
		least, most := slices.Min(ratios), slices.Max(ratios)
		if t.Logf("at %g it is %.2f to %.2f times the true one", noise, least, most); least < 0.8 || most > 1.7 {
			t.Fail()
		}
	}
}
