// Package fault defines the error that a change of setting can cure.
//
// The library's messages name settings as a Go program knows them. A command or
// another front end finds them with errors.As, and puts its own names in their place.
package fault

import (
	"fmt"
	"strings"
)

// Setting is how a message names something that the caller chooses.
type Setting string

// Option names a field of a function's options or settings.
func Option(field string) Setting { return Setting("the option " + field) }

// Argument names a parameter of a function.
func Argument(name string) Setting { return Setting("the argument " + name) }

// To is the setting with a value that the message suggests.
func (s Setting) To(value string) Setting { return s + Setting(fmt.Sprintf(" = %q", value)) }

// Bare is the setting without any value.
func (s Setting) Bare() Setting {
	name, _, _ := strings.Cut(string(s), " = ")
	return Setting(name)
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
			e.Settings = append(e.Settings, setting.Bare())
		}
	}
	if e.Settings == nil {
		return e.Err
	}
	return e
}
