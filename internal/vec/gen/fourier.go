package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (v *isa) fourier() {
	for _, r := range []int{2, 3, 4, 5} {
		for q := 1; q < r && r%2 == 1; q++ {
			declare(math.Sincos(2 * math.Pi * float64(q) / float64(r)))
		}
		v.kernel(fmt.Sprint("first", r), "func(dr, di, re, im []float32, order []int32, groups int)", func() { v.firstPass(r) })
		v.kernel(fmt.Sprint("pass", r), "func(re, im, twiddles []float32, m, groups int)", func() { v.pass(r) })
	}
	v.kernel("fold", "func(sum, diff, re, im []float32, order []int32, half int)", v.fold)
	v.kernel("unfold", "func(re, im, even, odd []float32, half int)", v.unfold)
	v.kernel("transpose", "func(dst, src []float32, step, blocks int)", v.transpose)
}

// minusI returns x − iy, and plusI x + iy.
func (v *isa) minusI(x, y pair) pair { return pair{v.add(x.re, y.im), v.sub(x.im, y.re)} }
func (v *isa) plusI(x, y pair) pair  { return pair{v.sub(x.re, y.im), v.add(x.im, y.re)} }
func (v *isa) cadd(x, y pair) pair   { return pair{v.add(x.re, y.re), v.add(x.im, y.im)} }
func (v *isa) csub(x, y pair) pair   { return pair{v.sub(x.re, y.re), v.sub(x.im, y.im)} }

// butterfly is a forward DFT of r points, read by in and written by out.
func (v *isa) butterfly(r int, in func(int) pair, out func(int, pair)) {
	both := func(p, q int) (sum, diff pair) {
		x, y := in(p), in(q)
		return v.cadd(x, y), v.csub(x, y)
	}
	switch r {
	case 2:
		s, d := both(0, 1)
		out(0, s)
		out(1, d)
	case 4:
		s0, d0 := both(0, 2)
		s1, d1 := both(1, 3)
		out(0, v.cadd(s0, s1))
		out(2, v.csub(s0, s1))
		out(1, v.minusI(d0, d1))
		out(3, v.plusI(d0, d1))
	default:
		sum, diff := make([]pair, r/2+1), make([]pair, r/2+1)
		for q := 1; q <= r/2; q++ {
			sum[q], diff[q] = both(q, r-q)
		}
		x0 := in(0)
		total := x0
		for _, s := range sum[1:] {
			total = v.cadd(total, s)
		}
		out(0, total)
		for k := 1; k <= r/2; k++ {
			even, odd := pair{v.load(x0.re), v.load(x0.im)}, pair{}
			for q := 1; q <= r/2; q++ {
				s, c := math.Sincos(2 * math.Pi * float64(k*q%r) / float64(r))
				fma(even.re, sum[q].re, constant(c))
				fma(even.im, sum[q].im, constant(c))
				if q == 1 {
					odd = pair{v.mul(diff[q].re, constant(s)), v.mul(diff[q].im, constant(s))}
				} else {
					fma(odd.re, diff[q].re, constant(s))
					fma(odd.im, diff[q].im, constant(s))
				}
			}
			out(k, v.minusI(even, odd))
			out(r-k, v.plusI(even, odd))
		}
	}
}

// planes points into the two planes of a complex vector.
type planes [2]reg.Register

func planesOf(re, im string) planes { return planes{base(re), base(im)} }

func (p planes) advance(bytes int) { advance(p[0], bytes); advance(p[1], bytes) }

// at returns m, whose base is unset, in each plane.
func (p planes) at(m operand.Mem) (re, im operand.Mem) {
	re, im = m, m
	re.Base, im.Base = p[0], p[1]
	return re, im
}

func (v *isa) loadFrom(p planes, m operand.Mem) pair {
	re, im := p.at(m)
	return pair{v.load(re), v.load(im)}
}

func (p planes) store(x pair, m operand.Mem) {
	re, im := p.at(m)
	b.VMOVUPS(x.re, re)
	b.VMOVUPS(x.im, im)
}

// gather loads the row whose offset stands at m.
func (v *isa) gather(p planes, m operand.Mem, offset int) pair {
	return v.loadFrom(p, indexed(nil, index(m), 4, offset))
}

func (v *isa) firstPass(r int) {
	dst, src, order := planesOf("dr", "di"), planesOf("re", "im"), base("order")
	v.repeat(integer("groups"), func() {
		place := index(at(order, 0))
		v.halves(func(offset int) {
			v.butterfly(r,
				func(q int) pair { return v.gather(src, at(order, 4+4*q), offset) },
				func(q int, x pair) { dst.store(x, indexed(nil, place, 4, 64*q+offset)) })
		})
		advance(order, 4+4*r)
	})
}

func (v *isa) pass(r int) {
	x, step, triple := planesOf("re", "im"), integer("m"), b.GP64()
	b.SHLQ(operand.U8(6), step)
	b.LEAQ(indexed(step, step, 2, 0), triple)
	leg := []operand.Mem{
		at(nil, 0), indexed(nil, step, 1, 0), indexed(nil, step, 2, 0), indexed(nil, triple, 1, 0), indexed(nil, step, 4, 0),
	}
	v.repeat(integer("groups"), func() {
		twiddles := base("twiddles")
		v.repeat(integer("m"), func() {
			v.halves(func(offset int) {
				v.butterfly(r, func(q int) pair {
					z := v.loadFrom(x, leg[q].Offset(offset))
					if q == 0 {
						return z
					}
					return v.cmul(z, pair{v.broadcast(at(twiddles, 8*q-8)), v.broadcast(at(twiddles, 8*q-4))}, false)
				}, func(q int, z pair) { x.store(z, leg[q].Offset(offset)) })
			})
			advance(twiddles, 8*(r-1))
			x.advance(64)
		})
		re, im := x.at(leg[r-1])
		b.LEAQ(re, x[0])
		b.LEAQ(im, x[1])
	})
}

func (v *isa) fold() {
	sum, diff, src, order, half := base("sum"), base("diff"), planesOf("re", "im"), base("order"), integer("half")
	v.halves(func(offset int) { storeBlock(v.gather(src, at(order, 0), offset), at(sum, offset)) })
	last := b.GP64()
	b.LEAQ(indexed(order, half, 8, 0), last)
	v.repeat(half, func() {
		advance(order, 4)
		advance(sum, 128)
		v.halves(func(offset int) {
			x, y := v.gather(src, at(order, 0), offset), v.gather(src, at(last, 0), offset)
			storeBlock(v.cadd(x, y), at(sum, offset))
			storeBlock(v.csub(x, y), at(diff, offset))
		})
		advance(diff, 128)
		b.SUBQ(operand.U8(4), last)
	})
}

func (v *isa) unfold() {
	dst, even, odd, half := planesOf("re", "im"), base("even"), base("odd"), integer("half")
	v.halves(func(offset int) { dst.store(v.loadBlock(at(even, offset)), at(nil, offset)) })
	gap := clone(half) // from row q to row p−q
	b.SHLQ(operand.U8(7), gap)
	b.SUBQ(operand.U8(64), gap)
	v.repeat(half, func() {
		dst.advance(64)
		advance(even, 128)
		v.halves(func(offset int) {
			x, y := v.loadBlock(at(even, offset)), v.loadBlock(at(odd, offset))
			dst.store(v.minusI(x, y), at(nil, offset))
			dst.store(v.plusI(x, y), indexed(nil, gap, 1, offset))
		})
		advance(odd, 128)
		b.SUBQ(operand.U32(128), gap)
	})
}

// transpose turns 16×16 squares. Loads place 4×4 squares in the 128-bit
// lanes, and in-lane shuffles turn those.
func (v *isa) transpose() {
	to, from, step := base("dst"), base("src"), stride("step")
	square := func(src, dst operand.Mem) {
		var r [4]vector
		for i := range r {
			r[i] = v.reg()
			switch {
			case v.wide():
				b.VBROADCASTF32X4(src.Offset(64*i), r[i])
			case v.neon():
				b.VMOVUPS(src.Offset(64*i), r[i])
			default:
				b.VBROADCASTF128(src.Offset(64*i), r[i])
			}
			for lane := 1; lane < v.lanes/4; lane++ {
				if m := src.Offset(64 * (4*lane + i)); v.wide() {
					b.VINSERTF32X4(operand.U8(lane), m, r[i], r[i])
				} else {
					b.VINSERTF128(operand.U8(lane), m, r[i], r[i])
				}
			}
		}
		for i, unpack := range []func(...op){b.VUNPCKLPS, b.VUNPCKHPS} {
			x, y := v.binary(unpack, r[0], r[1]), v.binary(unpack, r[2], r[3])
			b.VMOVUPS(v.binary(b.VUNPCKLPD, x, y), dst.Offset(128*i))
			b.VMOVUPS(v.binary(b.VUNPCKHPD, x, y), dst.Offset(128*i+64))
		}
	}
	v.repeat(integer("blocks"), func() {
		for line := range 16 { // the next square lies too far on for the processor to foresee
			b.PREFETCHT0(indexed(to, step, 1, 64*line))
		}
		for column := range 4 {
			v.halves(func(offset int) { square(at(from, 16*offset+16*column), at(to, 256*column+offset)) })
		}
		b.ADDQ(step, to)
		advance(from, 16*64)
	})
}
