package splat

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestSpansCoverTheSupport(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := func(lo, hi float64) float64 { return rapid.Float64Range(lo, hi).Draw(t, "x") }
		var ys, xs []float32
		for i, step := 0, number(0.4, 1.7); i < 900; i++ {
			ys, xs = append(ys, float32(step*float64(i/30))), append(xs, float32(step*float64(i%30)))
		}
		l := NewLayout(ys, xs, rapid.SampledFrom([]int{4, 16}).Draw(t, "side"))
		sin, cos := math.Sincos(number(0, 4))
		p, q := math.Pow(number(0.5, 9), -2), math.Pow(number(0.5, 9), -2)
		a := Atom{Y: number(-9, 50), X: number(-9, 50), YY: q + (p-q)*sin*sin, YX: (p - q) * sin * cos, XX: q + (p-q)*cos*cos}
		f, touched := l.Footprint(a.Support()), map[int32]bool{}
		for row := f.Lo; row < f.Hi; row++ {
			for tile, end := l.Span(&f, row); tile < end; tile++ {
				touched[tile] = true
			}
		}
		for slot, i := range l.Point {
			if i < 0 {
				continue
			}
			if y, x := float64(ys[i])-a.Y, float64(xs[i])-a.X; a.YY*y*y+2*a.YX*y*x+a.XX*x*x < Cut*Cut-1e-6 && !touched[int32(slot/l.Size)] {
				t.Fatalf("point %d is missed", i)
			}
		}
	})
}

func TestCostFollowsTheSupport(t *testing.T) {
	var ys, xs []float32
	for i := range 400 * 400 {
		ys, xs = append(ys, float32(i/400)), append(xs, float32(i%400))
	}
	l, tiles := NewLayout(ys, xs, 4), 0
	f := l.Footprint(Atom{Y: 200, X: 200, YY: 0.01, XX: 0.01}.Support())
	for row := f.Lo; row < f.Hi; row++ {
		lo, hi := l.Span(&f, row)
		tiles += int(hi - lo)
	}
	if ratio := float64(16*tiles) / (math.Pi * 30 * 30); ratio < 1 || ratio > 1.2 {
		t.Errorf("the tiles cover %.2f times the support", ratio)
	}
}
