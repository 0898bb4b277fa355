package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// work is one call of a kernel, on inputs that are the same whenever it is made.
type work struct {
	name    string
	call    func()
	results [][]float32
}

type source struct{ *rand.Rand }

func (s source) floats(n int) []float32 {
	x := Make(n)
	for i := range x {
		x[i] = s.Float32() - 0.5
	}
	return x
}

func (s source) complexes(n int) Complex { return Complex{s.floats(n), s.floats(n)} }

// rows returns the offsets of n rows in any order.
func (s source) rows(n int) (order []int32) {
	for _, row := range s.Perm(n) {
		order = append(order, int32(row*Lanes))
	}
	return order
}

func fourierWork() (all []work) {
	const groups, m, odd = 4, 4, 7
	s := source{rand.New(rand.NewPCG(2, 2))}
	for radix := 2; radix <= 5; radix++ {
		var order []int32
		for group, rows := range slices.Collect(slices.Chunk(s.rows(groups*radix), radix)) {
			order = slices.Concat(order, []int32{int32(group * radix * Lanes)}, rows)
		}
		src, dst := s.complexes(groups*radix*Lanes), s.complexes(groups*radix*Lanes)
		x, twiddles := s.complexes(2*m*radix*Lanes), s.floats(2*m*(radix-1))
		all = append(all,
			work{fmt.Sprint("first", radix), func() { FirstPass(radix, dst, src, order) }, [][]float32{dst.Re, dst.Im}},
			work{fmt.Sprint("pass", radix), func() { Pass(radix, x, twiddles, m) }, [][]float32{x.Re, x.Im}})
	}
	x, order, unfolded := s.complexes(odd*Lanes), s.rows(odd), s.complexes(odd*Lanes)
	sum, diff := s.floats((odd/2+1)*Block), s.floats(odd/2*Block)
	squares, turned := s.complexes(2*Sheet), s.complexes(3*Sheet)
	return append(all,
		work{"fold", func() { Fold(sum, diff, x, order) }, [][]float32{sum, diff}},
		work{"unfold", func() { Unfold(unfolded, sum, diff) }, [][]float32{unfolded.Re, unfolded.Im}},
		work{"transpose", func() { Transpose(turned, 2*Sheet, squares) }, [][]float32{turned.Re, turned.Im}})
}

// primitiveWork lays atoms of radius 4 on a sheet of 4×4 tiles, each on the 3×3 tiles about its centre.
// About a third of the samples of those tiles lie inside an atom, and the portable code skips the others.
func primitiveWork(channels int) []work {
	const atoms, side, nineTiles, middle = 12, 4, 0x777, 5
	s := source{rand.New(rand.NewPCG(3, 3))}
	points := Make(2 * Sheet)
	for slot := range Sheet {
		tile, lane := slot/Lanes, slot%Lanes
		points[slot], points[Sheet+slot] = float32(tile/side*side+lane/side), float32(tile%side*side+lane%side)
	}
	var shapes []float32
	var entries []Entry
	for i := range int32(atoms) {
		y, x, r := i%2, i/2%2, s.floats(ShapeSize)
		shapes = append(shapes, float32(side*y)+5.5+r[0], float32(side*x)+5.5+r[1], 0.25, r[3]/10, 0.25, r[5], r[6], 0)
		entries = append(entries, Entry{i, nineTiles << (side*y + x), i})
	}
	var ends [SheetTiles]int32
	for tile := range ends {
		ends[tile] = int32(tile * atoms)
	}
	phi, lists, back := Make(atoms*SheetTiles*Block), make([]Pair, atoms*SheetTiles), Make(SheetTiles*Block)
	amplitudes, values, sums := s.floats(2*channels*atoms), s.floats(2*channels*Sheet), s.floats(atoms*(2*channels+Moments))
	return []work{
		{"atoms", func() { Atoms(phi, shapes, points, entries, lists, &ends) }, [][]float32{phi}},
		{"synthesise", func() { Synthesise(values, middle, phi, amplitudes, lists[middle*atoms:ends[middle]]) }, [][]float32{values}},
		{"analyse", func() { Analyse(sums, phi, back, values, amplitudes, shapes, points, entries[:3]) }, [][]float32{sums, back}},
	}
}

func productWork() []work {
	const m, n, k = 12, 16, 32
	s := source{rand.New(rand.NewPCG(4, 4))}
	c, x, y := s.complexes(m*n), s.complexes(m*k), s.complexes(k*n)
	return []work{
		{"product", func() { Product(Add, m, n, k, c, n, x, k, 1, y, n) }, [][]float32{c.Re, c.Im}},
		{"real-product", func() { RealProduct(Add, m, n, k, c, n, x.Re, k, 1, y, n) }, [][]float32{c.Re, c.Im}},
	}
}

func TestFourierAndPrimitiveKernelsAgreeWithPortable(t *testing.T) {
	var all []work
	results := map[string][][]float32{}
	EachSet(func(set string) {
		all = slices.Concat(fourierWork(), primitiveWork(4), primitiveWork(8), primitiveWork(20), productWork())
		for _, w := range all {
			before := slices.Concat(w.results...)
			w.call()
			after := slices.Concat(w.results...)
			if slices.Equal(before, after) {
				t.Errorf("%s: %s wrote nothing", set, w.name)
			}
			results[set] = append(results[set], after)
		}
	})
	for set, got := range results {
		for i, want := range results["portable"] {
			for j := range want {
				if !(math.Abs(float64(got[i][j]-want[j])) < 1e-4*float64(slices.Max(want))) {
					t.Fatalf("%s: result %d of %s is %v, want %v", set, j, all[i].name, got[i][j], want[j])
				}
			}
		}
	}
}
