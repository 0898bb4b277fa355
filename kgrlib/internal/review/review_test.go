package review_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/kspace"
)

func TestEachDoubtHasItsCause(t *testing.T) {
	full, scan := scantest.Head(4, 64, 56, 3)
	under := func(keep func(y, x int) bool) *kspace.Scan {
		m := kspace.NewMask(64, 56)
		for i := range m.On {
			m.On[i] = keep(i/56, i%56)
		}
		return ts.Must(full.Undersample(m))
	}
	spiked, referenced := full.Clone(), under(func(y, _ int) bool { return y%2 == 0 })
	spiked.Data[5*56+9], referenced.Reference = full.Data[32*56+28], full
	noise := scantest.Noise(4, 64, 56, 1)
	noisy := full.Minus(noise.Scaled(1.4 * scan.Minus(full).Norm() / noise.Norm()))
	if noisy.Restore(scan); noisy.Minus(full).Norm() < scan.Minus(full).Norm() {
		t.Fatal("the noisy result is not below zero-filling")
	}
	for i, c := range []struct {
		scan, result *kspace.Scan
		want         string
	}{
		{scan, full, "[]"},
		{scan, scan, "[]"},
		{referenced, full, "[]"},
		{under(func(y, _ int) bool { return y%2 == 0 || y > 24 && y < 40 }), full, "[]"},
		{under(func(y, _ int) bool { return y%3 == 1 }), full, "no fully sampled centre"},
		{under(func(y, x int) bool { return (y+x)%2 == 0 }), full, "no fully sampled centre"},
		{spiked, spiked, "ky 5, kx 9 is a spike"},
		{scan, full.Minus(scan.Minus(full).Scaled(3)), "diverged"},
		{scan, scan.Minus(scan.Minus(full).Scaled(-1.6)), "zero-filling may be better"},
		{scan, noisy, "zero-filling may be better"},
	} {
		if got := fmt.Sprint(review.Result(c.scan, c.result, false)); !strings.Contains(got, c.want) {
			t.Errorf("case %d gives %s, want %q", i, got, c.want)
		}
	}
}

func TestAFlatObjectsEchoIsNoSpike(t *testing.T) {
	const side = 64
	for _, radius := range []int{29, 36, 99} {
		images := scantest.Noise(2, side, side, 1).Scaled(0.01)
		for i := range images.Data {
			if y, x := i/side%side-side/2, i%side-side/2; y*y+x*x < radius*radius {
				images.Data[i]++
			}
		}
		scan := images.FFT()
		if spikes := scan.Spikes(); spikes != nil || review.Input(scan) != nil {
			t.Errorf("a disc of radius %d has the spikes %v, and the warnings %q", radius, spikes, review.Input(scan))
		}
		if scan.Data[9*side+50] = 1000; len(scan.Spikes()) != 1 {
			t.Errorf("beside a disc of radius %d, one spike is %v", radius, scan.Spikes())
		}
	}
}
