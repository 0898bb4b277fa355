package joint

// settings holds every number of the method that changes a result.
var settings = struct {
	// border is the least number of unmeasured lines that keep a scan's opposite edges apart.
	border int

	// cut is that of the calibration's squared singular values, over the largest.
	cut float64
	// foldFrom and foldSpan fade the second set of maps in, by its eigenvalue.
	foldFrom, foldSpan float32
	// wideCentre is the side, in samples, from which a fully sampled centre is trusted as it is.
	wideCentre int
	// completedSide is that of the centre that is completed, in samples, if it is narrower.
	completedSide int
	// phaseWidth is the standard deviation, in samples, of the centre that gives the image's smooth phase.
	phaseWidth float64

	// hottest is the first variance, over the median power of a sample. Reweighting must
	// start far above the noise, or it keeps the aliasing that it starts with.
	hottest float64
	// cooling divides the variance from level to level.
	cooling float64
	// A level has some rounds, and a round some steps of conjugate gradients.
	levelRounds, steps, finalSteps int
	// momentum carries that share of each round's move into the next.
	momentum, seriesMomentum float64
	// The last rounds end once one moves the image by less than settled times the variance.
	settled                               float64
	leastRounds, mostRounds, centreRounds int

	heldShare                                      float64
	trust, emphasis, thinning, gain, leastVariance float64
	modelBound                                     float64
	continued, ownPhase                            int
	mostProjections                                int
	steady                                         float64
	levelSettled float64
	mostLevelRounds int
	clearly                                        float64
	curves                                         int
}{
	border: 8, cut: 3e-4, foldFrom: 0.7, foldSpan: 0.25, wideCentre: 20, completedSide: 58, phaseWidth: 7,
	hottest: 6, cooling: 2.5, levelRounds: 2, steps: 5, finalSteps: 6, momentum: 0.8, seriesMomentum: 0.8,
	settled: 0.004, leastRounds: 3, mostRounds: 30, centreRounds: 2,
	heldShare: 0.1, trust: 0.5, emphasis: 2.6, thinning: 0.8, gain: 0.02, leastVariance: 0.02, modelBound: 7,
	mostProjections: 80, steady: 0.9, levelSettled: 0.05, mostLevelRounds: 2, clearly: 0.6, curves: 16, continued: 1,
}
