package splat

import (
	"math"

	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// Cut is the Mahalanobis distance beyond which an atom is zero.
const Cut = 3

// batch bounds the atom-tile pairs of one kernel call, so that its scratch
// stays in the first-level cache.
const batch = 64

// Atom is exp(−½·dᵀPd + i·ξ·d) at offset d from (Y, X), where the precision P
// has the entries YY, YX and XX and the carrier ξ is (KY, KX). As a gradient
// it holds the derivative for each of those fields.
type Atom struct{ Y, X, YY, YX, XX, KY, KX float64 }

// Support returns the ellipse outside which the atom is zero.
func (a Atom) Support() Ellipse {
	s := Cut * Cut / (a.YY*a.XX - a.YX*a.YX)
	return Ellipse{a.Y, a.X, s * a.XX, -s * a.YX, s * a.YY}
}

// Locality orders places along a Z-curve. Backward is much faster when atoms
// come in this order, since neighbours then find their samples in the cache.
func Locality(y, x float64) (key int) {
	for bit := range 14 {
		key |= int(y)>>bit&1<<(2*bit+1) | int(x)>>bit&1<<(2*bit)
	}
	return key
}

// Kernel holds atoms and the values of their sum at the points of a layout.
type Kernel struct {
	*Layout
	// Channels is the number of channels, rounded up to a multiple of vec.Group.
	Channels int
	// Amplitudes holds real and imaginary parts by atom, then channel.
	Amplitudes []float32
	// Values holds a vec.Block by tile, then channel.
	Values []float32

	atoms   []Atom
	shapes  []float32
	covers  []cover
	scratch []*scratch
}

// cover lists the range of tiles that an atom touches in each row of cells, from row first on.
type cover struct {
	first int
	spans [][2]int32
}

type scratch struct {
	phi, back []float32
	lists     [][]int32
	tiles     []int32
	one       [1]int32
	sums      [8]float32
}

// New returns a kernel for n atoms at the given points.
func New(ys, xs []float32, n, channels int) *Kernel {
	k := &Kernel{Layout: NewLayout(ys, xs, 4), Channels: (channels + vec.Group - 1) / vec.Group * vec.Group}
	k.Coords = append(vec.Make(len(k.Coords))[:0], k.Coords...)
	k.Amplitudes, k.Values = vec.Make(2*n*k.Channels), vec.Make(k.Tiles()*k.Channels*vec.Block)
	k.atoms, k.shapes, k.covers = make([]Atom, n), vec.Make(n*vec.ShapeSize), make([]cover, n)
	k.scratch = par.PerWorker(func() *scratch {
		return &scratch{phi: vec.Make(batch * vec.Block), back: vec.Make(batch * vec.Block)}
	})
	return k
}

// Set places atom i. Calls for different atoms may run at once.
func (k *Kernel) Set(i int, a Atom) {
	f, c := k.Footprint(a.Support()), &k.covers[i]
	k.atoms[i], c.first, c.spans = a, f.Lo, c.spans[:0]
	for row := f.Lo; row < f.Hi; row++ {
		lo, hi := k.Span(&f, row)
		c.spans = append(c.spans, [2]int32{lo, hi})
	}
	p := math.Sqrt(a.YY)
	q := a.YX / p
	for j, x := range [...]float64{a.Y, a.X, p / Cut, q / Cut, math.Sqrt(max(0, a.XX-q*q)) / Cut, a.KY / (2 * math.Pi), a.KX / (2 * math.Pi)} {
		k.shapes[i*vec.ShapeSize+j] = float32(x)
	}
}

// Tile returns the values of one tile.
func (k *Kernel) Tile(t int) []float32 {
	n := k.Channels * vec.Block
	return k.Values[t*n:][:n]
}

// Forward fills Values. If done is not nil it is called with each finished
// tile, from several goroutines.
func (k *Kernel) Forward(done func(tile int)) {
	par.For(k.rows, func(worker, row int) {
		s, first, end := k.scratch[worker], k.first[row*k.cols], k.first[(row+1)*k.cols]
		for len(s.lists) < int(end-first) {
			s.lists = append(s.lists, nil)
		}
		lists := s.lists[:end-first]
		for i := range k.covers {
			if c := &k.covers[i]; uint(row-c.first) < uint(len(c.spans)) {
				span := c.spans[row-c.first]
				for t := span[0] - first; t < span[1]-first; t++ {
					lists[t] = append(lists[t], int32(i))
				}
			}
		}
		for t, list := range lists {
			s.one[0], lists[t] = first+int32(t), list[:0]
			out := k.Tile(int(s.one[0]))
			clear(out)
			for lo := 0; lo < len(list); lo += batch {
				ids := list[lo:min(len(list), lo+batch)]
				vec.Atoms(s.phi, k.shapes, k.Coords, ids, s.one[:])
				for c := 0; c < k.Channels; c += vec.Group {
					vec.Synthesise(out[c*vec.Block:], s.phi, k.Amplitudes[2*c:], ids, 2*k.Channels)
				}
			}
			if done != nil {
				done(int(s.one[0]))
			}
		}
	})
}

// Backward takes Values as the gradient of a loss with respect to them, zero
// in empty slots. It returns the gradient for atom i and writes that of its
// amplitudes to grad. Workers of par.For may call it at once.
func (k *Kernel) Backward(worker, i int, grad []float32) Atom {
	s := k.scratch[worker]
	list := s.tiles[:0]
	for _, span := range k.covers[i].spans {
		for t := span[0]; t < span[1]; t++ {
			list = append(list, t)
		}
	}
	s.tiles, s.one[0], s.sums = list, int32(i), [8]float32{}
	clear(grad)
	for lo := 0; lo < len(list); lo += batch {
		tiles := list[lo:min(len(list), lo+batch)]
		vec.Atoms(s.phi, k.shapes, k.Coords, s.one[:], tiles)
		clear(s.back[:len(tiles)*vec.Block])
		for c := 0; c < k.Channels; c += vec.Group {
			vec.Analyse(grad[2*c:], s.back, s.phi, k.Values[c*vec.Block:], k.Amplitudes[2*(i*k.Channels+c):], tiles, k.Channels*vec.Block)
		}
		vec.Moments(s.sums[:], s.back, s.phi, k.shapes[i*vec.ShapeSize:], k.Coords, tiles)
	}
	var m [8]float64
	for j, x := range s.sums {
		m[j] = float64(x)
	}
	a := k.atoms[i]
	return Atom{
		Y: a.YY*m[0] + a.YX*m[1] - a.KY*m[5], X: a.YX*m[0] + a.XX*m[1] - a.KX*m[5],
		YY: -m[2] / 2, YX: -m[3], XX: -m[4] / 2, KY: m[6], KX: m[7],
	}
}
