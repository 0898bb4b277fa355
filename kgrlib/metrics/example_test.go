package metrics_test

import (
	"fmt"

	"example.com/kgr/data/scantest"
	"example.com/kgr/kgrlib/metrics"
)

func ExampleCompare() {
	full, _ := scantest.Head(4, 48, 40, 2)
	scores, _ := metrics.Compare(full, full.Scaled(0.9))
	fmt.Printf("NMSE %.2f, k-space error %.1f\n", scores.NMSE, scores.KSpaceError)
	// Output: NMSE 0.01, k-space error 0.1
}
