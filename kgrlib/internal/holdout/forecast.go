package holdout

import (
	"math"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/mat"
)

// Forecast carries the errors at hidden samples over to the missing ones. Each
// ring has a level of its own. Within it, the error grows as some power of the
// distance to the nearest known sample, and of the result's strength nearby.
type Forecast struct {
	layout *layout
	held   []observation
}

// traits holds the logarithms of a position's distance and of the strength around it.
type traits [2]float64

type observation struct {
	ring   int
	traits traits
	miss   float64
}

// NewForecast starts a forecast for a scan.
func NewForecast(scan *kspace.Scan) *Forecast { return &Forecast{layout: newLayout(scan)} }

const tiny = 1e-30

func (f *Forecast) traitsOf(known []bool, result *kspace.Scan) func(i int) traits {
	distance, strength := distances(known, result.Width), Blur(result.Power(), result.Width, settings.reach)
	return func(i int) traits {
		return traits{math.Log(max(1, float64(distance[i]))), math.Log(strength[i] + tiny)}
	}
}

// Add records a rerun without a fold's samples, and its squared error at each position.
func (f *Forecast) Add(fold Fold, rerun *kspace.Scan, miss []float64) {
	traitsAt := f.traitsOf(f.layout.without(fold.Hidden), rerun)
	for i, on := range fold.Hidden {
		if on && fold.Typical {
			f.held = append(f.held, observation{f.layout.ring(i), traitsAt(i), miss[i]})
		}
	}
}

// powers fits the logarithm of the error to the traits, each less its ring's mean.
func (f *Forecast) powers() (powers traits) {
	means := make([][3]mean, ringCount())
	values := func(o observation) [3]float64 { return [3]float64{o.traits[0], o.traits[1], math.Log(o.miss + tiny)} }
	for _, o := range f.held {
		for j, v := range values(o) {
			means[o.ring][j].add(v)
		}
	}
	normal, right := mat.NewSymDense(2, []float64{1, 0, 0, 1}), mat.NewVecDense(2, nil) // never singular
	for _, o := range f.held {
		v := values(o)
		for j := range v {
			v[j] -= means[o.ring][j].value()
		}
		x := mat.NewVecDense(2, v[:2])
		normal.SymRankOne(normal, 1, x)
		right.AddScaledVec(right, v[2], x)
	}
	var fit mat.VecDense
	if fit.SolveVec(normal, right) == nil {
		powers = traits{min(max(fit.AtVec(0), 0), settings.steepest), min(max(fit.AtVec(1), 0), 1)}
	}
	return powers
}

// Total is the squared error to expect of a result, over those missing positions that lie within a radius.
func (f *Forecast) Total(result *kspace.Scan, radius float64) (total float64) {
	powers := f.powers()
	growth := func(t traits) float64 { return math.Exp(powers[0]*t[0] + powers[1]*t[1]) }
	type sums struct{ miss, held, missing float64 }
	rings := make([]sums, ringCount())
	for _, o := range f.held {
		rings[o.ring].miss += o.miss
		rings[o.ring].held += growth(o.traits)
	}
	traitsAt := f.traitsOf(f.layout.mask.On, result)
	for i, missing := range f.layout.missing() {
		if missing && f.layout.radius(i) <= radius {
			rings[f.layout.ring(i)].missing += growth(traitsAt(i))
		}
	}
	// A ring without hidden samples goes by the next one out, and the outermost by the last.
	var waiting, level float64
	for _, r := range rings {
		if waiting += r.missing; r.held > 0 {
			level = r.miss / r.held
			total, waiting = total+level*waiting, 0
		}
	}
	return total + level*waiting
}

// Blur averages a row-major array, which repeats beyond its edges, under a tent of some reach.
func Blur(values []float64, width, reach int) []float64 {
	weights := make([]float64, 2*reach+1)
	for d := -reach; d <= reach; d++ {
		weights[d+reach] = float64(reach+1-max(d, -d)) / float64((reach+1)*(reach+1))
	}
	for range 2 { // along the rows, and then along the columns
		height, turned, wrapped := len(values)/width, make([]float64, len(values)), make([]float64, width+2*reach)
		for y := range height {
			for x := range wrapped {
				wrapped[x] = values[y*width+(x-reach+reach*width)%width]
			}
			for x := range width {
				sum := 0.0
				for d, weight := range weights {
					sum += weight * wrapped[x+d]
				}
				turned[x*height+y] = sum
			}
		}
		values, width = turned, height
	}
	return values
}
