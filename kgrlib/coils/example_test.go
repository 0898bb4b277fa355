package coils_test

import (
	"context"
	"fmt"

	"example.com/kgr/data/scantest"
	"example.com/kgr/kgrlib/coils"
)

func ExampleEstimate() {
	full, scan := scantest.Head(4, 48, 40, 2)
	maps, _ := coils.Estimate(context.Background(), scan, coils.Options{})
	image, _ := coils.Image(full, maps)
	fmt.Println(maps)
	fmt.Println(image)
	// Output:
	// 2×4×48×40 (set, coil, y, x)
	// a complex image of 2×48×40
}
