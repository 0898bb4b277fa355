// Package fault defines the error that a change of setting can cure.
//
// The library's messages name settings as a Go program knows them, and errors.As finds
// which ones. In the command kgr they name its flags instead.
package fault

import (
	"fmt"

	"example.com/kgr/internal/frontend"
)

// Setting is how a message names something that the caller chooses.
type Setting struct{ name, value string }

// Option names a field of a function's options.
func Option(field string) Setting { return Setting{name: "the option " + field} }

// Argument names a parameter of a function.
func Argument(name string) Setting { return Setting{name: "the argument " + name} }

// To is the setting with a value that the message suggests.
func (s Setting) To(value string) Setting { return Setting{s.name, value} }

// String is the setting as a message says it.
func (s Setting) String() string {
	flag, own := frontend.Spelling(s.name)
	switch {
	case own && s.value != "":
		return flag + " " + s.value
	case own:
		return flag
	case s.value != "":
		return fmt.Sprintf("%s = %q", s.name, s.value)
	}
	return s.name
}

// Error is a failure, and the settings that its message names.
type Error struct {
	Err      error
	Settings []Setting
}

func (e *Error) Error() string { return e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// Errorf is fmt.Errorf. If an argument is a Setting, the error is an *Error.
func Errorf(format string, args ...any) error {
	e := &Error{Err: fmt.Errorf(format, args...)}
	for _, arg := range args {
		if setting, ok := arg.(Setting); ok {
			e.Settings = append(e.Settings, Setting{name: setting.name})
		}
	}
	if e.Settings == nil {
		return e.Err
	}
	return e
}
