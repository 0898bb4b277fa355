package study

import (
	"reflect"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/progress"
)

func TestEveryOptionAndSettingChangesACasesName(t *testing.T) {
	seen := map[string]string{}
	note := func(what string, p Plan, m methods.Method) {
		name, sure := p.caseName(m, "input")
		if other, clash := seen[name]; clash || !sure {
			t.Errorf("%s has the name of %s, or no sure one", what, other)
		}
		seen[name] = what
	}
	note("the defaults", Plan{}, methods.Method{})
	ts.EachChange(kgrlib.Options{}, func(path string, o kgrlib.Options) {
		note(path, Plan{Options: o}, methods.Method{})
	})
	ts.EachChange(kgrlib.Options{}, func(path string, s kgrlib.Options) {
		note("CS-TV's "+path, Plan{}, methods.New("", baseline.CSTV, s))
	})
	if fields := reflect.TypeFor[kgrlib.Options]().NumField(); len(seen) < 3*fields {
		t.Errorf("only %d changes were tried", len(seen))
	}
	watched := Plan{Options: kgrlib.Options{Preset: "auto", Observer: func(progress.Event) {}}}
	if name, _ := watched.caseName(methods.Method{}, "input"); seen[name] != "the defaults" {
		t.Error("an observer, or naming the default preset, changes the name")
	}
}

func TestAResumedStudyKeepsItsWarnings(t *testing.T) {
	full, _ := scantest.Head(2, 32, 32, 2)
	p := Plan{
		Scans: []Source{InMemory("head", full)}, Masks: []string{"poisson2", "uniform2"}, Methods: ts.Must(Named("zero-fill")),
		Options: kgrlib.Options{Seed: 1, Weight: 2}, Dir: t.TempDir(),
	}
	for range 2 {
		if got := ts.Must(Run(t.Context(), p)).Warnings(); !slices.Equal(got, []string{"the option Weight does not apply to zero-fill, and was ignored"}) {
			t.Errorf("got %q", got)
		}
	}
}

func TestNamedExpandsGroupsOnce(t *testing.T) {
	if got := ts.Must(Named("kgr", "ablation")); len(got) != 5 || got[4].Name != "kgr-no-field" {
		t.Errorf("%d methods", len(got))
	}
	ts.Fails(t, ts.Err(Named("magic")), "choose kgr, kgr-joint")
}
