package linalg

import (
	"math"
	"math/rand/v2"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Subspace follows the leading eigenvectors of a slowly changing Hermitian
// matrix by orthogonal iteration.
type Subspace struct {
	// V's rows are the conjugated vectors. The last few are spares.
	V Matrix
	// Values estimates the eigenvalues, roughly in falling order.
	Values []float32
	rank   int
	next   Matrix
	rng    *rand.Rand
}

// NewSubspace returns a fixed pseudo-random subspace of ℂⁿ. Orthogonal
// iteration is slow to tell close eigenvalues apart, so it also follows some
// spare vectors, and sorts those around the cut exactly (Rayleigh-Ritz).
func NewSubspace(rank, spare, n int) *Subspace {
	rows := min(n, rank+spare)
	s := &Subspace{V: New(rows, n), next: New(rows, n), Values: make([]float32, rows), rank: rank, rng: rand.New(rand.NewPCG(1, 1))}
	for i := range rows {
		s.scramble(s.V.Row(i))
	}
	s.orthonormalise()
	return s
}

// Leading returns the rows without the spares, so that LᴴL is the projector.
func (s *Subspace) Leading() Matrix { return s.V.Sub(0, s.rank, 0, s.V.Cols) }

// sortCut turns the rows of next = V·g from first on into Ritz vectors. It overwrites those of V.
func (s *Subspace) sortCut(first int) {
	n := s.V.Rows - first
	small := make([]complex128, n*n)
	for i := range small {
		small[i] = complex128(s.V.Row(first + i%n).Dot(s.next.Row(first + i/n)))
	}
	_, vectors, err := Eigen(small, n)
	if err != nil { // plain orthogonal iteration still converges
		return
	}
	for i, vector := range vectors {
		row := s.V.Row(first + i)
		row.Clear()
		for j, z := range vector {
			row.AddScaled(complex64(complex(real(z), -imag(z))), s.next.Row(first+j))
		}
	}
	for i := first; i < s.V.Rows; i++ {
		s.next.Row(i).Copy(s.V.Row(i))
	}
}

func (s *Subspace) scramble(row vec.Complex) {
	for j := range s.V.Cols {
		row.Set(j, complex(s.rng.Float32()-0.5, s.rng.Float32()-0.5))
	}
}

// Step does one iteration with the matrix g.
func (s *Subspace) Step(g Matrix) {
	panels, cut := (g.Cols+panelWidth-1)/panelWidth, max(0, 2*s.rank-s.V.Rows)
	multiply := func(first, end int) func(_, panel int) {
		return func(_, panel int) {
			if lo, hi := panel*panelWidth, min(g.Cols, (panel+1)*panelWidth); first < end {
				s.next.Sub(first, end, lo, hi).Mul(vec.Set, s.V.Sub(first, end, 0, g.Rows), g.Sub(0, g.Rows, lo, hi))
			}
		}
	}
	if cut < s.V.Rows { // the rows around the cut come first, so that one core can sort them while the others go on
		par.For(panels, multiply(cut, s.V.Rows))
		par.Beside(1, func(int, int) { s.sortCut(cut) }, panels, multiply(0, cut))
	} else {
		par.For(panels, multiply(0, s.V.Rows))
	}
	s.V, s.next = s.next, s.V
	s.orthonormalise()
}

// orthonormalise is Gram-Schmidt. While one core settles a block of rows, the
// others clear theirs of the blocks that are done.
func (s *Subspace) orthonormalise() {
	const block = 4
	par.Chain((s.V.Rows+block-1)/block, func(b int, await func(int)) {
		first, end := b*block, min(s.V.Rows, (b+1)*block)
		for i := first; i < end; i++ {
			s.Values[i] = float32(s.length(i))
		}
		for j := range first {
			await(j / block)
			for i := first; i < end; i++ {
				s.clear(i, j)
			}
		}
		for i := first; i < end; i++ {
			s.settle(i, first)
		}
	})
}

func (s *Subspace) length(i int) float64 { return math.Sqrt(s.V.Row(i).RealDot(s.V.Row(i))) }

func (s *Subspace) clear(i, of int) {
	row, earlier := s.V.Row(i), s.V.Row(of)
	row.AddScaled(-earlier.Dot(row), earlier)
}

// settle finishes row i, which is already clear of the rows before from. A row
// that loses most of its length is cleared again.
func (s *Subspace) settle(i, from int) {
	before := float64(s.Values[i])
	for pass := range 4 {
		for j := from; j < i; j++ {
			s.clear(i, j)
		}
		after := s.length(i)
		if from = 0; pass == 0 {
			s.Values[i] = float32(after)
		}
		if after < 1e-18 { // the matrix has no more directions
			s.scramble(s.V.Row(i))
			before = math.Inf(1)
			continue
		}
		s.V.Row(i).Scale(float32(1 / after))
		if after > before/8 {
			return
		}
		before = 1
	}
}
