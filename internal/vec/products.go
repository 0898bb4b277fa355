package vec

// Mode says how a product reaches its destination.
type Mode int

// The modes.
const (
	Set Mode = iota
	Add
	Sub
)

// Product sets, adds or subtracts the product of x (m×k) and y (k×n) in c.
// Element (i, j) of x is x[i·xRow + j·xCol]; rows of c and y are contiguous
// and ldc and ldy apart. n is a multiple of Lanes.
func Product(mode Mode, m, n, k int, c Complex, ldc int, x Complex, xRow, xCol int, y Complex, ldy int) {
	tiled([3]product{use.complex6, use.complex2, use.complex1}, [3]int{6, 2, 1}, mode, m, n, k, c, ldc, x, xRow, xCol, y, ldy)
}

// RealProduct is Product for a real x.
func RealProduct(mode Mode, m, n, k int, c Complex, ldc int, x []float32, xRow, xCol int, y Complex, ldy int) {
	tiled([3]product{use.real12, use.real4, use.real1}, [3]int{12, 4, 1}, mode, m, n, k, c, ldc, Complex{x, x}, xRow, xCol, y, ldy)
}

// tiled gives each kernel in turn as many rows as are a multiple of its height.
func tiled(kernels [3]product, heights [3]int, mode Mode, m, n, k int, c Complex, ldc int, x Complex, xRow, xCol int, y Complex, ldy int) {
	size(c.Re[(m-1)*ldc:][:n])
	cEnd, xEnd, yEnd := (m-1)*ldc+n-1, (m-1)*xRow+(k-1)*xCol, (k-1)*ldy+n-1
	_, _, _, _, _ = c.Im[cEnd], x.Re[xEnd], x.Im[xEnd], y.Re[yEnd], y.Im[yEnd]
	for t, i := 0, 0; i < m; t++ {
		if rows := int(uint32(m-i)/uint32(heights[t])) * heights[t]; rows > 0 {
			kernels[t](c.Re[i*ldc:], c.Im[i*ldc:], x.Re[i*xRow:], x.Im[i*xRow:], y.Re, y.Im, ldc, xRow, xCol, ldy, rows, n, k, int(mode))
			i += rows
		}
	}
}
