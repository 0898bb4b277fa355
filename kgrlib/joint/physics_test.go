package joint_test

import (
	"image"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/progress"
)

func solved(t *testing.T, data kspace.Measurement, o joint.Options) *joint.Result {
	return ts.Must(ts.Must(joint.New(t.Context(), data, o)).Solve(t.Context()))
}

func TestAnEncodingThatTreatsEachCoilItsOwnWayIsUndone(t *testing.T) {
	full, scan := scantest.Head(4, 50, 44, 3)
	factors := make([]complex64, len(scan.Data))
	for i := range factors { // a shift, and every other row with a phase of each coil's own
		row, coil := i/scan.Width%scan.Height, i/scan.Width/scan.Height
		factors[i] = complex64(cmplx.Rect(1, 0.9*float64(i%scan.Width)+float64(row%2*coil)))
	}
	fault := linop.Diagonal[kspace.Measurement](scan, factors)
	problem := ts.Must(joint.New(t.Context(), fault.Forward(scan), joint.Options{}))
	blind := ts.Must(problem.Solve(t.Context()))
	problem.Encoding = linop.Chain(fault, problem.Encoding)
	r, want := ts.Must(problem.Solve(t.Context())), solved(t, scan, joint.Options{})
	loss := scantest.PSNR(full, want.KSpace) - scantest.PSNR(full, r.KSpace)
	if !(math.Abs(loss) < 0.3 && math.Abs(r.Noise/want.Noise-1) < 0.2) || scantest.PSNR(full, blind.KSpace) > 20 ||
		r.Warnings != nil {
		t.Errorf("it loses %.2f dB, finds a noise of %g for %g, and warns %q", loss, r.Noise, want.Noise, r.Warnings)
	}
	problem.Encoding = linop.Fourier[kspace.Measurement](scan.Crop(image.Rect(0, 0, 40, 40)))
	ts.Fails(t, ts.Err(problem.Solve(t.Context())), "encoding does not fit")
}

// spiral measures coil images by the signal equation, with interleaves of 10 ms.
func spiral(images *kspace.CoilImages, hertz *kspace.Image) (samples *kspace.Samples, seconds []float64) {
	const interleaves, length, turns, readout = 4, 700, 5, 0.01
	side := images.Height
	samples = &kspace.Samples{Coils: images.Coils, Height: side, Width: side}
	samples.Data = ts.Random(images.Coils*interleaves*length, 1)
	samples.Points = make([]kspace.Point, interleaves*length)
	for i := range interleaves * length {
		along := float64(i%length) / length
		k := cmplx.Rect(float64(side)/2*math.Pow(along, 0.8),
			2*math.Pi*(turns*math.Sqrt(along)+float64(i/length)/interleaves))
		samples.Points[i] = kspace.Point{Y: float64(side/2) + imag(k), X: float64(side/2) + real(k)}
		seconds = append(seconds, readout*along)
		for c := range samples.Coils {
			samples.Coil(c)[i] *= 0.004
		}
		for at, f := range hertz.Pix {
			y, x := float64(at/side-side/2), float64(at%side-side/2)
			cycles := (imag(k)*y+real(k)*x)/float64(side) + float64(f)*seconds[i]
			wave := complex64(cmplx.Rect(1/float64(side), -2*math.Pi*cycles))
			for c := range samples.Coils {
				samples.Coil(c)[i] += wave * images.Coil(c)[at]
			}
		}
	}
	return samples, seconds
}

// TestAKnownFieldMapUndoesOffResonance prints figures of docs/results.md.
func TestAKnownFieldMapUndoesOffResonance(t *testing.T) {
	ts.Long(t)
	const side = 64
	full := data.Simulate(data.HeadOptions{Coils: 4, Height: side, Width: side, Noise: 0.001})
	hertz := kspace.NewImage(side, side)
	still, _ := spiral(full.Images(), hertz)
	for i := range hertz.Pix {
		y, x := float64(i/side)/side-0.5, float64(i%side)/side-0.5
		hertz.Pix[i] = float32(45*x + 105*math.Exp(-((y+0.2)*(y+0.2)+x*x)/0.05))
	}
	blurred, seconds := spiral(full.Images(), hertz)
	known := joint.Options{Encodings: []linop.Encoding{linop.OffResonance[kspace.Measurement](blurred, hertz, seconds)}}
	r := solved(t, blurred, known)
	without := scantest.PSNR(full, solved(t, still, joint.Options{}).KSpace)
	blind, corrected := scantest.PSNR(full, solved(t, blurred, joint.Options{}).KSpace), scantest.PSNR(full, r.KSpace)
	t.Logf("%.2f dB without off-resonance, %.2f uncorrected, and %.2f corrected", without, blind, corrected)
	if !(blind < without-8 && corrected > without-1) || r.Warnings != nil {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestWeightsOfZeroTurnThePriorOff(t *testing.T) {
	full, scan := scantest.Head(1, 64, 56, 2)
	problem := ts.Must(joint.New(t.Context(), scan, joint.Options{}))
	first := ts.Must(problem.Solve(t.Context()))
	problem.Weights = first.Weights.Scaled(0)
	problem.Noise *= 20
	r := ts.Must(problem.Solve(t.Context()))
	if d := scantest.PSNR(full, r.KSpace) - scantest.PSNR(full, scan); !(math.Abs(d) < 0.05) {
		t.Errorf("it is %.2f dB from zero-filling", d)
	}
	if !strings.Contains(strings.Join(r.Notes, " "), "the weights are fixed") {
		t.Errorf("the notes are %q", r.Notes)
	}
}

func TestAnObserverSeesTheImageForm(t *testing.T) {
	full, scan := scantest.Head(4, 64, 56, 3)
	var scores []float64
	watch := func(e progress.Event) { scores = append(scores, scantest.PSNR(full, e.KSpace())) }
	r := solved(t, scan, joint.Options{Observer: watch})
	last := scores[len(scores)-1]
	if len(slices.Compact(slices.Clone(scores))) != len(scores) || scores[0] > last-1 ||
		last != scantest.PSNR(full, r.KSpace) {
		t.Errorf("the scores are %.2f", scores)
	}
}

func TestTheNoiseLevelThatWasFoundCanBeGiven(t *testing.T) {
	full, scan := scantest.Head(4, 64, 56, 3)
	found := solved(t, scan, joint.Options{})
	given := solved(t, scan, joint.Options{Noise: found.Noise})
	d := scantest.PSNR(full, given.KSpace) - scantest.PSNR(full, found.KSpace)
	if !(math.Abs(d) < 0.1) || given.Noise != found.Noise {
		t.Errorf("it gains %.2f dB, at the level %g", d, given.Noise)
	}
	ts.Fails(t, ts.Err(joint.New(t.Context(), scan, joint.Options{Noise: -1})), "noise level is -1")
}
