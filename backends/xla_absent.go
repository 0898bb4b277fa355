//go:build !cgo || !(linux || darwin)

package backends

import "errors"

func openXLA(string) (*Engine, error) {
	return nil, errors.New("this build has no XLA, which needs cgo on Linux or macOS; install a C compiler, " +
		"run `kgr doctor --install xla`, and build again or restart `kgr lab`")
}
