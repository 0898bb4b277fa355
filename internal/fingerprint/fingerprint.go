// Package fingerprint hashes a computation's inputs together with the code that will run on them.
package fingerprint

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"path"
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
		content, err := readAsCompiled(path)
		h.Write(content)
		return err
	}
	if _, err := os.Stat(filepath.Join(root, "go.mod")); err != nil {
		self, err := os.Executable()
		if err == nil {
			err = add(self)
		}
		return h.Sum(nil), err
	}
	for _, dir := range []string{"go.mod", "backends", "data", "internal", "kgrlib"} {
		if err := filepath.WalkDir(filepath.Join(root, dir), func(path string, _ fs.DirEntry, err error) error {
			if ext := filepath.Ext(path); err == nil && slices.Contains([]string{".go", ".s", ".mod", ".bin"}, ext) && !strings.HasSuffix(path, "_test.go") {
				err = add(path)
			}
			return err
		}); err != nil {
			return nil, err
		}
	}
	return h.Sum(nil), nil
})

// Of is Values with the library's code and the engines at hand, for a cache. It
// also doubts the library's own closures, and values whose methods it cannot see.
func Of[Ignored any](values ...any) (string, error) {
	code, err := library()
	if err != nil {
		return "", err
	}
	w := &walker{Hash: sha256.New(), ignored: reflect.TypeFor[Ignored](), strict: true}
	return w.sum(code, runtime.Version(), vec.Name(), home.Plugin("cpu"), home.Plugin("cuda"), gpu.Key("auto", "fused"), values)
}

// Values hashes values whole, in the same way on every machine. The library's
// functions count by their name or place and all others by their source; a value of the
// type Ignored, such as an observer, does not count.
//
// If some part cannot be hashed for sure, it returns an error with the hash of the rest.
func Values[Ignored any](values ...any) (string, error) {
	w := &walker{Hash: sha256.New(), ignored: reflect.TypeFor[Ignored]()}
	return w.sum(values...)
}

func (w *walker) sum(values ...any) (string, error) {
	err := w.value(reflect.ValueOf(values), 0)
	return fmt.Sprintf("%x", w.Sum(nil)), cmp.Or(err, w.doubt)
}

type walker struct {
	hash.Hash
	ignored reflect.Type
	strict  bool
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
	v = addressable(v)
	if t := v.Type(); w.strict && t.PkgPath() != "" && !plainType(t.PkgPath()) && t.Kind() != reflect.Interface && reflect.PointerTo(t).NumMethod() > 0 {
		w.doubt = cmp.Or(w.doubt, fmt.Errorf("the methods of %v may depend on more than its value", t))
	}
	// A struct is walked even if it is zero, so that it hashes the same with only an ignored field set.
	zero := v.Kind() != reflect.Struct && v.IsZero()
	w.text(v.Type().String(), zero)
	var parts []reflect.Value
	switch kind := v.Kind(); {
	case zero:
	case kind == reflect.Func && binderOf(v) != nil:
		parts = append(parts, reflect.ValueOf(binderOf(v)))
	case kind == reflect.Func:
		w.doubt = cmp.Or(w.doubt, w.function(v.Pointer()))
	case kind == reflect.Pointer || kind == reflect.Interface:
		parts = append(parts, v.Elem())
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if v.Type().PkgPath() == "main" { // the user may reorder its fields
				w.text(v.Type().Field(i).Name)
			}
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
	if !strings.HasPrefix(name, "kgrlib/") && !strings.HasPrefix(name, "internal/") || strings.HasSuffix(name, "_test.go") {
		source, err := reachable(file, line)
		if w.text(source); err != nil {
			cause, _, _ := strings.Cut(err.Error(), "\n")
			return fmt.Errorf("a function may depend on more than its source, since %s", cause)
		}
		return nil
	}
	if !strings.Contains(f.Name(), ".func") {
		w.text(f.Name())
		if importPath, symbol := module+"/"+path.Dir(name), path.Ext(f.Name()); w.strict && !pure(importPath, symbol[1:]) {
			return fmt.Errorf("%s may depend on more than its arguments", path.Base(f.Name()))
		}
		return nil
	}
	w.text(name, line) // a closure's name changes with where it is inlined
	if w.strict && captures(file, line) != nil {
		return fmt.Errorf("a function from %s holds values that cannot be seen", path.Dir(name))
	}
	return nil
}
