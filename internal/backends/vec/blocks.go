package vec

// Block is the size of Lanes complex numbers: real parts, then imaginary.
//
// The functions of this file work on blocks and follow index lists that they
// do not check. Packages fft and splat build those lists.
const Block = 2 * Lanes

// FirstPass gathers the rows of x that order lists (as offsets) and writes the
// forward DFT of each run of radix rows to buf. The radix is 2 to 5.
func FirstPass(radix int, buf []float32, x Complex, order []int32) {
	kernel := [...]opening{use.first2, use.first3, use.first4, use.first5}[radix-2]
	kernel(buf[:Block*len(order)], x.Re, x.Im, order, len(order)/radix)
}

// Pass merges each radix consecutive DFTs of length m in buf into one.
// twiddles holds m × (radix−1) complex factors.
func Pass(radix int, buf, twiddles []float32, m int) {
	kernel := [...]passing{use.pass2, use.pass3, use.pass4, use.pass5}[radix-2]
	kernel(buf, twiddles[:2*m*(radix-1)], m, len(buf)/(Block*radix*m))
}

// Fold gathers an odd number p of rows. It writes row 0 and then row q plus
// row p−q to sum, and row q minus row p−q to diff.
func Fold(sum, diff []float32, x Complex, order []int32) {
	half := len(order) / 2
	use.fold(sum[:Block*(half+1)], diff[:Block*half], x.Re, x.Im, order, half)
}

// Unfold fills the p blocks of buf: block k is even[k] − i·odd[k−1], and block
// p−k is even[k] + i·odd[k−1].
func Unfold(buf, even, odd []float32) {
	half := len(buf) / Block / 2
	use.unfold(buf, even[:Block*(half+1)], odd[:Block*half], half)
}

// Transpose turns each square of Lanes blocks of buf and writes them to dst,
// step floats apart.
func Transpose(dst Complex, step int, buf []float32) {
	blocks := len(buf) / (Block * Lanes)
	end := (blocks-1)*step + Lanes*Lanes
	use.transpose(dst.Re[:end], dst.Im[:end], buf, step, blocks)
}

// ShapeSize is the number of floats that describe a Gabor atom: centre y and
// x; a, b and c; carrier y and x in turns a sample; one unused. At offset d
// from the centre, with q = (a·dy + b·dx)² + (c·dx)², the atom is
// exp(−4.5q)·exp(2πi·carrier·d) for q < 1, and zero beyond.
const ShapeSize = 8

// Group is the number of channels that Synthesise and Analyse handle at once.
const Group = 4

// Atoms writes one block to phi for each pair of atom and tile. One of the two
// lists has a single entry. A tile's block in points holds its ys, then its xs.
func Atoms(phi, shapes, points []float32, ids, tiles []int32) {
	n := max(len(ids), len(tiles))
	use.atoms(phi[:n*Block], shapes, points, ids, tiles, min(1, len(ids)-1), min(1, len(tiles)-1), n)
}

// Synthesise adds Σ amplitude·phi over the listed atoms to Group blocks of
// out. Atoms' amplitudes lie step floats apart.
func Synthesise(out, phi, amplitudes []float32, ids []int32, step int) {
	use.synthesise(out[:Group*Block], phi[:len(ids)*Block], amplitudes, ids, step)
}

// Analyse is the adjoint of Synthesise for one atom and Group channels: it
// adds Σ conj(phi)·residual to grad and Σ conj(amplitude)·residual to back.
// Tiles of residual lie step floats apart.
func Analyse(grad, back, phi, residual, amplitudes []float32, tiles []int32, step int) {
	n := len(tiles) * Block
	use.analyse(grad[:2*Group], back[:n], phi[:n], residual, amplitudes[:2*Group], tiles, step)
}

// Moments adds eight sums of z = conj(phi)·back to sums: Re z times dy, dx,
// dy², dy·dx and dx², then Im z times 1, dy and dx.
func Moments(sums, back, phi, shape, points []float32, tiles []int32) {
	n := len(tiles) * Block
	use.moments(sums[:8], back[:n], phi[:n], shape[:2], points, tiles)
}
