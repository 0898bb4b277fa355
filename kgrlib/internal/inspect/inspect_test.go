package inspect

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/kgrlib/kspace"
)

const side = 96

var head, undersampled = scantest.Head(3, side, side, 4)

// rearranged has, in each of some rows, one of the head's times a factor.
func rearranged(height int, from func(y int) (row int, factor complex64)) *kspace.Scan {
	s := kspace.New(head.Coils, height, side)
	for i := range s.Data {
		row, factor := from(i / side % height)
		s.Data[i] = factor * head.Coil(i / (side * height))[row*side+i%side]
	}
	return s
}

func kept(keep func(y int) bool, rest complex64) *kspace.Scan {
	return rearranged(side, func(y int) (int, complex64) {
		if keep(y) {
			return y, 1
		}
		return 0, rest
	})
}

func transposed(s *kspace.Scan) *kspace.Scan {
	out := kspace.New(s.Coils, s.Width, s.Height)
	for i, z := range s.Data {
		out.Coil(i / (s.Height * s.Width))[i%s.Width*s.Height+i/s.Width%s.Height] = z
	}
	return out
}

func TestNoiseAfterAScatteredMaskIsNotFullSampling(t *testing.T) {
	noisy := undersampled.Minus(scantest.Noise(3, side, side, 1).Scaled(1e-4 * head.Peak()))
	if noisy.Mask = nil; !noisy.Full() || FullySampled(noisy) || !strings.Contains(fmt.Sprint(Doubts(noisy)), "only noise") {
		t.Errorf("it has the doubts %q", Doubts(noisy))
	}
}

func TestWhatIsNoKSpaceIsToldAlongEitherAxis(t *testing.T) {
	order := rand.New(rand.NewPCG(1, 1)).Perm(side)
	for name, c := range map[string]struct {
		scan *kspace.Scan
		want string
	}{
		"whole":           {head, ""},
		"scattered":       {undersampled, ""},
		"every fourth":    {kept(func(y int) bool { return y%4 == 2 }, 0), ""},
		"partial Fourier": {kept(func(y int) bool { return y < 56 }, 0), ""},
		"off the middle":  {rearranged(side, func(y int) (int, complex64) { return min(y+30, side-1), complex(float32(max(0, min(1, 46-y))), 0) }), ""},
		"noise":           {scantest.Noise(3, side, side, 1), ""},
		"stopped":         {kept(func(y int) bool { return y < 42 }, 0), "never reached"},
		"stopped early":   {kept(func(y int) bool { return y < 20 && y%2 == 0 }, 0), "never reached"},
		"started late":    {kept(func(y int) bool { return y > 50 }, 0), "never reached"},
		"two in turn":     {rearranged(2*side, func(y int) (int, complex64) { return y / 2, []complex64{1, 0.9}[y%2] }), "edges 2 times"},
		"three in turn":   {rearranged(3*side, func(y int) (int, complex64) { return y / 3, []complex64{1, 0.8i, -0.6}[y%3] }), "edges 3 times"},
		"no true zeros":   {kept(func(y int) bool { return y%2 == 0 || y > 40 && y < 56 }, 0.5), "only noise"},
		"one after other": {rearranged(2*side, func(y int) (int, complex64) { return y % side, []complex64{1, 0.7}[y/side] }), "far apart"},
		"spokes":          {rearranged(side, func(int) (int, complex64) { return side / 2, 1 }), "far apart"},
		"shuffled":        {rearranged(side, func(y int) (int, complex64) { return order[y], 1 }), "do not form"},
		"centre out": {rearranged(side, func(y int) (int, complex64) {
			n := (y + side/2) % side
			return side/2 + (n+1)/2*(1-2*(n%2)), 1
		}), "do not form"},
	} {
		for axis, scan := range map[string]*kspace.Scan{"rows": c.scan, "columns": transposed(c.scan)} {
			doubts := Doubts(scan)
			if said := fmt.Sprint(doubts); (doubts == nil) != (c.want == "") || doubts != nil && (!strings.Contains(said, c.want) || !strings.Contains(said, axis)) {
				t.Errorf("%s, along %s: %s", name, axis, said)
			}
			if FullySampled(scan) && (doubts != nil || name == "noise" || name == "scattered") || name == "whole" && !FullySampled(scan) {
				t.Errorf("%s is fully sampled: %v", name, FullySampled(scan))
			}
		}
	}
}
