package joint

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"gonum.org/v1/gonum/floats"
)

const (
	// heldShare of the samples is hidden while the noise level is sought.
	heldShare = 0.1
	// Noise leaves the same residual everywhere. Where that of the innermost
	// samples is modelBound times that of the outermost, the maps limit the fit.
	modelBound = 7
)

// trial divides the stage's samples into those that a solver sees and those that judge it.
type trial struct {
	hidden []bool // among one coil's values
	length int    // of the hidden pieces
	held   []int  // among the stage's samples
	kept   []int  // the same, from the centre outwards
}

// newTrial returns nil if too few samples lie outside the centre.
func (w *work) newTrial() *trial {
	t := &trial{}
	if w.like != nil {
		t.hidden, t.length = w.like.hidden, w.like.length
	} else if t.hidden, t.length = holdout.Hide(w.y, heldShare, w.seed); t.hidden == nil {
		return nil
	}
	for i, at := range w.stage.Positions {
		if t.hidden[at] {
			t.held = append(t.held, i)
		} else {
			t.kept = append(t.kept, i)
		}
	}
	if scan, onGrid := w.y.(*kspace.Scan); onGrid { // other samples are in order already
		bands, radius := scan.Bands(nil), make([]float64, len(w.stage.Positions))
		for i, at := range w.stage.Positions {
			radius[i] = bands.Radius(float64(at/scan.Width), float64(at%scan.Width))
		}
		slices.SortFunc(t.kept, func(a, b int) int { return cmp.Or(cmp.Compare(radius[a], radius[b]), a-b) })
	}
	return t
}

// lateness raises the variance for long pieces. Wide gaps fill slowly, so their error goes on
// falling past the best variance, and evenly spaced lines need more help against their aliasing.
func (t *trial) lateness() float64 { return math.Sqrt(float64(t.length)) }

// restraint scales the variance by the share of the held samples' energy that was missed.
// Where that is large, shrinking predicts them better than it draws the image.
func restraint(missed float64) float64 {
	const slope, least = 4, 0.6
	return max(least, 1-slope*missed)
}

// keeping returns the weights that pick a trial's kept samples, and those that make a first image of them.
func (w *work) keeping(t *trial) (kept, start []float32) {
	kept, start = make([]float32, len(w.stage.Positions)), make([]float32, len(w.stage.Positions))
	for _, i := range t.kept {
		kept[i], start[i] = 1, w.stage.Areas()[i]
	}
	return kept, start
}

// show gives a solver the kept samples alone. With restart, its image is made anew from them.
func (w *work) show(s *solver, t *trial, restart bool) {
	kept, start := w.keeping(t)
	s.measure(w.stage, w.y, kept)
	if restart {
		s.encoding.Gather(s.rho, w.stage.Images(w.y, start))
	}
}

// predict returns the values of some coil images at a trial's hidden samples, in the data's own coils. It destroys the images.
func (w *work) predict(images []vec.Complex, t *trial) []complex64 {
	all := kspace.ZerosLike(w.y)
	w.stage.Measure(all, images)
	return t.of(w.in.Expand(w.white.Undo(prepare.Planes(all))))
}

// of returns the hidden ones among a measurement's values.
func (t *trial) of(data kspace.Measurement) (hidden []complex64) {
	for i, z := range data.Values() {
		if t.hidden[i%len(t.hidden)] {
			hidden = append(hidden, z)
		}
	}
	return hidden
}

func pick(values []float64, some []int) (picked []float64) {
	for _, i := range some {
		picked = append(picked, values[i])
	}
	return picked
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// innerAndOuter returns the median residuals of the innermost tenth of the kept samples, and of the outermost three tenths.
func (t *trial) innerAndOuter(residuals []float64) (inner, outer float64) {
	n := len(t.kept)
	return median(pick(residuals, t.kept[:1+n/10])), median(pick(residuals, t.kept[n*7/10:]))
}

// search returns the variance at which the solver best predicts samples that it
// has not seen. It also decides on the Hankel projection.
func (w *work) search(ctx context.Context, s *solver, calibrated bool, o progress.Observer) (float64, error) {
	t := w.newTrial()
	if t == nil {
		w.note("too few samples lie outside the centre to hold any out, so the noise level is that of the outermost ones")
		return 1, nil
	}
	w.show(s, t, calibrated)
	var residuals []float64
	squaredErrors := func() []float64 {
		residuals = w.stage.Residuals(s.images(), w.y)
		return pick(residuals, t.held)
	}
	y := prepare.Planes(w.y)
	power := pick(pick(y.Power(), w.stage.Positions), t.held)
	variance, err := search(ctx, s, hottest(power, y.Coils), 0, squaredErrors, o)
	if err != nil {
		return 0, err
	}
	if w.like != nil {
		w.predicted = w.predict(s.images(), t)
	}
	inner, outer := t.innerAndOuter(residuals)

	// The noise is at least what the fit leaves at the outermost samples that it has seen.
	least := outer / float64(y.Coils) / trust
	noise := max(variance*t.lateness(), least)
	if scan, onGrid := w.y.(*kspace.Scan); onGrid && holdout.Continued(scan, w.seed) != nil {
		noise = max(variance, least) // evenly spaced lines leave no wide gaps
	}
	missed := floats.Sum(pick(residuals, t.held)) / max(floats.Sum(power), math.SmallestNonzeroFloat64)
	variance = max(variance*restraint(missed)*t.lateness(), least)
	w.emphasis = variance / noise
	w.note("held-out samples set the noise variance to %.2g times the first estimate", noise)
	if inner > modelBound*outer {
		w.projections, err = w.searchProjections(ctx, s, t, o)
	}
	if w.projections > 0 {
		w.note("the maps limit the fit more than the noise does, so %d Hankel iterations follow it", w.projections)
	}
	return variance, err
}
