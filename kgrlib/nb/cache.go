package nb

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/internal/home"
	"example.com/kgr/kgrlib/progress"
)

// An entry that has not been used for this long is dropped.
const shelfLife = 30 * 24 * time.Hour

func cacheDir() string {
	if dir := os.Getenv("KGR_CACHE"); dir != "" {
		return dir
	}
	return home.Path("cache")
}

var afresh atomic.Bool

// Afresh makes the cell compute its results again, instead of taking them from the cache.
func Afresh() { afresh.Store(true) }

// A notebook's variables are computed before the cell's first line, so the call is looked for in
// the cell's source, which GoNB keeps beside the program.
func init() {
	program, _ := os.Executable() // without it there is no source
	source, _ := os.ReadFile(filepath.Join(filepath.Dir(program), "main.go"))
	afresh.Store(regexp.MustCompile(`(?m)^\s*nb\.Afresh\(\)`).Match(source))
}

var sayCached = sync.OnceFunc(func() { fmt.Println("note: from the cache; to compute it again, start the cell with nb.Afresh()") })

// announce says that a result is from the cache, if the cell has asked for it. Every cell computes all of a notebook's variables.
func announce() {
	if !regexp.MustCompile(`(?m)^main\.init\(\)$`).Match(debug.Stack()) {
		sayCached()
	}
}

// Cache returns compute(input), from the cache if the same code has had the same input before.
// When in doubt it computes, and says why: for a function that captures a variable, uses a global
// other than a literal, or calls anything that could read a file, a flag or the clock.
func Cache[In, Out any](input In, compute func(In) Out) Out {
	e := entryFor[Out](compute, input)
	if e.doubt != nil {
		fmt.Println("note: this is not cached:", e.doubt)
	}
	return Must(e.obtain(func() (Out, error) { return compute(input), nil }))
}

// entry is a place in the cache or, with no sure key, the reason why there is none.
type entry[T any] struct {
	path  string
	doubt error
}

func entryFor[T any](inputs ...any) entry[T] {
	key, doubt := fingerprint.Of[progress.Observer](reflect.TypeFor[T]().String(), inputs)
	return entry[T]{filepath.Join(cacheDir(), key+".gob"), doubt}
}

func (e entry[T]) obtain(compute func() (T, error)) (T, error) {
	if v, found := e.load(); found {
		announce()
		return v, nil
	}
	v, err := compute()
	if err == nil {
		e.store(v)
	}
	return v, err
}

func (e entry[T]) load() (v T, found bool) {
	if e.doubt != nil || afresh.Load() {
		return v, false
	}
	saved, err := os.ReadFile(e.path)
	if err != nil || gob.NewDecoder(bytes.NewReader(saved)).Decode(&v) != nil {
		return v, false
	}
	_ = os.Chtimes(e.path, time.Now(), time.Now()) // it then only expires sooner
	return v, true
}

func (e entry[T]) store(v T) {
	if e.doubt != nil {
		return
	}
	var saved bytes.Buffer
	err := keptWhole(reflect.ValueOf(&v), 0)
	if err == nil {
		err = gob.NewEncoder(&saved).Encode(v)
	}
	if err == nil {
		err = os.MkdirAll(cacheDir(), 0o777)
	}
	if err == nil {
		err = atomicfile.WriteBytes(e.path, saved.Bytes())
	}
	if err != nil {
		fmt.Println("note: this is not cached:", err)
	}
	expire()
}

// keptWhole reports a value of which gob would silently drop a part.
func keptWhole(v reflect.Value, depth int) (err error) {
	const deepest = 64
	var parts []reflect.Value
	switch kind := v.Kind(); {
	case !v.IsValid() || v.IsZero() || kind == reflect.Slice && v.Type().Elem().Kind() <= reflect.Complex128:
	case kind == reflect.Func || kind == reflect.Chan || !v.CanInterface() || depth > deepest:
		return fmt.Errorf("the result holds an unexported field, a function or a loop (%v)", v.Type())
	case kind == reflect.Pointer && depth > 0 && v.Elem().IsZero():
		return fmt.Errorf("the result holds a pointer to zero (%v)", v.Type())
	case kind == reflect.Pointer || kind == reflect.Interface:
		parts = append(parts, v.Elem())
	case kind == reflect.Struct:
		for i := range v.NumField() {
			parts = append(parts, v.Field(i))
		}
	case kind == reflect.Slice || kind == reflect.Array || kind == reflect.Map:
		for _, part := range v.Seq2() {
			parts = append(parts, part)
		}
	}
	for i := 0; err == nil && i < len(parts); i++ {
		err = keptWhole(parts[i], depth+1)
	}
	return err
}

func expire() {
	entries, _ := os.ReadDir(cacheDir()) // nothing to drop
	for _, e := range entries {
		info, err := e.Info()
		if err == nil && len(e.Name()) == 64+len(".gob") && filepath.Ext(e.Name()) == ".gob" && time.Since(info.ModTime()) > shelfLife {
			_ = os.Remove(filepath.Join(cacheDir(), e.Name())) // another cell may have done it
		}
	}
}
