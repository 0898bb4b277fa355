package joint

import "example.com/kgr/kgrlib/internal/espirit"

// pace is how a solver goes from level to level.
type pace struct {
	// cooling divides the variance from one to the next.
	cooling float64
	// steps is the number of CG steps in a round.
	steps int
	// momentum is the share of each round's move that it carries into the next.
	momentum float64
}

// settings holds every number of the method that changes a result. Variances are on the site, where the first
// estimate of the noise has 1. TestTheAutomaticChoices judges the numbers that the choices depend on.
var settings = struct {
	// border is the least number of unmeasured lines that keep a scan's opposite edges apart. A series goes without.
	border int

	// cut is that of the calibration's squared singular values, over the largest.
	cut float64
	// fold fades the second set of maps in, by its eigenvalue.
	fold espirit.Fade
	// wideCentre is the side, in samples, from which a fully sampled centre is trusted as it is.
	// A narrower one is completed, to completedSide.
	wideCentre, completedSide int
	// phaseWidth is the standard deviation, in samples, of the centre that gives the image's smooth phase.
	phaseWidth float64
	// steady is the least agreement in phase, up to 1, of frames that are pooled as they are.
	steady float64
	// curves is the most frames that are solved as they are, and the number of curves that make more.
	curves int

	// What one frame of a series measures reaches the others only through the weights, so it has a pace of its own.
	slice, series pace
	// levelRounds is the number of rounds at each variance.
	levelRounds int
	// reheat multiplies the variance when the held samples come back, since wide gaps fill slowly at a low one.
	reheat float64
	// The image has settled once a round moves a pixel by less than settled times the variance, or after mostRounds.
	settled    float64
	mostRounds int

	// heldShare of the samples outside the centre is held out.
	heldShare float64
	// gain is the least share by which their error must fall for the search to go on.
	gain float64
	// The noise variance is the share thermal of a geometric mean, in which the variance
	// that predicts them best has the power trust, and their squared error the rest.
	thermal, trust float64
	// Below this acceleration the weights allow for more than the noise, in inverse proportion.
	sparse float64
	// Off the grid they allow for this many times more, since noise that is fitted there spreads between the samples.
	offGrid float64

	// Noise leaves the same residual everywhere. Where the share inner of the samples nearest to the
	// centre has modelBound times that of the share outer farthest from it, the maps limit the fit.
	inner, outer, modelBound float64
	// window and threshold are those of the Hankel projection that then follows, for up to mostProjections iterations.
	window, mostProjections int
	threshold               float64
	// The missing samples gain for longer than the held ones, by these factors, between lines and elsewhere.
	longerOnLines, longer float64
	// caution is the power of the held samples' best share that the projection gets.
	caution float64

	// clearly is the share of solving together, by the held samples, from which it gets all.
	// The missing samples gain more from it than those do.
	clearly float64
}{
	border: 8,
	cut:    3e-4, fold: espirit.Fade{From: 0.7, Span: 0.25}, wideCentre: 20, completedSide: 58, phaseWidth: 7,
	steady: 0.9, curves: 16,
	slice: pace{2.5, 5, 0.7}, series: pace{3.3, 4, 0.85},
	levelRounds: 2, reheat: 4, settled: 0.005, mostRounds: 30,
	heldShare: 0.1, gain: 0.02, thermal: 0.4, trust: 0.4, sparse: 7.2, offGrid: 1.5,
	inner: 0.1, outer: 0.3, modelBound: 7, window: 8, mostProjections: 80, threshold: 2.2,
	longerOnLines: 4, longer: 1.5, caution: 2,
	clearly: 0.6,
}

// shaping holds the numbers of Lattice and Learn, which only a primitive of the caller's meets.
var shaping = struct {
	// A field's atoms are a few samples wide, and the lattice's lie 32 apart. So a primitive is enlarged
	// by stretch, and then by widening, up to mostWidenings times, until it has leastEvenness.
	stretch, widening, leastEvenness float64
	mostWidenings                    int

	// tolerance is the share by which the error must fall to count.
	tolerance float64
	// triesEach limits a search's solves for each parameter, and a curve has up to 2·curveSteps + 1.
	mostSearches, triesEach, curveSteps int
}{
	stretch: 4, widening: 1.1, leastEvenness: 0.05, mostWidenings: 19,
	tolerance: 2e-4, mostSearches: 3, triesEach: 20, curveSteps: 4,
}
