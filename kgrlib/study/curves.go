package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"
)

// Curves says how well each primitive holds a k-space with a given number of parameters.
type Curves struct {
	// Sizes are the fields' parameters, as shares of the real numbers in their k-space.
	Sizes []float64
	// Ranked has the best primitive first.
	Ranked []Curve
}

// Curve is one primitive's Field.Error by scan, and then by size.
type Curve struct {
	Primitive string
	Errors    [][]float64
}

// FieldCurves grows a field of each primitive on each of a plan's scans, which are fully sampled,
// and ranks the primitives by their errors. Of the plan's options it reads the engine, the seed,
// the observer and Fit.Steps.
func FieldCurves(ctx context.Context, p Plan, primitives ...field.Primitive) (*Curves, error) {
	if len(p.Scans) == 0 || len(primitives) == 0 {
		return nil, errors.New("there is nothing to draw; give at least one scan and one primitive")
	}
	entrants, err := entrantsOf(Usual, primitives)
	if err != nil {
		return nil, err
	}
	c := &Curves{Sizes: []float64{0.02, 0.03, 0.04, 0.06, 0.08, 0.12}}
	for _, e := range entrants[1:] {
		curve := Curve{Primitive: e.name}
		for _, source := range p.Scans {
			errs, err := c.grow(ctx, p, source, *e.primitive)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", source.Scan, err)
			}
			curve.Errors = append(curve.Errors, errs)
		}
		c.Ranked = append(c.Ranked, curve)
	}
	slices.SortStableFunc(c.Ranked, func(a, b Curve) int { return cmp.Compare(a.overall(), b.overall()) })
	return c, nil
}

// grow returns one field's error at each size.
func (c *Curves) grow(ctx context.Context, p Plan, source Source, primitive field.Primitive) ([]float64, error) {
	frames, err := source.Frames()
	if err != nil {
		return nil, err
	}
	full := frames[len(frames)/2]
	if err := full.Check(); err != nil || !full.Full() {
		return nil, cmp.Or(err, errors.New("is not fully sampled; give a full scan, or a reconstruction of this one"))
	}
	numbers := numbersIn(full)
	fit, err := field.Fit(ctx, full, full, field.Options{
		Primitives: []field.Primitive{primitive}, Growth: &field.Growth{Parameters: int(slices.Max(c.Sizes) * numbers)},
		Steps: p.Options.Fit.Steps, Engine: p.Options.Engine, Seed: p.Options.Seed, Observer: p.Options.Observer,
	})
	if err != nil {
		return nil, err
	}
	// Between two rounds the error follows a power of the size. One parameter holds nothing.
	logSizes, logErrors := []float64{0}, []float64{0}
	for _, round := range fit.Rounds {
		if size := math.Log(float64(round.Parameters)); size > slices.Max(logSizes) {
			logSizes, logErrors = append(logSizes, size), append(logErrors, math.Log(round.Error))
		}
	}
	var line interp.PiecewiseLinear
	if err := line.Fit(logSizes, logErrors); err != nil {
		return nil, err
	}
	errs := make([]float64, len(c.Sizes))
	for i, share := range c.Sizes {
		errs[i] = math.Exp(line.Predict(math.Log(share * numbers)))
	}
	return errs, nil
}

func numbersIn(scan *kspace.Scan) float64 {
	return float64(2 * scan.Coils * scan.Acquired().Dx() * scan.Acquired().Dy())
}

// Mean returns the error at each size, as a geometric mean over the scans.
func (c Curve) Mean() (means []float64) {
	for size := range c.Errors[0] {
		var errs []float64
		for _, scan := range c.Errors {
			errs = append(errs, scan[size])
		}
		means = append(means, stat.GeometricMean(errs, nil))
	}
	return means
}

func (c Curve) overall() float64 { return stat.GeometricMean(c.Mean(), nil) }

// behind returns, for each scan, the decibels by which a curve's error lies above another's, over all sizes.
func (c Curve) behind(best Curve) (gaps []float64) {
	for scan, errs := range c.Errors {
		gaps = append(gaps, 20*math.Log10(stat.GeometricMean(errs, nil)/stat.GeometricMean(best.Errors[scan], nil)))
	}
	return gaps
}

// Table has a row for each primitive: its error at each size, and how far it lies behind the best.
func (c *Curves) Table() Table {
	t := Table{
		Caption: "Error (%) by the parameters' share of the k-space's numbers, and its gap to the best by scan",
		Header:  []string{"primitive"},
	}
	for _, size := range c.Sizes {
		t.Header = append(t.Header, fmt.Sprintf("%g%%", 100*size))
	}
	t.Header = append(t.Header, "mean (dB)", "least", "most")
	for _, curve := range c.Ranked {
		row, gaps := []string{curve.Primitive}, curve.behind(c.Ranked[0])
		for _, mean := range curve.Mean() {
			row = append(row, number("%.2f", 100*mean))
		}
		for _, gap := range []float64{stat.Mean(gaps, nil), slices.Min(gaps), slices.Max(gaps)} {
			row = append(row, number("%+.2f", gap))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// Figure draws the curves.
func (c *Curves) Figure() *figure.Figure {
	percent := func(shares []float64) (all []float64) {
		for _, share := range shares {
			all = append(all, 100*share)
		}
		return all
	}
	var lines []figure.Series
	for _, curve := range c.Ranked {
		lines = append(lines, figure.Series{Name: curve.Primitive, X: percent(c.Sizes), Y: percent(curve.Mean())})
	}
	axes := figure.Axes{Title: "Error against size", X: "parameters (% of the k-space's numbers)", Y: "error (%)"}
	return figure.Lines(axes, lines...)
}
