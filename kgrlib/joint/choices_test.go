package joint

import (
	"cmp"
	"flag"
	"maps"
	"math"
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
)

var (
	all   = flag.Bool("all", false, "with -long, judge the automatic choices on all variants of the real scans")
	every = flag.Bool("cases", false, "print each variant's loss")
)

// sweep is one case's PSNR over the fixed values of a choice.
type sweep struct {
	variant
	values, scores []float64
	automatic      float64
	// choose returns the value that the method would take under other constants.
	choose func(constants []float64) float64
}

func (s *sweep) add(value, score float64) {
	at, _ := slices.BinarySearch(s.values, value)
	s.values, s.scores = slices.Insert(s.values, at, value), slices.Insert(s.scores, at, score)
}

// loss is that of a value against the best. Beyond the values that were tried, the score falls by 1 dB a step.
func (s *sweep) loss(value float64) float64 {
	var line interp.PiecewiseLinear
	_ = line.Fit(s.values, s.scores) // it never fails
	beyond := max(0, s.values[0]-value, value-s.values[len(s.values)-1])
	return slices.Max(s.scores) - line.Predict(value) + beyond/(s.values[1]-s.values[0])
}

// noiseSweep goes both ways from the chosen level, in steps of √2, until the score has clearly fallen.
func noiseSweep(t *testing.T, v variant, p Problem) sweep {
	const step, fallen, flat, farthest = math.Ln2, 0.15, 0.01, 8
	p.Projections = 0
	m, chosen := p.made, math.Log(p.variance())
	score := func(steps int) float64 {
		fixed := p
		fixed.Noise = math.Nextafter(p.Noise*math.Exp(step*float64(steps)/2), 0)
		return v.psnr(ts.Must(fixed.Solve(t.Context())).KSpace)
	}
	s := sweep{variant: v, automatic: v.psnr(ts.Must(p.Solve(t.Context())).KSpace)}
	s.add(chosen, score(0))
	middle := s.scores[0]
	for _, way := range []int{-1, 1} {
		for steps, last := way, middle; steps*way <= farthest; steps += way {
			now := score(steps)
			s.add(chosen+step*float64(steps), now)
			if now < slices.Max(s.scores)-fallen || steps != way && now < last+flat {
				break
			}
			last = now
		}
	}
	best, miss, acceleration := math.Log(m.best), math.Log(m.miss), m.stack.acceleration
	s.choose = func(c []float64) float64 {
		return c[0]*best + (1-c[0])*miss + math.Log(c[1]*max(1, c[2]/acceleration))
	}
	return s
}

func shareSweep(v variant, from, to []*kspace.Scan, share float64) sweep {
	score := func(share float64) float64 {
		var blended []*kspace.Scan
		for t := range from {
			blended = append(blended, between(from[t], to[t], share))
		}
		return v.psnr(blended...)
	}
	s := sweep{variant: v, automatic: score(share)}
	for _, share := range []float64{0, 0.25, 0.5, 0.75, 1} {
		s.add(share, score(share))
	}
	return s
}

// hankelSweep tries 20 iterations where the method chooses none.
func hankelSweep(t *testing.T, v variant, p Problem) sweep {
	solve := func(iterations int) []*kspace.Scan {
		fixed := p
		fixed.Projections, fixed.Share = iterations, 1
		return []*kspace.Scan{ts.Must(fixed.Solve(t.Context())).KSpace}
	}
	taken, fit := float64(min(1, p.Projections)), p.made.projectionFit
	s := shareSweep(v, solve(0), solve(cmp.Or(p.Projections, 20)), taken*p.Share)
	s.choose = func(c []float64) float64 { return taken * math.Pow(fit, c[0]) }
	return s
}

func togetherSweep(t *testing.T, v variant) sweep {
	var frames []kspace.Measurement
	for _, scan := range v.scans {
		frames = append(frames, scan)
	}
	stack, found, err := beginStack(t.Context(), frames, false, Options{})
	ts.OK(t, err)
	c, alone := stack.newContest(found), make([]*kspace.Scan, len(frames))
	probed := 0.0
	for _, frame := range c.worstFirst() {
		alone[frame] = ts.Must(ts.Must(c.alone(t.Context(), frame)).Solve(t.Context())).KSpace
		probed = max(probed, c.fit())
	}
	fit := c.fit()
	choose := func(c []float64) float64 {
		if probed >= c[0] {
			return 1
		}
		return min(max(fit/c[0], 0), 1)
	}
	s := shareSweep(v, alone, ts.Must(stack.together(t.Context(), found)), choose([]float64{settings.clearly}))
	s.choose = choose
	return s
}

// chooseConstants returns those, from a list of values for each, that lose least on some cases.
func chooseConstants(sweeps []sweep, candidates [][]float64) (best []float64) {
	const tolerated = 0.25 // a loss beyond that counts twice
	least, counts := math.Inf(1), make([]int, len(candidates))
	for i, values := range candidates {
		counts[i] = len(values)
	}
	for _, picks := range combin.Cartesian(counts) {
		constants, cost := make([]float64, len(picks)), 0.0
		for i, pick := range picks {
			constants[i] = candidates[i][pick]
		}
		for _, s := range sweeps {
			loss := s.loss(s.choose(constants))
			cost += loss + max(0, loss-tolerated)
		}
		if cost < least {
			best, least = constants, cost
		}
	}
	return best
}

// judgeChoice prints the losses of a choice:
// as the method makes it, and with constants that are chosen without the case's scan.
func judgeChoice(t *testing.T, name string, sweeps []sweep, candidates ...[]float64) {
	const near, mostOnAverage = 0.3, 0.2
	var made, leftOut []float64
	without := map[string][]float64{}
	for _, s := range sweeps {
		if without[s.source] == nil {
			others := slices.DeleteFunc(slices.Clone(sweeps), func(other sweep) bool {
				return other.source == s.source
			})
			without[s.source] = chooseConstants(others, candidates)
		}
		made = append(made, max(0, slices.Max(s.scores)-s.automatic))
		leftOut = append(leftOut, s.loss(s.choose(without[s.source])))
		if loss := made[len(made)-1]; *every || loss > near {
			t.Logf("%s loses %.2f dB on %s: %.2f", name, loss, s.name, s.scores)
		}
	}
	for how, losses := range map[string][]float64{"as it is": made, "with its scan left out": leftOut} {
		within := func(limit float64) int {
			return floats.Count(func(loss float64) bool { return loss <= limit }, losses)
		}
		t.Logf("%s, %s: of %d cases %d are within %g dB and %d within 1 dB; the mean loss is %.2f, and the worst %.2f",
			name, how, len(losses), within(near), near, within(1), stat.Mean(losses, nil), slices.Max(losses))
	}
	t.Logf("%s: all cases choose %.3g, and those without one scan %.3g",
		name, chooseConstants(sweeps, candidates), slices.Collect(maps.Values(without)))
	if !(stat.Mean(made, nil) <= mostOnAverage) {
		t.Errorf("%s loses over %g dB on average", name, mostOnAverage)
	}
}

func span(from, to float64, count int) []float64 {
	return floats.Span(make([]float64, count), from, to)
}

// TestTheAutomaticChoices prints, with -all, a table of docs/results.md.
func TestTheAutomaticChoices(t *testing.T) {
	ts.Long(t)
	if !*all {
		t.Skip("it takes several minutes; pass -all")
	}
	const ofSlices, ofSeries = 20, 15
	t.Run("slices", func(t *testing.T) {
		var noise, hankel []sweep
		eachVariant(t, false, ofSlices, func(v variant) {
			p := *ts.Must(New(t.Context(), v.scans[0], Options{}))
			noise, hankel = append(noise, noiseSweep(t, v, p)), append(hankel, hankelSweep(t, v, p))
		})
		judgeChoice(t, "the noise level", noise, span(0.1, 0.7, 13), span(0.3, 0.8, 6), span(2, 8, 7))
		judgeChoice(t, "the Hankel share", hankel, span(0.5, 4, 8))
	})
	t.Run("series", func(t *testing.T) {
		var together []sweep
		eachVariant(t, true, ofSeries, func(v variant) { together = append(together, togetherSweep(t, v)) })
		judgeChoice(t, "the share of solving together", together, span(0.3, 1.2, 10))
	})
}
