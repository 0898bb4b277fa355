package home

import (
	"errors"
	"os"
	"path/filepath"
)

// ErrNoHDF5 says that libhdf5 is not installed, and how to get it.
var ErrNoHDF5 = errors.New("HDF5 files need the library libhdf5, 1.10 or later, which was not found; " +
	"install it with your system's package manager, or set KGR_HDF5 to its path")

// HDF5 returns the path of the libhdf5 that will be used.
func HDF5() (string, error) {
	patterns := []string{os.Getenv("KGR_HDF5")}
	if patterns[0] == "" {
		for _, dir := range []string{
			Path("hdf5", "lib"), "/usr/lib/*-linux-gnu", "/usr/lib64", "/usr/lib",
			"/usr/local/lib", "/opt/homebrew/lib", filepath.Join(os.Getenv("CONDA_PREFIX")+"/", "lib"),
		} {
			patterns = append(patterns, dir+"/libhdf5_serial.so*", dir+"/libhdf5.so*", dir+"/libhdf5.dylib")
		}
	}
	for _, pattern := range patterns {
		if found, _ := filepath.Glob(pattern); len(found) > 0 { // a bad pattern finds nothing
			return found[len(found)-1], nil
		}
	}
	return "", ErrNoHDF5
}
