package pipeline

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/scanio"
)

func TestPick(t *testing.T) {
	for list, want := range map[string]string{"": "[0 1 2 3 4 5 6]", "middle": "[3]", "5, 0-4:2,2": "[0 2 4 5]"} {
		if got := fmt.Sprint(ts.Must(Pick(list, 7))); got != want {
			t.Errorf("%q gives %s", list, got)
		}
	}
	for _, list := range []string{"7", "3-2", "2:2", "0-4:0", "a"} {
		ts.Fails(t, ts.Err(Pick(list, 7)), "within 0-6")
	}
}

func TestEachStopsAtTheFirstError(t *testing.T) {
	failure := errors.New("slice 3 is bad")
	err := each(t.Context(), 1000, 1, 1000, func(ctx context.Context, i int) error {
		if i == 3 {
			return failure
		}
		if i > 3 {
			<-ctx.Done()
		}
		return nil
	})
	if !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}

func TestEachSliceOfAVolumeGetsItsOwnMaps(t *testing.T) {
	t.Chdir(t.TempDir())
	_, scan := scantest.Head(3, 32, 32, 1.5)
	w := ts.Must(scanio.Create("volume.cfl", scanio.Layout{Slices: 4, Coils: 3, Height: 32, Width: 32}))
	for i := range 3 { // each with its coils in another order; the last slice stays empty
		turned := scan.Clone()
		turned.Data = slices.Concat(scan.Data[i*1024:], scan.Data[:i*1024])
		ts.OK(t, w.Put(i, turned))
	}
	ts.OK(t, w.Commit())
	run := func(picked, maps, save string) *Report {
		job := Job{Inputs: Inputs{In: "volume.cfl", Maps: maps}, Slices: picked, Method: ts.Must(methods.Lookup("cg-sense"))}
		job.Outputs = Outputs{Out: filepath.Join(t.TempDir(), "out.npy"), SaveMaps: save}
		return ts.Must(job.Run(t.Context()))
	}
	run("", "", "all.npy")
	run("1-2", "all.npy", "some.mat")
	run("2", "all.npy", "one.cfl")
	for _, c := range [][2]string{{"", "all.npy"}, {"2", "all.npy"}, {"1-2", "some.mat"}, {"2", "one.cfl"}} {
		if warnings := run(c[0], c[1], "").Warnings(); warnings != nil {
			t.Errorf("%v: %q", c, warnings)
		}
	}
	if r := run("1-2", "one.cfl", ""); r.Slices[0].Warnings == nil || r.Slices[1].Warnings != nil || len(r.Notes) != 1 {
		t.Errorf("one slice's maps for two: %+v", r)
	}
}

func TestWithAGPUThreeSlicesAreUnderWay(t *testing.T) {
	ts.MockGPU(t, nil)
	if inFlight("fused") != 1 {
		t.Error("the processor's engine has slices overlap")
	}
	var started sync.WaitGroup
	started.Add(3)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	ts.OK(t, each(t.Context(), 3, inFlight("auto"), 3, func(context.Context, int) error {
		started.Done()
		started.Wait() // forever, unless all three run at once
		return nil
	}))
}
