package vec

// The functions of this file follow index lists that they do not check.
// Package splat builds those lists.

// A sheet has SheetTiles tiles of Lanes slots, each for one point. Its points
// are a plane of ys and a plane of xs, and its values a real and an imaginary
// plane for each channel. The number of channels is a multiple of Group.
const (
	SheetTiles = 16
	Sheet      = SheetTiles * Lanes
	Group      = 4
)

// ShapeSize is the number of floats that describe a Gabor atom: centre y and
// x; a, b and c; carrier y and x in turns a sample; one unused. At offset d
// from the centre, with q = (a·dy + b·dx)² + (c·dx)², the atom is
// exp(−4.5q)·exp(2πi·carrier·d) for q < 1, and zero beyond.
const ShapeSize = 8

// Moments is the number of sums from which Analyse's caller finds a shape's gradient.
const Moments = 8

// Entry is an atom, the non-empty bit set of a sheet's tiles that it touches, and its row of Analyse's sums.
type Entry = [3]int32

// Pair is where an atom's block for some tile lies in phi, and that atom.
type Pair = [2]int32

// Atoms writes one block to phi for each tile of each entry. It also appends
// a Pair to that tile's list, which ends at lists[ends[tile]].
func Atoms(phi, shapes, points []float32, entries []Entry, lists []Pair, ends *[SheetTiles]int32) {
	if len(entries) > 0 {
		use.atoms(phi[:len(entries)*SheetTiles*Block], shapes, points[:2*Sheet], entries, lists, ends[:])
	}
}

// Synthesise sets one tile of a sheet's values to Σ amplitude·phi over a list
// that is not empty. amplitudes holds real and imaginary parts by atom, then channel.
func Synthesise(values []float32, tile int, phi, amplitudes []float32, list []Pair) {
	_ = list[0]
	use.synthesise(values[tile*Lanes:], phi, amplitudes, list, len(values)/(2*Sheet))
}

// Analyse is the adjoint of Synthesise, for a whole sheet. To each entry's row
// of sums it adds Σ conj(phi)·residual for each channel, and then the moments
// of z = conj(amplitude·phi)·residual: Re z times dy, dx, dy², dy·dx and dx²,
// and Im z times 1, dy and dx. back is a block of zeros for each tile, and stays so.
func Analyse(sums, phi, back, residual, amplitudes, shapes, points []float32, entries []Entry) {
	if len(entries) > 0 {
		use.analyse(sums, phi, back[:SheetTiles*Block], residual, amplitudes, shapes, points[:2*Sheet], entries, len(residual)/(2*Sheet))
	}
}
