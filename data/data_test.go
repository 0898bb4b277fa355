package data_test

import (
	"slices"
	"testing"

	"example.com/kgr/data"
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
