package kspace_test

import (
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

func TestFFTIsTheCentredDFT(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {7, 13}, {6, 10}, {9, 18}, {16, 23}, {34, 5}} {
		h, w := size[0], size[1]
		x, want := scantest.Noise(2, h, w, 1), kspace.New(2, h, w)
		for k := range want.Data {
			sum := 0i
			for n, z := range x.Coil(k / (h * w)) {
				turns := float64((k/w%h-h/2)*(n/w-h/2))/float64(h) + float64((k%w-w/2)*(n%w-w/2))/float64(w)
				sum += complex128(z) * cmplx.Rect(1/math.Sqrt(float64(h*w)), -2*math.Pi*turns)
			}
			want.Data[k] = complex64(sum)
		}
		if d, back := ts.Distance(x.FFT().Data, want.Data), ts.Distance(want.IFFT().Data, x.Data); d > 1e-6 || back > 1e-6 {
			t.Errorf("%v: forward off by %g, inverse by %g", size, d, back)
		}
	}
}

func TestPaddingIsToldFromMissingLines(t *testing.T) {
	full, _ := scantest.Head(2, 64, 60, 2)
	bare := func(s *kspace.Scan) *kspace.Scan {
		return &kspace.Scan{Coils: s.Coils, Height: s.Height, Width: s.Width, Data: s.Data}
	}
	mask := func(kind sampling.Kind) *kspace.Mask {
		return ts.Must(sampling.New(64, 60, sampling.Options{Kind: kind, Accel: 3}))
	}
	for _, r := range []image.Rectangle{full.Bounds(), image.Rect(10, 0, 50, 64), image.Rect(0, 0, 60, 42)} {
		padded := bare(full.Paste(full.Crop(r), r.Min))
		if padded.Acquired() != r || !padded.Full() {
			t.Errorf("a full scan of %v has the region %v", r, padded.Acquired())
		}
		for _, kind := range []sampling.Kind{sampling.Poisson, sampling.Uniform, sampling.Random} {
			masked := ts.Must(padded.Undersample(mask(kind)))
			if masked.Acquired() != r {
				t.Errorf("after a %s mask, %v became %v", kind, r, masked.Acquired())
			}
			if got := bare(masked).Acquired(); r.Dy() == 64 && got != r {
				t.Errorf("from %s samples alone, %v became %v", kind, r, got)
			}
		}
	}
}

func TestBandsCentreOnTheEcho(t *testing.T) {
	full, _ := scantest.Head(2, 64, 60, 2)
	shifted := full.Crop(image.Rect(0, 12, 60, 64))
	b := shifted.Bands(nil)
	if centre := shifted.Centre(); math.Abs(float64(centre.Y-20)) > 1 || b.Of(20, 30) > 1 || b.Of(26, 30) != 2 || b.Of(51, 0) != 3 {
		t.Errorf("centre %v, bands %+v", centre, b)
	}
}

func TestCheckNamesTheFault(t *testing.T) {
	with := func(change func(*kspace.Scan)) *kspace.Scan { s := scantest.Noise(2, 4, 5, 1); change(s); return s }
	for want, s := range map[string]*kspace.Scan{
		"no scan":             nil,
		"coil 1, ky 2, kx 3":  with(func(s *kspace.Scan) { s.Coil(1)[13] = complex64(cmplx.Inf()) }),
		"is zero":             kspace.New(1, 4, 4),
		"do not make":         with(func(s *kspace.Scan) { s.Height++ }),
		"mask is empty":       with(func(s *kspace.Scan) { s.Mask = kspace.NewMask(4, 5) }),
		"mask is 5×4 but the": with(func(s *kspace.Scan) { s.Mask = kspace.NewMask(5, 4) }),
	} {
		if err := s.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAChanceZeroInAFullScanIsMeasured(t *testing.T) {
	s, m := scantest.Noise(1, 40, 40, 1), ts.Must(sampling.New(40, 40, sampling.Options{Accel: 2}))
	s.Data[20*40+21] = 0
	if got := ts.Must(s.Undersample(m)).Mask.Count(); got != m.Count() {
		t.Errorf("%d measured, want %d", got, m.Count())
	}
}

func ExampleScan_IFFT() {
	s := kspace.New(1, 4, 4)
	s.Data[2*4+2] = 8 // the centre of k-space
	fmt.Println(s.IFFT().Data[0])
	// Output: (2+0i)
}

func TestPeakIsFoundAnywhere(t *testing.T) {
	s := scantest.Noise(3, 128, 128, 1)
	for n, i := range []int{0, 16383, 16384, len(s.Data) - 1} {
		want := float32(100 * (n + 1))
		if s.Data[i] = complex(1, -want); s.Peak() != float64(want) {
			t.Errorf("at %d: %v, want %v", i, s.Peak(), want)
		}
	}
}
