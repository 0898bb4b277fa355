package hankel

import (
	"fmt"
	"math"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/cblas128"
	"gonum.org/v1/gonum/mat"
)

// windows calls visit for each entry of the block-Hankel matrix with the index
// of the sample that it holds.
func windows(s *kspace.Scan, window int, b Boundary, visit func(row, column, sample int)) {
	ny, nx := places(s, window, b)
	for row := range ny * nx {
		for column := range s.Coils * window * window {
			coil, y, x := column/(window*window), row/nx+column/window%window, row%nx+column%window
			visit(row, column, (coil*s.Height+y%s.Height)*s.Width+x%s.Width)
		}
	}
}

func places(s *kspace.Scan, window int, b Boundary) (ny, nx int) {
	if b == Valid {
		return s.Height - window + 1, s.Width - window + 1
	}
	return s.Height, s.Width
}

// Lift returns the block-Hankel matrix: a row for each place of the window,
// holding its samples in every coil. Any boundary but Valid wraps around. It
// panics if the window does not fit in the scan, or the matrix would take over 2 GB.
func Lift(s *kspace.Scan, window int, b Boundary) *mat.CDense {
	const entryBytes, mostBytes = 16, 2e9
	ny, nx := places(s, window, b)
	if size := entryBytes * float64(ny*nx) * float64(s.Coils*window*window); size > mostBytes {
		const text = "a window of %d gives a matrix of %.1f GB; take one of about 6, or use hankel.Project, " +
			"which never builds the matrix"
		panic(fmt.Sprintf(text, window, size/1e9))
	}
	h := mat.NewCDense(ny*nx, s.Coils*window*window, nil)
	windows(s, window, b, func(row, column, sample int) { h.Set(row, column, complex128(s.Data[sample])) })
	return h
}

// Average undoes Lift: each sample becomes the mean of its copies in h. The
// result has the shape of like.
func Average(h *mat.CDense, like *kspace.Scan, window int, b Boundary) *kspace.Scan {
	sum, copies := make([]complex128, len(like.Data)), make([]float64, len(like.Data))
	windows(like, window, b, func(row, column, sample int) {
		sum[sample] += h.At(row, column)
		copies[sample]++
	})
	out := kspace.New(like.Coils, like.Height, like.Width)
	for i := range sum {
		out.Data[i] = complex64(sum[i] / complex(copies[i], 0))
	}
	return out
}

// SVT returns the nearest matrix to h of the given rank, and all of h's
// singular values, largest first. gonum has no complex SVD, so the right
// singular vectors V come from the eigenvectors of hᴴh; the result is h·V·Vᴴ.
func SVT(h *mat.CDense, rank int) (*mat.CDense, []float64, error) {
	rows, columns := h.Dims()
	if mostColumns := 2500; columns > mostColumns {
		const text = "a matrix of %d columns would take too long, and the limit is %d; take a smaller window, " +
			"or use hankel.Project"
		return nil, nil, fmt.Errorf(text, columns, mostColumns)
	}
	if rank < 1 || rank > columns {
		return nil, nil, fmt.Errorf("a matrix of %d columns cannot have rank %d", columns, rank)
	}
	gram := mat.NewCDense(columns, columns, nil)
	cblas128.Gemm(blas.ConjTrans, blas.NoTrans, 1, h.RawCMatrix(), h.RawCMatrix(), 0, gram.RawCMatrix())
	values, vectors, err := linalg.Eigen(gram.RawCMatrix().Data, columns)
	if err != nil {
		return nil, nil, err
	}
	projector := mat.NewCDense(columns, columns, linalg.Compose(values, vectors[:rank], func(float64) float64 { return 1 }))
	low := mat.NewCDense(rows, columns, nil)
	cblas128.Gemm(blas.NoTrans, blas.NoTrans, 1, h.RawCMatrix(), projector.RawCMatrix(), 0, low.RawCMatrix())
	for i, v := range values {
		values[i] = math.Sqrt(max(v, 0))
	}
	return low, values, nil
}
