// Package fingerprint hashes a computation's inputs together with the code that will run on them.
package fingerprint

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"example.com/kgr/internal/gpu"
	"example.com/kgr/internal/home"
	"example.com/kgr/internal/vec"
)

// root is the folder of the library's source, as it was compiled.
var root = func() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Dir(filepath.Dir(filepath.Dir(file)))
}()

// library hashes the library's source, or the whole program if the source is not at hand.
var library = sync.OnceValues(func() ([]byte, error) {
	h := sha256.New()
	add := func(path string) error {
		content, err := os.ReadFile(path)
		h.Write(content)
		return err
	}
	if add(filepath.Join(root, "go.mod")) != nil {
		self, err := os.Executable()
		if err == nil {
			err = add(self)
		}
		return h.Sum(nil), err
	}
	for _, dir := range []string{"backends", "data", "internal", "kgrlib"} {
		if err := filepath.WalkDir(filepath.Join(root, dir), func(path string, _ fs.DirEntry, err error) error {
			if ext := filepath.Ext(path); err == nil && (ext == ".go" || ext == ".s") {
				err = add(path)
			}
			return err
		}); err != nil {
			return nil, err
		}
	}
	return h.Sum(nil), nil
})

// Of is Values with the library's code and the engines at hand, for a cache.
func Of[Ignored any](values ...any) (string, error) {
	code, err := library()
	if err != nil {
		return "", err
	}
	return Values[Ignored](code, runtime.Version(), vec.Name(), home.Plugin("cpu"), home.Plugin("cuda"), gpu.Key("auto", "fused"), values)
}

// Values hashes values whole, in the same way on every machine. The library's
// functions count by their name or place and all others by their source; a value of the
// type Ignored, such as an observer, does not count.
//
// If some part cannot be hashed for sure, it returns an error with the hash of the rest.
func Values[Ignored any](values ...any) (string, error) {
	w := &walker{Hash: sha256.New(), ignored: reflect.TypeFor[Ignored]()}
	err := w.value(reflect.ValueOf(values), 0)
	return fmt.Sprintf("%x", w.Sum(nil)), cmp.Or(err, w.doubt)
}

type walker struct {
	hash.Hash
	ignored reflect.Type
	doubt   error // of the first function that its source does not settle
}

func (w *walker) text(values ...any) { w.Write(fmt.Appendf(nil, "%#v;", values)) }

func (w *walker) value(v reflect.Value, depth int) error {
	if !v.IsValid() || v.Type() == w.ignored {
		w.text()
		return nil
	}
	if depth > 64 {
		return fmt.Errorf("a %v refers to itself", v.Type())
	}
	// A struct is walked even if it is zero, so that it hashes the same with only an ignored field set.
	zero := v.Kind() != reflect.Struct && v.IsZero()
	w.text(v.Type().String(), zero)
	var parts []reflect.Value
	switch kind := v.Kind(); {
	case zero:
	case kind == reflect.Func:
		w.doubt = cmp.Or(w.doubt, w.function(v.Pointer()))
	case kind == reflect.Pointer || kind == reflect.Interface:
		parts = append(parts, v.Elem())
	case kind == reflect.Struct:
		for i := range v.NumField() {
			parts = append(parts, v.Field(i))
		}
	case kind == reflect.Slice && v.Type().Elem().Kind() <= reflect.Complex128: // numbers and booleans
		w.text(v.Len())
		w.Write(unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size())))
	case kind == reflect.Slice || kind == reflect.Array:
		for i := range v.Len() {
			parts = append(parts, v.Index(i))
		}
	case kind == reflect.Map:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
		for _, key := range keys {
			parts = append(parts, key, v.MapIndex(key))
		}
	case kind == reflect.Chan || kind == reflect.UnsafePointer:
		return fmt.Errorf("a %v has no lasting value", v.Type())
	default:
		w.text(fmt.Sprintf("%#v", v))
	}
	w.text(len(parts))
	for _, part := range parts {
		if err := w.value(part, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) function(pc uintptr) error {
	f := runtime.FuncForPC(pc)
	file, line := f.FileLine(pc)
	name, _ := strings.CutPrefix(file, root+"/")
	if (strings.HasPrefix(name, "kgrlib/") || strings.HasPrefix(name, "internal/")) && !strings.HasSuffix(name, "_test.go") {
		if strings.Contains(f.Name(), ".func") { // a closure's name changes with where it is inlined
			w.text(name, line)
		} else {
			w.text(f.Name())
		}
		return nil
	}
	source, err := reachable(file, line)
	w.text(source)
	return err
}
