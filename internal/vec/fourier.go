package vec

// Block is the size of Lanes complex numbers: real parts, then imaginary.
//
// The functions of this file work on rows of Lanes numbers, and follow index
// lists that they do not check. Package fft builds those lists.
const Block = 2 * Lanes

// FirstPass writes the forward DFTs of groups of radix rows of x, radix being
// 2 to 5. For each group, order lists the offset of its result in dst, and
// then those of its rows.
func FirstPass(radix int, dst, x Complex, order []int32) {
	kernel, groups := [...]opening{use.first2, use.first3, use.first4, use.first5}[radix-2], len(order)/(radix+1)
	kernel(dst.Re[:groups*radix*Lanes], dst.Im[:groups*radix*Lanes], x.Re, x.Im, order, groups)
}

// Pass merges each radix consecutive DFTs of m rows in x into one.
// twiddles holds m × (radix−1) complex factors.
func Pass(radix int, x Complex, twiddles []float32, m int) {
	kernel := [...]passing{use.pass2, use.pass3, use.pass4, use.pass5}[radix-2]
	kernel(x.Re, x.Im[:len(x.Re)], twiddles[:2*m*(radix-1)], m, len(x.Re)/(Lanes*radix*m))
}

// Fold gathers an odd number p of rows. It writes the blocks of row 0 and then
// row q plus row p−q to sum, and those of row q minus row p−q to diff.
func Fold(sum, diff []float32, x Complex, order []int32) {
	half := len(order) / 2
	use.fold(sum[:Block*(half+1)], diff[:Block*half], x.Re, x.Im, order, half)
}

// Unfold fills the p rows of dst from blocks: row k is even[k] − i·odd[k−1],
// and row p−k is even[k] + i·odd[k−1].
func Unfold(dst Complex, even, odd []float32) {
	half := len(dst.Re) / Lanes / 2
	use.unfold(dst.Re, dst.Im[:len(dst.Re)], even[:Block*(half+1)], odd[:Block*half], half)
}

// Transpose turns each square of Lanes rows of src and writes them to dst, step floats apart.
func Transpose(dst Complex, step int, src Complex) {
	blocks := len(src.Re) / (Lanes * Lanes)
	end := (blocks-1)*step + Lanes*Lanes
	use.transpose(dst.Re[:end], src.Re, step, blocks)
	use.transpose(dst.Im[:end], src.Im[:len(src.Re)], step, blocks)
}
