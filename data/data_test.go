package data_test

import (
	"slices"
	"testing"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

func TestHeadIsRepeatableAndNotDrawnOnItsOwnGrid(t *testing.T) {
	if a, b := data.Head(), data.Head(); a.String() != "8 coils, 192×160" || !slices.Equal(a.Data, b.Data) {
		t.Errorf("%v, or it changes", a)
	}
	// An object drawn on the grid would be exactly zero in the corner; a cut k-space rings there.
	if corner := data.Simulate(data.HeadOptions{Noise: -1}).RSS().Pix[20*160+20]; corner < 1e-4 || corner > 0.05 {
		t.Errorf("the corner is %v", corner)
	}
}

func TestHeadAtIsTheScanOnItsGridAndNearSincBetween(t *testing.T) {
	o := data.HeadOptions{Coils: 2, Height: 41, Width: 36, Noise: -1}
	head := data.Simulate(o)
	var grid []kspace.Point
	for i := range o.Height * o.Width {
		grid = append(grid, kspace.Point{Y: float64(i / o.Width), X: float64(i % o.Width)})
	}
	if d := ts.Distance(ts.Must(data.HeadAt(o, grid)).Data, head.Data); d > 1e-3 {
		t.Errorf("on the grid it is off by %g", d)
	}
	spiral := ts.Must(sampling.Spiral(head, 5))
	if d := ts.Distance(ts.Must(data.HeadAt(o, spiral.Points)).Data, spiral.Data); d > 0.03 || d < 1e-4 {
		t.Errorf("along a spiral it is %g from sinc interpolation", d)
	}
	ts.Fails(t, ts.Err(data.HeadAt(o, []kspace.Point{{Y: 1e6}})), "far outside")
	ts.Fails(t, ts.Err(sampling.Spiral(head, 0)), "cannot have 0 turns")
}
