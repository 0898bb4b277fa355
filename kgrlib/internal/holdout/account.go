package holdout

import (
	"image"
	"math"
	"sort"

	"example.com/kgr/kgrlib/kspace"
)

// Account estimates a result's squared error over all the missing samples. Each
// held sample stands for the missing ones at about its distance from the centre.
type Account struct {
	// ZeroFill is the missing samples' energy, and Miss the result's error there.
	ZeroFill, Miss float64
	// Change is the result's error at the samples that it was given.
	Change float64
	// Filled is the result's energy at the missing samples, and Room the most that the measured ones suggest.
	Filled, Room float64
	// Weights has the number of missing samples that each held one stands for.
	Weights []float64
}

// ringCount includes the ring beyond the last edge.
func ringCount() int { return len(settings.ringEdges) + 1 }

// ringAt returns the number of the ring that a radius lies in.
func ringAt(radius float64) int { return sort.SearchFloat64s(settings.ringEdges, radius) }

// mean is a sum over some samples.
type mean struct{ count, sum float64 }

func (m *mean) add(value float64) { m.count, m.sum = m.count+1, m.sum+value }

func (m mean) value() float64 { return m.sum / max(m.count, 1) }

// ring has the powers of its samples, by kind. The outer ones are those measured outside the fully sampled centre.
type ring struct{ filled, measured, outer, held, missed mean }

type rings struct {
	all   []ring
	bands kspace.Bands
	of    map[int]int // the ring of each held sample
}

func newRings(grid *kspace.Scan) *rings {
	return &rings{all: make([]ring, ringCount()), bands: grid.Bands(nil), of: map[int]int{}}
}

func (r *rings) number(y, x float64) int { return ringAt(r.bands.Radius(y, x)) }

func (r *rings) hold(sample, number int, power, missed float64) {
	r.all[number].held.add(power)
	r.all[number].missed.add(missed)
	r.of[sample] = number
}

// account passes the missing samples of a ring without held ones on to the next that has some.
func (r *rings) account(samples int) Account {
	a, weights := Account{Weights: make([]float64, samples)}, make([]float64, len(r.all))
	var missing, byMeasured, byOuter float64
	for number, ring := range r.all {
		a.Filled += ring.filled.sum
		byMeasured += ring.filled.count * ring.measured.value()
		byOuter += ring.filled.count * ring.outer.value()
		if missing += ring.filled.count; ring.held.count > 0 {
			weights[number], missing = missing/ring.held.count, 0
		}
		a.ZeroFill += weights[number] * ring.held.sum
		a.Miss += weights[number] * ring.missed.sum
	}
	for sample, number := range r.of {
		a.Weights[sample] = weights[number]
	}
	a.Room = max(byMeasured, byOuter, a.ZeroFill)
	return a
}

// Tally judges the result of a method that was given a scan without the held samples.
func Tally(scan *kspace.Scan, held *kspace.Mask, result *kspace.Scan) Account {
	r, region, measured := newRings(scan), scan.Acquired(), scan.Measured()
	power, missed, filled, change := scan.Power(), scan.Minus(result).Power(), result.Power(), 0.0
	centre := scan.Calibration(math.MaxInt)
	for i, on := range measured.On {
		p := image.Pt(i%scan.Width, i/scan.Width)
		number := r.number(float64(p.Y), float64(p.X))
		switch {
		case held.On[i]:
			r.hold(i, number, power[i], missed[i])
		case on:
			change += missed[i]
		case p.In(region):
			r.all[number].filled.add(filled[i])
		}
		if on {
			r.all[number].measured.add(power[i])
		}
		if on && !p.In(centre) {
			r.all[number].outer.add(power[i])
		}
	}
	a := r.account(len(power))
	a.Change = change
	return a
}

// TallyPoints is Tally off the grid, where every position of the result counts as
// missing, in the rings that have held samples. held and miss have a value for each point.
func TallyPoints(points []kspace.Point, held, miss, result *kspace.Scan) Account {
	r, power, missed := newRings(result), held.Power(), miss.Power()
	for i, p := range points {
		if held.Mask.On[i] {
			r.hold(i, r.number(p.Y, p.X), power[i], missed[i])
		}
	}
	for i := range result.Height * result.Width {
		if ring := &r.all[r.number(float64(i/result.Width), float64(i%result.Width))]; ring.held.count > 0 {
			ring.filled.add(0)
		}
	}
	return r.account(len(points))
}
