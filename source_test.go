package kgr_test

import (
	"fmt"
	"io/fs"

	"example.com/kgr"
)

func ExampleSource() {
	notebooks, _ := fs.Glob(kgr.Source, "notebooks/*.ipynb")
	fmt.Println(notebooks[0])
	// Output: notebooks/00_tour.ipynb
}
