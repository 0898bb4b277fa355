package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// each runs body over the named slices, as far as the first one's length.
func (v *isa) each(names []string, body func(m []operand.Mem)) {
	n, i := length(names[0]), b.GP64()
	b.SHRQ(operand.U8(4), n)
	b.XORQ(i, i)
	bases := make([]reg.Register, len(names))
	for k, name := range names {
		bases[k] = base(name)
	}
	v.repeat(n, func() {
		v.halves(func(offset int) {
			m := make([]operand.Mem, len(names))
			for k := range m {
				m[k] = indexed(bases[k], i, 1, offset)
			}
			body(m)
		})
		advance(i, 64)
	})
}

func (v *isa) elementwise() {
	v.kernel("mul", "func(dst, x, y []float32)", func() {
		v.each([]string{"dst", "x", "y"}, func(m []operand.Mem) { b.VMOVUPS(v.mul(v.load(m[1]), m[2]), m[0]) })
	})
	v.kernel("div", "func(dst, x, y []float32)", func() {
		v.each([]string{"dst", "x", "y"}, func(m []operand.Mem) { b.VMOVUPS(v.div(v.load(m[1]), m[2]), m[0]) })
	})
	v.kernel("mulAdd", "func(dst, x, y []float32)", func() {
		v.each([]string{"dst", "x", "y"}, func(m []operand.Mem) { b.VMOVUPS(fma(v.load(m[0]), v.load(m[1]), m[2]), m[0]) })
	})
	v.kernel("combine", "func(dst, x, y []float32, p, q float32)", func() {
		p, q := v.scalar("p"), v.scalar("q")
		v.each([]string{"dst", "x", "y"}, func(m []operand.Mem) { b.VMOVUPS(fma(v.mul(p, m[1]), q, m[2]), m[0]) })
	})
	v.kernel("affine", "func(dst, x []float32, p, q float32)", func() {
		p, q := v.scalar("p"), v.scalar("q")
		v.each([]string{"dst", "x"}, func(m []operand.Mem) { b.VMOVUPS(fma(v.load(q), p, m[1]), m[0]) })
	})
	v.kernel("sqrt", "func(dst, x []float32)", func() {
		v.each([]string{"dst", "x"}, func(m []operand.Mem) { b.VMOVUPS(v.unary(b.VSQRTPS, m[1]), m[0]) })
	})
	v.kernel("dot", "func(x, y []float32) float32", func() {
		sum := v.zeros(1)[0]
		v.each([]string{"x", "y"}, func(m []operand.Mem) { fma(sum, v.load(m[0]), m[1]) })
		b.Store(v.total(sum), b.ReturnIndex(0))
	})
	v.complexElementwise()
}

func (v *isa) complexElementwise() {
	load := func(m []operand.Mem) pair { return pair{v.load(m[0]), v.load(m[1])} }
	store := func(x pair, m []operand.Mem) { b.VMOVUPS(x.re, m[0]); b.VMOVUPS(x.im, m[1]) }
	const signature = "func(dr, di, xr, xi, yr, yi []float32)"
	names := []string{"dr", "di", "xr", "xi", "yr", "yi"}
	for i, name := range []string{"cmul", "cmulConj"} {
		v.kernel(name, signature, func() {
			v.each(names, func(m []operand.Mem) { store(v.cmul(load(m[2:]), load(m[4:]), i == 1), m) })
		})
		v.kernel(name+"Add", signature, func() {
			v.each(names, func(m []operand.Mem) { store(cfma(load(m), load(m[2:]), load(m[4:]), i == 1), m) })
		})
	}
	v.kernel("cross", "func(ur, ui, vr, vi, xr, xi, yr, yi, mr, mi []float32)", func() {
		v.each([]string{"ur", "ui", "vr", "vi", "xr", "xi", "yr", "yi", "mr", "mi"}, func(m []operand.Mem) {
			weight := load(m[8:])
			store(cfma(load(m), weight, load(m[6:]), true), m)
			store(cfma(load(m[2:]), weight, load(m[4:]), false), m[2:])
		})
	})
	v.kernel("couple", "func(xr, xi, yr, yi, p, q []float32)", func() {
		v.each([]string{"xr", "xi", "yr", "yi", "p", "q"}, func(m []operand.Mem) {
			x, y, p, q := load(m), load(m[2:]), v.load(m[4]), v.load(m[5])
			store(pair{fma(v.mul(p, x.re), q, y.re), fms(v.mul(p, x.im), q, y.im)}, m)
			store(pair{fma(v.mul(p, y.re), q, x.re), fms(v.mul(p, y.im), q, x.im)}, m[2:])
		})
	})
	v.kernel("caxpy", "func(dr, di, xr, xi []float32, pr, pi float32)", func() {
		p := pair{v.scalar("pr"), v.scalar("pi")}
		v.each(names[:4], func(m []operand.Mem) { store(cfma(load(m), p, load(m[2:]), false), m) })
	})
	v.kernel("cdot", "func(xr, xi, yr, yi []float32) (re, im float32)", func() {
		s := v.zeros(4)
		v.each(names[2:], func(m []operand.Mem) {
			x, y := load(m), load(m[2:])
			fma(s[0], x.re, y.re)
			fma(s[1], x.im, y.im)
			fma(s[2], x.re, y.im)
			fma(s[3], x.im, y.re)
		})
		b.Store(v.total(v.add(s[0], s[1])), b.ReturnIndex(0))
		b.Store(v.total(v.sub(s[2], s[3])), b.ReturnIndex(1))
	})
}
