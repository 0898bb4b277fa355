package field

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"example.com/kgr/internal/graphops"
	"example.com/kgr/kgrlib/kspace"
	"github.com/gomlx/gomlx/pkg/core/tensors"
	"gonum.org/v1/gonum/floats"
)

// checkAsFitted runs the formula as a fit does: in float32, on several tiles and atoms at once. Each must get the values that it has alone.
func (pr *probe) checkAsFitted(ctx context.Context, stored []float64, offsets []kspace.Point) error {
	const tiles, atoms, tolerance = 2, 3, 1e-3
	alone, err := pr.run(ctx, stored, offsets, kspace.Point{Y: stored[0], X: stored[1]})
	if err != nil {
		return err
	}
	var params, coords []float32
	for n := range tiles * atoms {
		for i, v := range stored {
			params = append(params, float32(v+0.05*float64(n*(1+i%2))))
		}
	}
	for i := range tiles * 2 * len(offsets) {
		d, axis := offsets[i%len(offsets)], i/len(offsets)%2
		coords = append(coords, float32(stored[axis]+[2]float64{d.Y, d.X}[axis]))
	}
	out, err := graphops.Run(ctx, pr.exec,
		tensors.FromFlatDataAndDimensions(params, tiles, atoms, len(stored)), tensors.FromFlatDataAndDimensions(coords, tiles, 2, len(offsets)))
	if err != nil {
		return cmp.Or(ctx.Err(), pr.explain(err))
	}
	together, err := tensors.CopyFlatData[float32](out[0])
	for i, want := range alone[0] {
		if err == nil && !(math.Abs(float64(together[i])-want) <= tolerance*floats.Norm(alone[0], math.Inf(1))) {
			return fmt.Errorf("primitive %q: its values change among other atoms, or in 32 bits; use only operations that work element by element, and no huge numbers", pr.Name)
		}
	}
	return err
}

// lattice returns (2n+1)² offsets that reach as far as radius; the middle one is zero.
func lattice(n int, radius float64) (offsets []kspace.Point) {
	for y := -n; y <= n; y++ {
		for x := -n; x <= n; x++ {
			offsets = append(offsets, kspace.Point{Y: radius * float64(y) / float64(n), X: radius * float64(x) / float64(n)})
		}
	}
	return offsets
}

// Check tests a primitive and explains the first fault: a formula that a fit could not run, a gradient that
// finite differences contradict, a value on the support that is not finite, at the start or at the parameters'
// bounds, or more than 1% of the energy outside Support.
func Check(ctx context.Context, p Primitive) error {
	pr, err := checkFormula(ctx, p)
	if err != nil {
		return err
	}
	for _, params := range p.extremes() {
		if err := pr.checkValues(ctx, params); err != nil {
			return err
		}
	}
	return checkSupport(ctx, p)
}

// extremes puts each parameter at each of its bounds, and then all of them at once.
func (p Primitive) extremes() (all []map[string]float64) {
	least, most := map[string]float64{}, map[string]float64{}
	for _, q := range p.Params {
		if q.bounded() && !math.IsInf(q.Max-q.Min, 0) {
			least[q.Name], most[q.Name] = q.Min, q.Max
			all = append(all, map[string]float64{q.Name: q.Min}, map[string]float64{q.Name: q.Max})
		}
	}
	return append(all, least, most)
}

func checkSupport(ctx context.Context, p Primitive) error {
	radius := p.radius(p.start(trialSite()))
	offsets := lattice(60, 4*radius)
	values, err := p.Evaluate(ctx, nil, kspace.Point{Y: 17, X: -11}, offsets)
	if err != nil {
		return err
	}
	var outside, total float64
	for i, z := range values {
		if cmplx.IsNaN(z) { // the formula need not be defined out there
			continue
		}
		if total += power(z); math.Hypot(offsets[i].Y, offsets[i].X) > radius {
			outside += power(z)
		}
	}
	if share := outside / total; !(share <= 0.01) {
		return fmt.Errorf("primitive %q: %.1f%% of its energy lies outside its support of %.3g samples, where it is cut off; return a larger radius from Support",
			p.Name, 100*min(1, outside/min(total, math.MaxFloat64)), radius)
	}
	return nil
}

// probeCount is the number of samples in a probe. An atom takes offsets from the samples' mean. With a count that
// is a power of two, no compiler rounds that in two ways, so a sample at the centre lies at exactly zero.
const probeCount = 64

// disc returns offsets that reach from the centre nearly to a radius, along the axes and between them.
// They are multiples of a power of two that come in opposite pairs, so their mean is exact.
func disc(radius float64) (offsets []kspace.Point) {
	const nearly, turn, grain = 0.99, math.Pi * 7 / 12, 1.0 / 1024
	round := func(x float64) float64 { return math.Trunc(x/grain) * grain }
	for i := range probeCount / 2 {
		y, x := math.Sincos(turn * float64(i))
		distance := nearly * radius * float64(i) / (probeCount/2 - 1)
		y, x = round(y*distance), round(x*distance)
		offsets = append(offsets, kspace.Point{Y: y, X: x}, kspace.Point{Y: -y, X: -x})
	}
	return offsets
}

// checkValues looks for a value on the support that a fit in 32 bits could not use, with some parameters replaced.
func (pr *probe) checkValues(ctx context.Context, params map[string]float64) error {
	const largest, farthest = 1e9, 1e4
	row, when := pr.start(trialSite()), ""
	if err := set(pr.Primitive, row, params); err != nil {
		return err
	}
	if len(params) > 0 {
		when = fmt.Sprintf("at the bounds %s, ", strings.TrimPrefix(fmt.Sprint(params), "map"))
	}
	radius := pr.radius(row)
	if !(radius >= 0 && radius < farthest) {
		return fmt.Errorf("primitive %q: %sits Support is %g; narrow the Min and Max", pr.Name, when, radius)
	}
	stored, offsets, peak := widen(row), disc(radius), 0.0
	for _, centre := range []kspace.Point{{Y: 17, X: -11}, {}} {
		stored[0], stored[1] = centre.Y, centre.X
		out, err := pr.run(ctx, stored, offsets, centre)
		if err != nil {
			return err
		}
		for i, d := range offsets {
			size := math.Hypot(out[0][i], out[1][i])
			if peak = max(peak, size); size < largest {
				continue
			}
			where := fmt.Sprintf("%.3g samples from its centre", math.Hypot(d.Y, d.X))
			if centre.Y == 0 {
				where = "for an atom at the origin of k-space"
			} else if i == 0 {
				where = "at its centre, d = 0"
			}
			const advice = "add a small number to each divisor, and keep what is under a Log or Sqrt positive"
			return fmt.Errorf("primitive %q: %sits value is %.3g %s; %s", pr.Name, when, size, where, advice)
		}
	}
	if peak < 1/largest && len(params) == 0 {
		return fmt.Errorf("primitive %q: it is zero on its support; give it a peak of about 1", pr.Name)
	}
	return nil
}

// checkFormula is the part of Check that every fit makes.
func checkFormula(ctx context.Context, p Primitive) (*probe, error) {
	pr, err := newProbe(p, "auto")
	if err != nil {
		return nil, err
	}
	if err := pr.checkValues(ctx, nil); err != nil {
		return nil, err
	}
	start := p.start(trialSite())
	stored, offsets := widen(start), disc(0.7*p.radius(start))
	stored[0], stored[1] = 17.13, -11.29
	for i, q := range p.Params { // away from zero, where a wrong term could vanish
		nudge := 0.03 * float64(1+i%3)
		if stored[centreParams+i]+nudge > q.stored(math.MaxFloat64) {
			nudge = -nudge
		}
		stored[centreParams+i] += nudge
	}
	if err := pr.checkAsFitted(ctx, stored, offsets); err != nil {
		return nil, err
	}
	return pr, pr.checkGradient(ctx, stored, offsets, kspace.Point{Y: 17, X: -11})
}

func (pr *probe) checkGradient(ctx context.Context, stored []float64, offsets []kspace.Point, centre kspace.Point) error {
	const h = 1e-6
	out, err := pr.run(ctx, stored, offsets, centre)
	if err != nil {
		return err
	}
	for i, got := range out[3] {
		want := 0.0
		for _, sign := range []float64{1, -1} {
			moved := slices.Clone(stored)
			moved[i] += sign * h
			near, err := pr.run(ctx, moved, offsets, centre)
			if err != nil {
				return err
			}
			want += sign * near[2][0] / (2 * h)
		}
		if math.Abs(got-want) <= 1e-4*math.Abs(want)+1e-6*floats.Norm(out[3], 2)+1e-8 {
			continue
		}
		name, advice := "the centre", "look for StopGradient, a custom gradient, a jump or a Log of zero in the Formula"
		if i >= centreParams {
			name = fmt.Sprintf("%q", pr.Params[i-centreParams].Name)
		}
		if pr.complex {
			advice = complexAdvice
		}
		return fmt.Errorf("primitive %q: the gradient for %s is %.6g, but finite differences give %.6g; %s", pr.Name, name, got, want, advice)
	}
	return nil
}
