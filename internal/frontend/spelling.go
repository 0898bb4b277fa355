// Package frontend lets the command put the messages of the library in its own words. It holds
// the names that settings go by, and the errors for which only the command knows a cure.
package frontend

import "sync/atomic"

var names atomic.Pointer[map[string]string]

// Spell has every later message call settings by other names, such as a command's flags. The keys are the library's.
func Spell(own map[string]string) { names.Store(&own) }

// Spelling returns the program's own name for a setting, if it has one.
func Spelling(setting string) (name string, own bool) {
	if all := names.Load(); all != nil {
		name, own = (*all)[setting]
	}
	return name, own
}
