//go:build !linux && !darwin

package hdf5

import "errors"

// Library reports that this system is not supported.
func Library() (string, error) {
	return "", errors.New("HDF5 files are read only on Linux and macOS; convert the file to .npy there")
}
