package study

import (
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/methods"
)

// Method is a reconstruction under a name. Your own joins a study as
// Method{Name: "mine", Run: mine}, or through methods.New.
type Method = methods.Method

// Variant is methods.Variant.
func Variant(name string, primitives ...field.Primitive) Method {
	return methods.Variant(name, primitives...)
}

// Methods is methods.All.
func Methods() []Method { return methods.All() }

// Lookup is methods.Lookup.
func Lookup(name string) (Method, error) { return methods.Lookup(name) }

// Named is methods.Named.
func Named(names ...string) ([]Method, error) { return methods.Named(names...) }
