package fingerprint

import (
	"reflect"
	"runtime"
	"sync"
	"weak"
)

// Binder is a value that makes a function of itself. Its method can reach nothing of its caller's
// but that value, so the value and its type say all that the function does.
type Binder[Func any] interface{ Function() Func }

// bound holds the Binder of each living closure that Bind has made, by the closure's identity.
var bound sync.Map

// Bind returns a value's function, which then counts as that value wherever it is hashed.
// Any other closure that holds variables is in doubt.
func Bind[Func any](b Binder[Func]) Func {
	f := b.Function()
	closure := closureOf(reflect.ValueOf(&f).Elem())
	key := weak.Make(closure)
	bound.Store(key, b)
	runtime.AddCleanup(closure, func(key weak.Pointer[byte]) { bound.Delete(key) }, key)
	return f
}

// BinderOf returns the value that Bind made a function of, or nil.
func BinderOf[Func any](f Func) any { return binderOf(reflect.ValueOf(&f).Elem()) }

func binderOf(f reflect.Value) any {
	b, _ := bound.Load(weak.Make(closureOf(f)))
	return b
}

// closureOf returns what an addressable function value points to: its code's address, and then its variables.
func closureOf(f reflect.Value) *byte { return *(**byte)(f.Addr().UnsafePointer()) }

// addressable returns a value that has an address and may be copied, even if it is of an unexported field.
func addressable(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem()
	}
	own := reflect.New(v.Type()).Elem()
	own.Set(v)
	return own
}
