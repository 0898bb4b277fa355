package relax

import (
	"errors"
	"fmt"
	"math/cmplx"

	"example.com/kgr/internal/linalg"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
)

// Basis returns the first singular vectors of a dictionary of signals, each with a value for every frame.
// They are the fewest that miss at most a share of the signals' energy, such as 0.001, and every signal counts
// alike. The result is ordered (frame, component), as the option Basis takes it.
func Basis(dictionary [][]complex128, missed float64) ([][]complex64, error) {
	if !(missed > 0 && missed < 1) {
		return nil, fmt.Errorf("a basis cannot miss %g of the energy; give a share such as 0.001", missed)
	}
	if len(dictionary) == 0 {
		return nil, errors.New("the dictionary is empty; give it the signals that the frames may follow")
	}
	frames := len(dictionary[0])
	products := make([]complex128, frames*frames)
	for n, signal := range dictionary {
		size := cmplxs.Norm(signal, 2)
		if len(signal) != frames || !(size > 0) || cmplx.IsInf(complex(size, 0)) {
			return nil, fmt.Errorf("signal %d of the dictionary is zero, or not %d finite numbers; "+
				"give it one for each frame's time", n, frames)
		}
		for i := range products {
			products[i] += signal[i/frames] * cmplx.Conj(signal[i%frames]) / complex(size*size, 0)
		}
	}
	energies, vectors, err := linalg.Eigen(products, frames)
	if err != nil {
		return nil, err
	}
	basis := make([][]complex64, frames)
	for k := 0; floats.Sum(energies[k:]) > missed*float64(len(dictionary)); k++ {
		for t := range basis {
			basis[t] = append(basis[t], complex64(vectors[k][t]))
		}
	}
	return basis, nil
}
