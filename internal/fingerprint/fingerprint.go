// Package fingerprint hashes a computation's inputs together with the code that will run on them.
package fingerprint

import (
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

	"example.com/kgr/internal/home"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/progress"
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

// Of hashes values, the library's code and the engines at hand. A function
// counts by its source; an observer, which cannot change a result, does not
// count. It fails if some part cannot be hashed for sure.
func Of(values ...any) (string, error) {
	code, err := library()
	if err != nil {
		return "", err
	}
	w := walker{Hash: sha256.New()}
	w.text(code, runtime.Version(), vec.Name(), home.Plugin("cpu"), home.Plugin("cuda"))
	err = w.value(reflect.ValueOf(values), 0)
	return fmt.Sprintf("%x", w.Sum(nil)), err
}

type walker struct{ hash.Hash }

func (w walker) text(values ...any) { w.Write(fmt.Appendf(nil, "%#v;", values)) }

func (w walker) value(v reflect.Value, depth int) error {
	if !v.IsValid() || v.Type() == reflect.TypeFor[progress.Observer]() {
		w.text()
		return nil
	}
	if depth > 64 {
		return fmt.Errorf("a %v refers to itself", v.Type())
	}
	w.text(v.Type().String(), v.IsZero())
	var parts []reflect.Value
	switch kind := v.Kind(); {
	case v.IsZero():
	case kind == reflect.Func:
		return w.function(v.Pointer())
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

func (w walker) function(pc uintptr) error {
	f := runtime.FuncForPC(pc)
	file, line := f.FileLine(pc)
	name, _ := strings.CutPrefix(file, root+"/")
	if (strings.HasPrefix(name, "kgrlib/") || strings.HasPrefix(name, "internal/")) && !strings.HasSuffix(name, "_test.go") {
		w.text(name, line)
		return nil
	}
	source, err := reachable(file, line)
	w.text(source)
	return err
}
