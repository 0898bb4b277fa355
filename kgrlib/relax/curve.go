package relax

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// curves is a model at some times. Each curve is scale·exp(−(t − first)/time) + level, and a decay has no level.
// For one time, the best scale and level follow directly, so a fit searches the time alone.
type curves struct {
	model Model
	times []float64
	first float64
	// ladder holds the logarithms of the times that a search starts from, and rungs their shapes.
	ladder []float64
	rungs  [][]float64
}

func newCurves(model Model, times []float64) *curves {
	const rungs, shortest, longest = 64, 0.125, 100 // the latter as multiples of the first step, and of the span
	distinct := slices.Compact(slices.Sorted(slices.Values(times)))
	step, span := distinct[1]-distinct[0], distinct[len(distinct)-1]-distinct[0]
	c := &curves{model: model, times: times, first: distinct[0]}
	c.ladder = floats.Span(make([]float64, rungs), math.Log(shortest*step), math.Log(longest*span))
	for _, logTime := range c.ladder {
		c.rungs = append(c.rungs, c.shape(make([]float64, len(times)), logTime))
	}
	return c
}

// freedom is the number of frames beyond the model's parameters.
func (c *curves) freedom() int { return len(c.times) - c.model.parameters() }

// decay fills in exp(−(t − first)/time).
func (c *curves) decay(dst []float64, time float64) []float64 {
	for i, t := range c.times {
		dst[i] = math.Exp((c.first - t) / time)
	}
	return dst
}

// shape is the decay with unit length, and without whatever a level could stand for.
func (c *curves) shape(dst []float64, logTime float64) []float64 {
	c.decay(dst, math.Exp(logTime))
	floats.AddConst(-c.levelOf(dst), dst)
	floats.Scale(1/math.Sqrt(floats.Dot(dst, dst)), dst)
	return dst
}

func (c *curves) levelOf(values []float64) float64 {
	if c.model.Recovers() {
		return stat.Mean(values, nil)
	}
	return 0
}

// curve is one pixel's. misfit is the sum of its squared errors.
type curve struct {
	*curves
	time, scale, level, misfit float64
	// inside says that the time lies within the ladder's ends.
	inside bool
}

// fit returns the best curve for some magnitudes. A recovery passes zero just before its weakest frame, or just after.
func (c *curves) fit(magnitudes []float64) curve {
	if !c.model.Recovers() {
		return c.fitSigned(magnitudes)
	}
	weakest := c.times[floats.MinIdx(magnitudes)]
	before, after := slices.Clone(magnitudes), slices.Clone(magnitudes)
	for i, t := range c.times {
		if t < weakest {
			before[i] = -before[i]
		}
		if t <= weakest {
			after[i] = -after[i]
		}
	}
	a, b := c.fitSigned(before), c.fitSigned(after)
	if b.misfit < a.misfit || b.misfit == a.misfit && b.level > 0 {
		return b
	}
	return a
}

func (c *curves) fitSigned(values []float64) curve {
	rung, most := 0, 0.0
	for n, shape := range c.rungs {
		if own := math.Abs(floats.Dot(shape, values)); own > most {
			rung, most = n, own
		}
	}
	found := curve{curves: c, time: math.Exp(c.ladder[rung]), inside: rung > 0 && rung < len(c.ladder)-1}
	scratch := make([]float64, len(values))
	if found.inside {
		explained := func(logTime float64) float64 { return math.Abs(floats.Dot(c.shape(scratch, logTime), values)) }
		found.time = math.Exp(summit(explained, c.ladder[rung-1], c.ladder[rung+1]))
	}
	decay := c.decay(scratch, found.time)
	found.level, found.scale = stat.LinearRegression(decay, values, nil, !c.model.Recovers())
	for i, value := range values {
		miss := value - found.level - found.scale*decay[i]
		found.misfit += miss * miss
	}
	return found
}

// summit finds the one maximum between two bounds, by golden sections.
func summit(f func(float64) float64, lo, hi float64) float64 {
	const tolerance = 1e-5
	left, right := hi-(hi-lo)/math.Phi, lo+(hi-lo)/math.Phi
	onLeft, onRight := f(left), f(right)
	for hi-lo > tolerance {
		if onLeft > onRight {
			hi, right, onRight = right, left, onLeft
			left = hi - (hi-lo)/math.Phi
			onLeft = f(left)
		} else {
			lo, left, onLeft = left, right, onRight
			right = lo + (hi-lo)/math.Phi
			onRight = f(right)
		}
	}
	return (lo + hi) / 2
}

// atZero is the scale of the decay at t = 0.
func (c curve) atZero() float64 { return c.scale * math.Exp(c.first/c.time) }

// result returns the model's relaxation time and amplitude. A recovery that does not rise has neither.
func (c curve) result() (time, amplitude float64) {
	switch {
	case !c.model.Recovers():
		return c.time, c.atZero()
	case c.scale*c.level >= 0:
		return 0, 0
	case c.model == LookLocker:
		return c.time * (-c.atZero()/c.level - 1), math.Abs(c.level)
	}
	return c.time, math.Abs(c.level)
}

// sensitivity is the standard error of the relaxation time for noise of size 1, to first order.
func (c curve) sensitivity() float64 {
	// The slopes are by the logarithms of time, scale and level, and in units of the scale, so that all are near 1.
	n := c.model.parameters()
	slopes, decay := mat.NewDense(len(c.times), n, nil), c.decay(make([]float64, len(c.times)), c.time)
	for i, t := range c.times {
		slopes.SetRow(i, []float64{decay[i] * (t - c.first) / c.time, decay[i], c.level / c.scale}[:n])
	}
	gradient := []float64{c.time, 0, 0}
	if ratio := -c.atZero() / c.level; c.model == LookLocker {
		gradient = []float64{c.time*(ratio-1) - ratio*c.first, c.time * ratio, -c.time * ratio}
	}
	var normal mat.SymDense
	var factor mat.Cholesky
	var solved mat.VecDense
	if normal.SymOuterK(1, slopes.T()); !factor.Factorize(&normal) ||
		factor.SolveVecTo(&solved, mat.NewVecDense(n, gradient[:n])) != nil {
		return math.Inf(1)
	}
	return math.Sqrt(floats.Dot(gradient[:n], solved.RawVector().Data)) / math.Abs(c.scale)
}
