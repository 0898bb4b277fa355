package progress_test

import (
	"fmt"
	"testing"

	"example.com/kgr/kgrlib/progress"
)

func TestAsRenamesOnlyTheStageAndNilIgnores(t *testing.T) {
	var got progress.Event
	var none progress.Observer
	none.As("lost").Report(progress.Event{Step: 1})
	progress.Observer(func(e progress.Event) { got = e }).As("outer").Report(progress.Event{Stage: "inner", Step: 2, Steps: 5})
	if got.Stage != "outer" || got.Step != 2 || got.Steps != 5 {
		t.Errorf("got %+v", got)
	}
}

func ExampleObserver() {
	observer := progress.Observer(func(e progress.Event) { fmt.Printf("%s: %d of %d\n", e.Stage, e.Step, e.Steps) })
	observer.Report(progress.Event{Stage: "my method", Step: 1, Steps: 3})
	// Output: my method: 1 of 3
}
