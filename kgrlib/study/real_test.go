package study

import (
	"flag"
	"math"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

var all = flag.Bool("all", false, "with -long, use every real scan and mask")

func TestRealScansAgainstIndependentScores(t *testing.T) {
	ts.Long(t)
	names, masks := []string{"brain8"}, []string{"poisson6", "uniform3"}
	if *all {
		names = append(names, "mprage4", "brain16", "abdomen4", "folded8", "phantom4")
		masks = append(masks, "radial6", "poisson10", "radial10")
	}
	for i, name := range names {
		names[i] = ts.Shared(t, "full", name+".npy")
	}
	s := ts.Must(Run(t.Context(), Plan{
		Scans: ts.Must(FromFiles(names, scanio.Options{}, nil)), Masks: masks, MaskDir: ts.Shared(t, "masks"),
		Methods: ts.Must(Named("zero-fill", "sake", "sake-circular", "kgr", "kgr-joint", "grappa")),
	}))
	if err := s.AddPeers(ts.Shared(t, "baselines.csv")); err != nil || s.Failures().Rows != nil {
		t.Fatal(err, s.Failures())
	}
	cases, widest := map[[3]string]Case{}, map[string]float64{}
	for _, c := range s.Cases {
		cases[[3]string{c.Scan, c.Mask, c.Method}] = c
	}
	for _, c := range s.Cases {
		of := func(method string) Case { return cases[[3]string{c.Scan, c.Mask, method}] }
		peer, ok := of("peer:"+c.Method), true
		switch gap := math.Abs(c.PSNR - peer.PSNR); c.Method {
		case "zero-fill":
			gap = max(gap, math.Abs(c.SSIM-peer.SSIM), math.Abs(c.NMSE-peer.NMSE))
			ok, widest[c.Method] = gap < 1e-3, max(widest[c.Method], gap)
		case "sake", "sake-circular":
			ok, widest[c.Method] = gap < 0.15, max(widest[c.Method], gap)
		case "kgr":
			ok = c.PSNR > of("zero-fill").PSNR && (c.Mask != "poisson6" || c.PSNR > of("sake").PSNR)
		case "kgr-joint":
			ok = c.PSNR > of("peer:l1-espirit").PSNR-0.3 && c.PSNR > of("grappa").PSNR
		}
		if !ok {
			t.Errorf("%s, %s, %s: %.3f dB", c.Scan, c.Mask, c.Method, c.PSNR)
		}
	}
	t.Logf("the widest gaps to the independent scores: %v\n%v", widest, s.Grid())
	if gain := s.Test("sake").Gain; gain < 0.7 {
		t.Errorf("KGR gains only %.2f dB on SAKE", gain)
	}
}
