package nb_test

import (
	"example.com/kgr/kgrlib/nb"
	"example.com/kgr/kgrlib/study"
)

func ExampleShow() {
	// In a notebook the table is HTML, and scans, maps and images become figures.
	nb.Show(study.Table{Header: []string{"method", "PSNR"}, Rows: [][]string{{"mine", "35.1"}}})
	// Output:
	// method  PSNR
	// mine    35.1
}
