package study_test

import (
	"context"
	"fmt"

	"example.com/kgr/data/scantest"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/study"
)

func ExampleRun() {
	full, _ := scantest.Head(4, 48, 40, 2)
	settings := baseline.DefaultL1ESPIRiT()
	settings.Weight /= 2
	plain, _ := study.Lookup("zero-fill")
	s, _ := study.Run(context.Background(), study.Plan{
		Scans:   []study.Source{study.InMemory("head", full)},
		Masks:   []string{"poisson2"},
		Methods: []study.Method{plain, study.Method(methods.New("lighter", baseline.RunL1ESPIRiT, settings))},
	})
	fmt.Println(s.Cases[1].Method, s.Cases[1].PSNR > s.Cases[0].PSNR)
	// Output: lighter true
}
