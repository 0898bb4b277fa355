package vec

// size guards the assembly, which checks nothing.
func size(s []float32) int {
	if len(s) == 0 || len(s)%Lanes != 0 {
		panic("vec: length is not a positive multiple of Lanes")
	}
	return len(s)
}

// Mul sets dst = x·y.
func Mul(dst, x, y []float32) { n := size(dst); use.mul(dst, x[:n], y[:n]) }

// Div sets dst = x/y.
func Div(dst, x, y []float32) { n := size(dst); use.div(dst, x[:n], y[:n]) }

// MulAdd adds x·y to dst.
func MulAdd(dst, x, y []float32) { n := size(dst); use.mulAdd(dst, x[:n], y[:n]) }

// Combine sets dst = p·x + q·y.
func Combine(dst []float32, p float32, x []float32, q float32, y []float32) {
	n := size(dst)
	use.combine(dst, x[:n], y[:n], p, q)
}

// Affine sets dst = p·x + q.
func Affine(dst []float32, p float32, x []float32, q float32) { use.affine(dst, x[:size(dst)], p, q) }

// Sqrt sets dst = √x.
func Sqrt(dst, x []float32) { use.sqrt(dst, x[:size(dst)]) }

// Dot returns Σ x·y, summed in stages so that long vectors do not drift.
func Dot(x, y []float32) float64 {
	const stage = 4096
	sum := 0.0
	for lo, n := 0, size(x); lo < n; lo += stage {
		hi := min(n, lo+stage)
		sum += float64(use.dot(x[lo:hi], y[lo:hi]))
	}
	return sum
}

func (c Complex) apply(f cbinary, x, y Complex) {
	n := size(c.Re)
	f(c.Re, c.Im[:n], x.Re[:n], x.Im[:n], y.Re[:n], y.Im[:n])
}

// Mul sets c = x·y.
func (c Complex) Mul(x, y Complex) { c.apply(use.cmul, x, y) }

// MulAdd adds x·y to c.
func (c Complex) MulAdd(x, y Complex) { c.apply(use.cmulAdd, x, y) }

// ConjMul sets c = conj(x)·y.
func (c Complex) ConjMul(x, y Complex) { c.apply(use.cmulConj, x, y) }

// ConjMulAdd adds conj(x)·y to c.
func (c Complex) ConjMulAdd(x, y Complex) { c.apply(use.cmulConjAdd, x, y) }

// Cross adds conj(m)·y to u and m·x to v: both off-diagonal entries of a Hermitian matrix.
func Cross(u, v, m, x, y Complex) {
	n := size(u.Re)
	use.cross(u.Re, u.Im[:n], v.Re[:n], v.Im[:n], x.Re[:n], x.Im[:n], y.Re[:n], y.Im[:n], m.Re[:n], m.Im[:n])
}

// Couple sets x = p·x + q·conj(y) and y = p·y + q·conj(x) at once, for real p and q.
func Couple(x, y Complex, p, q []float32) {
	n := size(x.Re)
	use.couple(x.Re, x.Im[:n], y.Re[:n], y.Im[:n], p[:n], q[:n])
}

// Weigh sets c = w·x for real weights w.
func (c Complex) Weigh(w []float32, x Complex) { Mul(c.Re, w, x.Re); Mul(c.Im, w, x.Im) }

// WeighAdd adds w·x to c for real weights w.
func (c Complex) WeighAdd(w []float32, x Complex) { MulAdd(c.Re, w, x.Re); MulAdd(c.Im, w, x.Im) }

// Combine sets c = p·x + q·y.
func (c Complex) Combine(p float32, x Complex, q float32, y Complex) {
	Combine(c.Re, p, x.Re, q, y.Re)
	Combine(c.Im, p, x.Im, q, y.Im)
}

// Scale multiplies c by p.
func (c Complex) Scale(p float32) { Affine(c.Re, p, c.Re, 0); Affine(c.Im, p, c.Im, 0) }

// Power sets dst = |c|².
func (c Complex) Power(dst []float32) { Mul(dst, c.Re, c.Re); MulAdd(dst, c.Im, c.Im) }

// AddScaled adds p·x to c.
func (c Complex) AddScaled(p complex64, x Complex) {
	n := size(c.Re)
	use.caxpy(c.Re, c.Im[:n], x.Re[:n], x.Im[:n], real(p), imag(p))
}

// Dot returns Σ conj(c)·y.
func (c Complex) Dot(y Complex) complex64 {
	n := size(c.Re)
	return complex(use.cdot(c.Re, c.Im[:n], y.Re[:n], y.Im[:n]))
}

// RealDot returns the real part of Σ conj(c)·y.
func (c Complex) RealDot(y Complex) float64 { return Dot(c.Re, y.Re) + Dot(c.Im, y.Im) }
