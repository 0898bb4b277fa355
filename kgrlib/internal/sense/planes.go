package sense

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// Put copies centred, row-major images of the grid's size into dst, as many as it holds.
func Put(g fft.Grid, dst []vec.Complex, src []complex64) {
	n := g.H * g.W
	par.For(len(dst), func(_, i int) { g.Put(dst[i], src[i*n:][:n], g.W, -g.H/2, -g.W/2, 1) })
}

// Get is the reverse of Put.
func Get(g fft.Grid, dst []complex64, src []vec.Complex) {
	n := g.H * g.W
	par.For(len(src), func(_, i int) { g.Get(dst[i*n:][:n], src[i], g.W, -g.H/2, -g.W/2, 1) })
}

// Import lays maps out on their own grid, by set and coil.
func Import(m *kspace.Maps) [][]vec.Complex {
	g, sets := fft.Grid{H: m.Height, W: m.Width}, make([][]vec.Complex, m.Sets)
	for set := range sets {
		sets[set] = vec.MakeMany(m.Coils, g.Len())
		Put(g, sets[set], m.Set(set).Data)
	}
	return sets
}

// Export is the reverse of Import.
func Export(g fft.Grid, sets [][]vec.Complex) *kspace.Maps {
	m := kspace.NewMaps(len(sets), len(sets[0]), g.H, g.W)
	for set, maps := range sets {
		Get(g, m.Set(set).Data, maps)
	}
	return m
}
