package study

import (
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/methods"
)

// Method is a methods.Method in a study. Your own joins as Method{Name: "mine", Run: mine}
// or, with settings of its own, as Method(methods.New("mine", run, settings)).
type Method methods.Method

// With returns the method's options, with every field that it leaves at zero taken from o.
func (m Method) With(o kgrlib.Options) kgrlib.Options { return methods.Method(m).With(o) }

// Variant is methods.Variant, for a study.
func Variant(name string, primitives ...field.Primitive) Method {
	return Method(methods.Variant(name, primitives...))
}

// Methods is methods.All, for a study.
func Methods() []Method { return convert(methods.All()) }

// Lookup is methods.Lookup, for a study.
func Lookup(name string) (Method, error) {
	m, err := methods.Lookup(name)
	return Method(m), err
}

// Named is methods.Named, for a study.
func Named(names ...string) ([]Method, error) {
	named, err := methods.Named(names...)
	return convert(named), err
}

func convert(registered []methods.Method) (all []Method) {
	for _, m := range registered {
		all = append(all, Method(m))
	}
	return all
}
