package scantest_test

import (
	"fmt"
	"testing"

	"example.com/kgr/data/scantest"
)

type recorder struct {
	testing.TB
	failed bool
}

func (r *recorder) Fatalf(string, ...any) { r.failed = true }

func TestKeepsMeasuredMindsOnlyMeasuredSamples(t *testing.T) {
	full, scan := scantest.Head(2, 32, 32, 2)
	r := &recorder{TB: t}
	if scantest.KeepsMeasured(r, scan, full); r.failed {
		t.Error("the full scan fails")
	}
	full.Coil(1)[16*32+16] *= 1.0001
	if scantest.KeepsMeasured(r, scan, full); !r.failed {
		t.Error("a changed sample passes")
	}
}

func ExampleHead() {
	full, scan := scantest.Head(4, 64, 48, 3)
	fmt.Printf("%v; R = %.1f; zero-filling scores %.0f dB\n", full, scan.Mask.Acceleration(), scantest.PSNR(full, scan))
	// Output: 4 coils, 64×48; R = 3.0; zero-filling scores 23 dB
}
