//go:build !linux

package memory

import "errors"

// fromUlimit fails, since only Linux enforces such a limit.
func fromUlimit() (uint64, error) { return 0, errors.ErrUnsupported }
