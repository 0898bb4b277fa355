package fingerprint

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/progress"
)

func TestEveryDifferenceShows(t *testing.T) {
	nudged := scantest.Noise(2, 9, 9, 1)
	nudged.Data[77] += 1e-6i
	with := func(p field.Primitive) kgrlib.Options {
		return kgrlib.Options{Fit: field.Options{Primitives: []field.Primitive{p}}}
	}
	swapped := field.Gabor(3)
	swapped.Formula = field.Gaussian(3).Formula
	seen := map[string]int{}
	for i, v := range []any{
		nil, scantest.Noise(2, 9, 9, 1), nudged, kgrlib.Options{}, kgrlib.Options{Seed: 1}, with(field.Gabor(3)), with(field.Gabor(4)), with(swapped),
		field.Options{}, field.Options{Edges: []float64{}}, map[string]int{"a": 1}, map[string]int{"a": 2},
	} {
		key := ts.Must(Of[progress.Observer](v))
		if j, clash := seen[key]; clash || key != ts.Must(Of[progress.Observer](v)) {
			t.Errorf("values %d and %d share a key, or it is not stable", i, j)
		}
		seen[key] = i
	}
	if ts.Must(Of[progress.Observer](kgrlib.Options{Seed: 1, Observer: func(progress.Event) {}})) != ts.Must(Of[progress.Observer](kgrlib.Options{Seed: 1})) {
		t.Error("an observer changes the key")
	}
}

func TestAFunctionCountsByAllThatItUses(t *testing.T) {
	const cells = `package main
var gain = 2.0
func helper(x float64) float64 { return gain * x }
var mine = func(x float64) float64 { return helper(x) }
func main() { local := 1.0; use(mine,
	func() float64 { return local }) }
`
	path := filepath.Join(t.TempDir(), "main.go")
	source := func(old, replacement string, line int) (string, error) {
		_ = os.WriteFile(path, []byte(strings.Replace(cells, old, replacement, 1)), 0o666)
		ts.OK(t, os.Chtimes(path, time.Time{}, time.Unix(1, 0))) // as if it had been compiled
		return reachable(path, line)
	}
	want := ts.Must(source("", "", 4))
	if ts.Must(source("package main", "package main\nfunc later() {}", 5)) != want || ts.Must(source("1.0", "7.0", 4)) != want {
		t.Error("an unrelated cell changes the key")
	}
	if ts.Must(source("2.0", "3.0", 4)) == want || ts.Must(source("gain * x", "gain + x", 4)) == want {
		t.Error("a change that it depends on is missed")
	}
	if _, err := source("local := 1.0", "gain = 5", 4); err == nil {
		t.Error("a global that is assigned to was trusted")
	}
	if _, err := source("", "", 6); err == nil {
		t.Error("a captured variable was trusted")
	}
}

func TestNamesAreResolvedBesideTypesOfOtherPackages(t *testing.T) {
	const cells = `package main
import ("math"; "os"; "gopkg.in/yaml.v3"; "example.com/kgr/kgrlib/field")
func main() { local := 1
	use(field.Primitive{Formula: func() { _ =
BODY }}) }
`
	path := filepath.Join(t.TempDir(), "main.go")
	for body, want := range map[string]string{
		"math.Pi": "",
		"func(os struct{ Args, local int }) int { return os.Args + os.local }": "",
		"field.Table{local: 2}":   "captures local",
		"field.Table{2: local}":   "captures local",
		"field.Gabor(2).X[local]": "captures local",
		"os.Args":                 "uses os.Args",
		"yaml.Marshal":            "uses yaml.Marshal",
	} {
		ts.OK(t, os.WriteFile(path, []byte(strings.Replace(cells, "BODY", body, 1)), 0o666))
		ts.OK(t, os.Chtimes(path, time.Time{}, time.Unix(1, 0))) // as if it had been compiled
		if _, err := reachable(path, 4); want == "" {
			ts.OK(t, err)
		} else {
			ts.Fails(t, err, want)
		}
	}
}

type gain struct{ by *float64 }

func (g gain) Function() func(float64) float64 { return func(x float64) float64 { return *g.by * x } }

func TestABoundFunctionCountsAsItsValueWhereverItStands(t *testing.T) {
	type holder struct{ hidden map[int]any }
	key := func(f func(float64) float64) string {
		return ts.Must(Values[progress.Observer](holder{map[int]any{0: f}}))
	}
	two, other := 2.0, 2.0
	first := key(Bind(gain{&two}))
	if key(Bind(gain{&other})) != first {
		t.Error("equal values have two keys")
	}
	f := Bind(gain{&two})
	if two = 3; key(f) == first {
		t.Error("a change behind a pointer is missed")
	}
	for range 1000 { // so that closures take the places of bound ones that are gone
		Bind(gain{&two})
	}
	runtime.GC()
	for range 1000 {
		if BinderOf(gain{&two}.Function()) != nil {
			t.Fatal("a closure that was not bound is trusted")
		}
	}
}
