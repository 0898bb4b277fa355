//go:build !linux && !darwin

package hdf5

import "errors"

// ErrNoLibrary says that libhdf5 cannot be loaded on this system.
var ErrNoLibrary = errors.New("HDF5 files are read only on Linux and macOS; convert the file to .npy there")

// Library reports that this system is not supported.
func Library() (string, error) {
	return "", ErrNoLibrary
}
