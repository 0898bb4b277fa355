package kspace

// Array is complex numbers with a shape: k-space, coil images, a complex image.
// Operators and solvers work on any Array.
type Array interface {
	// Shape lists the sides, with the fastest last.
	Shape() []int
	// Values returns the numbers, sharing memory.
	Values() []complex64
	// Zeros returns a new array of the same type and shape. That of a
	// measurement has the same positions.
	Zeros() Array
}

// Measurement is one slice as it was measured: a *Scan, on the grid, or *Samples, off it.
type Measurement interface {
	Array
	// Size gives the number of coils, and the grid to reconstruct.
	Size() (coils, height, width int)
	Check() error

	measurement()
}

// ZerosLike is x.Zeros, with the type of x.
func ZerosLike[T Array](x T) T { return x.Zeros().(T) }

// Copy returns a new array that holds the numbers of x.
func Copy[T Array](x T) T {
	out := ZerosLike(x)
	copy(out.Values(), x.Values())
	return out
}

// Shape is (coil, ky, kx).
func (s *Scan) Shape() []int { return []int{s.Coils, s.Height, s.Width} }

// Values returns Data.
func (s *Scan) Values() []complex64 { return s.Data }

// Zeros returns a *Scan of zeros that is measured where s is.
func (s *Scan) Zeros() Array {
	out := New(s.Coils, s.Height, s.Width)
	out.Mask, out.Region = s.Measured(), s.Region
	return out
}

// Size gives the number of coils, and the grid.
func (s *Scan) Size() (coils, height, width int) { return s.Coils, s.Height, s.Width }

func (*Scan) measurement() {}

// Shape is (coil, point).
func (s *Samples) Shape() []int { return []int{s.Coils, len(s.Points)} }

// Values returns Data.
func (s *Samples) Values() []complex64 { return s.Data }

// Zeros returns *Samples of zeros at the same points.
func (s *Samples) Zeros() Array {
	out := *s
	out.Data = make([]complex64, s.Coils*len(s.Points))
	return &out
}

// Size gives the number of coils, and the grid to reconstruct.
func (s *Samples) Size() (coils, height, width int) { return s.Coils, s.Height, s.Width }

func (*Samples) measurement() {}
