package fft

import (
	"math"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Grid is the layout of an H×W array: strips of vec.Lanes columns, each strip
// row after row. Both axes are padded with zeros to a multiple of vec.Lanes.
type Grid struct{ H, W int }

// Len is the length of an array, padding included.
func (g Grid) Len() int { return vec.Pad(g.H) * vec.Pad(g.W) }

// Unitary is the factor that makes a transform keep its norm.
func (g Grid) Unitary() float32 { return float32(1 / math.Sqrt(float64(g.H*g.W))) }

// Transposed exchanges the axes.
func (g Grid) Transposed() Grid { return Grid{g.W, g.H} }

// Strips is the number of strips.
func (g Grid) Strips() int { return vec.Pad(g.W) / vec.Lanes }

// StripLen is the length of one strip.
func (g Grid) StripLen() int { return vec.Pad(g.H) * vec.Lanes }

// Index locates row y, column x.
func (g Grid) Index(y, x int) int { return x/vec.Lanes*g.StripLen() + y*vec.Lanes + x%vec.Lanes }

// Put copies a row-major array of width w, times scale, into dst with its
// first element at (y0, x0), wrapping around the edges.
func (g Grid) Put(dst vec.Complex, src []complex64, w, y0, x0 int, scale float32) {
	columns := g.columns(w, x0)
	for y := range len(src) / w {
		row := g.Index(Wrap(y+y0, g.H), 0)
		for x, z := range src[y*w:][:w] {
			i := row + columns[x]
			dst.Re[i], dst.Im[i] = scale*real(z), scale*imag(z)
		}
	}
}

// Get is the reverse of Put.
func (g Grid) Get(dst []complex64, src vec.Complex, w, y0, x0 int, scale float32) {
	columns := g.columns(w, x0)
	for y := range len(dst) / w {
		row := g.Index(Wrap(y+y0, g.H), 0)
		for x, column := range columns {
			dst[y*w+x] = complex(scale*src.Re[row+column], scale*src.Im[row+column])
		}
	}
}

func (g Grid) columns(w, x0 int) []int {
	columns := make([]int, w)
	for x := range columns {
		columns[x] = g.Index(0, Wrap(x+x0, g.W))
	}
	return columns
}

// Fill returns a real array with the values of f, which it calls on all cores.
func (g Grid) Fill(f func(y, x int) float32) []float32 {
	out := vec.Make(g.Len())
	par.Blocks(g.W, vec.Lanes, func(_, lo, hi int) {
		for y := range g.H {
			for x := lo; x < hi; x++ {
				out[g.Index(y, x)] = f(y, x)
			}
		}
	})
	return out
}

// Wrap returns i modulo n, in [0, n).
func Wrap(i, n int) int { return (i%n + n) % n }
