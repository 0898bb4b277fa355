package sampling_test

import (
	"fmt"

	"example.com/kgr/kgrlib/sampling"
)

func ExampleNew() {
	mask, _ := sampling.New(96, 80, sampling.Options{Kind: sampling.Poisson, Accel: 4})
	fmt.Printf("%d samples, R = %.1f\n", mask.Count(), mask.Acceleration())
	// Output: 1920 samples, R = 4.0
}
