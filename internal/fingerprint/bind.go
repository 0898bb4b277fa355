package fingerprint

import (
	"reflect"
	"runtime"
	"sync"
	"unsafe"
	"weak"
)

// Binder is a value that makes a function of itself. Its method can reach nothing of its caller's
// but that value, so the value and its type say all that the function does.
type Binder[Func any] interface{ Function() Func }

// bound holds the binding of each closure that Bind has made, by the closure's address.
var bound sync.Map

type binding struct {
	// closure tells the one that was bound from a later one at its address.
	closure weak.Pointer[byte]
	binder  any
}

// Bind returns a value's function, which then counts as that value wherever it is hashed.
// The function must use the value. Any other closure that holds variables is in doubt.
func Bind[Func any](b Binder[Func]) Func {
	f := b.Function()
	closure := closureOf(reflect.ValueOf(&f).Elem())
	address, own := uintptr(unsafe.Pointer(closure)), &binding{weak.Make(closure), b}
	bound.Store(address, own)
	runtime.AddCleanup(closure, func(own *binding) { bound.CompareAndDelete(address, own) }, own)
	return f
}

// BinderOf returns the value that Bind made a function of, or nil.
func BinderOf[Func any](f Func) any { return binderOf(reflect.ValueOf(&f).Elem()) }

func binderOf(f reflect.Value) any {
	closure := closureOf(f)
	if found, ok := bound.Load(uintptr(unsafe.Pointer(closure))); ok && found.(*binding).closure.Value() == closure {
		return found.(*binding).binder
	}
	return nil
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
