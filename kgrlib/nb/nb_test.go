package nb

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/study"
)

func TestStagesAreCachedAndNeverStale(t *testing.T) {
	t.Setenv("KGR_CACHE", t.TempDir())
	_, scan := Head(data.HeadOptions{Coils: 3, Height: 40, Width: 36}, sampling.Options{Accel: 2})
	run := func(seed uint64) (r *kgrlib.Result, computed bool) {
		r = Run("kgr", scan, kgrlib.Options{Seed: seed, Observer: func(progress.Event) { computed = true }})
		return r, computed
	}
	first, _ := run(0)
	if again, computed := run(0); computed || !slices.Equal(again.KSpace.Data, first.KSpace.Data) || !slices.Equal(again.Field.Shapes(), first.Field.Shapes()) {
		t.Error("the second call did not return the first one's result")
	}
	for what, change := range map[string]func() uint64{
		"option": func() uint64 { return 1 },
		"sample": func() uint64 { scan.Data[20*36+18]++; return 0 },
		"damaged cache": func() uint64 {
			for _, path := range ts.Must(filepath.Glob(filepath.Join(cacheDir(), "*"))) {
				_ = os.Truncate(path, 100)
			}
			return 0
		},
	} {
		if _, computed := run(change()); !computed {
			t.Errorf("a changed %s went unnoticed", what)
		}
	}
}

func TestAMethodsOwnSettingsAreCachedWhole(t *testing.T) {
	t.Setenv("KGR_CACHE", t.TempDir())
	_, scan := Head(data.HeadOptions{Coils: 3, Height: 40, Width: 36}, sampling.Options{Accel: 2})
	solve := func(s kgrlib.Options) (r *kgrlib.Result, computed bool) {
		watched := kgrlib.Options{Observer: func(progress.Event) { computed = true }}
		r = Solve(methods.New("mine", kgrlib.Joint, s), scan, watched)
		return r, computed
	}
	s := kgrlib.Options{}
	first, _ := solve(s)
	again, computed := solve(kgrlib.Options{})
	if computed || !slices.Equal(again.Image.Data, first.Image.Data) || again.Noise != first.Noise {
		t.Error("the second call did not return the first one's result")
	}
	s.Primitive = new(field.Gaussian(4))
	if _, computed := solve(s); !computed {
		t.Error("other atoms went unnoticed")
	}
}

func TestAContestIsCachedByItsPrimitivesFormulas(t *testing.T) {
	t.Setenv("KGR_CACHE", t.TempDir())
	full, _ := Head(data.HeadOptions{Coils: 3, Height: 40, Width: 36}, sampling.Options{Accel: 2})
	compare := func(p field.Primitive) (table string, computed bool) {
		plan := study.Plan{Scans: []study.Source{study.InMemory("head", full)}, Masks: []string{"poisson2"}, Methods: ts.Must(study.Named("kgr-joint"))}
		plan.Options.Observer = func(progress.Event) { computed = true }
		p.Name = "mine"
		table = ComparePrimitives(plan, p).Table().String()
		return table, computed
	}
	first, _ := compare(field.Gabor(4))
	if again, computed := compare(field.Gabor(4)); computed || again != first {
		t.Errorf("the second call returned\n%s\nand not the first one's\n%s", again, first)
	}
	other := field.Gabor(4)
	other.Formula = field.HeavyTailed(4).Formula
	if _, computed := compare(other); !computed {
		t.Error("another formula went unnoticed")
	}
}
