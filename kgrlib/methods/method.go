package methods

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/kspace"
)

// Method is a reconstruction under a name. Your own is
// Method{Name: "mine", Run: mine} or, if it has settings of its own, comes from New.
type Method struct {
	Name, Summary string
	// Run takes Cartesian scans and RunSamples non-Cartesian ones. One may be nil.
	Run        kgrlib.Method
	RunSamples kgrlib.SampleMethod
	// RunSeries, if not nil, takes the frames of a series together, and RunVolume the planes of a 3-D scan.
	RunSeries, RunVolume kgrlib.SeriesMethod
	// Options holds what makes this method a variant of Run.
	Options kgrlib.Options
	// Version stands, in a resumed study, for a Run whose source does not settle what it does. Change it when that changes.
	Version string
	// UsesMaps says that the method solves with sensitivity maps, and so reads Options.Maps.
	UsesMaps bool
}

// With returns the method's options, with every field that it leaves at zero taken from o.
// In options that are filled in, a zero of Algorithm 1's is meant, and stays.
func (m Method) With(o kgrlib.Options) kgrlib.Options {
	if m.Options.Preset == options.NoPreset {
		o.HoldOut, o.LowerRank, o.GateLimit = 0, 0, 0
		o.Init, o.Fit, o.Final = m.Options.Init, m.Options.Fit, m.Options.Final
	}
	fill(reflect.ValueOf(&m.Options).Elem(), reflect.ValueOf(o))
	return m.Options
}

func fill(own, other reflect.Value) {
	if own.IsZero() {
		own.Set(other)
	} else if own.Kind() == reflect.Struct {
		for i := range own.NumField() {
			fill(own.Field(i), other.Field(i))
		}
	}
}

// New names a function of yours that takes settings of your own type, so that caches and resumed
// studies see them. The method takes scans, off-grid samples or both, as run does.
//
// Of the Options that it is called with, only the observer counts, and only if
// the settings have a field Observer that is nil. Any other gets a warning.
func New[Data kspace.Measurement, Settings any](
	name string, run func(context.Context, Data, Settings) (*kgrlib.Result, error), settings Settings,
) Method {
	own := withSettings[Data, Settings]{name, run, settings}
	m := Method{Name: name}
	if _, takes := any((*kspace.Scan)(nil)).(Data); takes {
		m.Run = bind[*kspace.Scan](own)
	}
	if _, takes := any((*kspace.Samples)(nil)).(Data); takes {
		m.RunSamples = bind[*kspace.Samples](own)
	}
	return m
}

// Settings returns what New was given for the method's functions, or nil. To change them, call New again.
func (m Method) Settings() any {
	for _, binder := range []any{fingerprint.BinderOf(m.Run), fingerprint.BinderOf(m.RunSamples)} {
		if b, ours := binder.(interface{ settings() any }); ours {
			return b.settings()
		}
	}
	return nil
}

// Solve runs the method on a scan or on off-grid samples, with its own options and then those of o.
func (m Method) Solve(ctx context.Context, data kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error) {
	switch data := data.(type) {
	case *kspace.Scan:
		if m.Run == nil {
			return nil, fmt.Errorf("%s takes non-Cartesian samples; choose another method for a scan on the grid", m.Name)
		}
		return m.Run(ctx, data, m.With(o))
	case *kspace.Samples:
		if err := m.CheckOffGrid(); err != nil {
			return nil, err
		}
		return m.RunSamples(ctx, data, m.With(o))
	}
	return nil, errors.New("there is no scan")
}

// CheckOffGrid reports a method that cannot take off-grid samples, and names those that can.
func (m Method) CheckOffGrid() error {
	if m.RunSamples != nil {
		return nil
	}
	return fmt.Errorf("%s needs a Cartesian scan; off the grid choose %s", m.Name, strings.Join(offGrid(), ", "))
}
