package hankel_test

import (
	"context"
	"fmt"

	"example.com/kgr/data/scantest"
	"example.com/kgr/kgrlib/hankel"
)

func ExampleProject() {
	full, scan := scantest.Head(4, 48, 40, 2)
	result, _ := hankel.Project(context.Background(), scan, hankel.Options{})
	fmt.Println(result.Rank, scantest.PSNR(full, result.KSpace) > scantest.PSNR(full, scan))
	// Output: 54 true
}
