package methods

import (
	"context"
	"reflect"

	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// solver is all that one of a method's functions holds.
type solver interface {
	solve(ctx context.Context, data kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error)
	settings() any
}

// solverOn is a solver for one type of data.
type solverOn[Data kspace.Measurement] struct{ solver }

// Function makes it a fingerprint.Binder.
func (s solverOn[Data]) Function() func(context.Context, Data, kgrlib.Options) (*kgrlib.Result, error) {
	return func(ctx context.Context, data Data, o kgrlib.Options) (*kgrlib.Result, error) {
		return s.solve(ctx, data, o)
	}
}

// bind returns a solver's function, which caches and resumes know by the solver, in whatever Method it is put.
func bind[Data kspace.Measurement](s solver) func(context.Context, Data, kgrlib.Options) (*kgrlib.Result, error) {
	return fingerprint.Bind(solverOn[Data]{s})
}

type withSettings[Data kspace.Measurement, Settings any] struct {
	name string
	run  func(context.Context, Data, Settings) (*kgrlib.Result, error)
	own  Settings
}

func (w withSettings[Data, Settings]) settings() any { return w.own }

func (w withSettings[Data, Settings]) solve(ctx context.Context, data kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error) {
	r, err := w.run(ctx, data.(Data), observed(w.own, o.Observer))
	if r != nil {
		r.Warnings = append(r.Warnings, options.Ignored(w.name, o)...)
	}
	return r, err
}

// observed returns settings with an observer, if they have room for one.
func observed[Settings any](settings Settings, observer progress.Observer) Settings {
	if v := reflect.ValueOf(&settings).Elem(); v.Kind() == reflect.Struct {
		if slot := v.FieldByName("Observer"); slot.CanSet() && slot.Type() == reflect.TypeOf(observer) && slot.IsNil() {
			slot.Set(reflect.ValueOf(observer))
		}
	}
	return settings
}
