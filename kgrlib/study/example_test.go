package study_test

import (
	"context"
	"fmt"

	"example.com/kgr/data/scantest"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/study"
)

func ExampleRun() {
	full, _ := scantest.Head(4, 48, 40, 2)
	lighter := methods.Method{Name: "lighter", Run: baseline.L1ESPIRiT, Options: kgrlib.Options{Weight: 0.001}}
	plain, _ := methods.Lookup("zero-fill")
	s, _ := study.Run(context.Background(), study.Plan{
		Scans:   []study.Source{study.InMemory("head", full)},
		Masks:   []string{"poisson2"},
		Methods: []methods.Method{plain, lighter},
	})
	fmt.Println(s.Cases[1].Method, s.Cases[1].PSNR > s.Cases[0].PSNR)
	// Output: lighter true
}
