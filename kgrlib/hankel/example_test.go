package hankel_test

import (
	"context"
	"fmt"

	"example.com/kgr/data/scantest"
	"example.com/kgr/kgrlib/hankel"
)

func ExampleRun() {
	full, scan := scantest.Head(4, 48, 40, 2)
	result, _ := hankel.Run(context.Background(), scan, hankel.Defaults())
	fmt.Println(result.Rank, scantest.PSNR(full, result.KSpace) > scantest.PSNR(full, scan))
	// Output: 54 true
}
