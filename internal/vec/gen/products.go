package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (v *isa) products() {
	for _, t := range []tile{{rows: 12}, {rows: 4}, {rows: 1}} {
		v.kernel(fmt.Sprint("real", t.rows), productSignature, func() { v.product(t) })
	}
	for _, t := range []tile{{rows: 6, complexX: true}, {rows: 2, complexX: true}, {rows: 1, complexX: true}} {
		v.kernel(fmt.Sprint("complex", t.rows), productSignature, func() { v.product(t) })
	}
	v.kernel("spin", "func(rounds int) int", func() {
		chains := 12
		if v.neon() { // which may have four units, each four cycles deep
			chains = 24
		}
		acc, x := v.zeros(chains), v.zeros(1)[0]
		v.repeat(integer("rounds"), func() {
			for _, a := range acc {
				fma(a, x, x)
			}
		})
		flops := b.GP64()
		b.MOVQ(operand.U32(2*len(acc)*v.lanes), flops)
		b.Store(flops, b.ReturnIndex(0))
	})
}

const productSignature = "func(cr, ci, xr, xi, yr, yi []float32, ldc, xRow, xCol, ldy, m, n, k, mode int)"

// tile is the part of a product that stays in registers while it runs along k.
type tile struct {
	rows, vectors int
	complexX      bool
}

// product covers m rows, a multiple of the tile's, with the widest tiles that the registers hold.
func (v *isa) product(t tile) {
	widths := []int{1}
	if !v.wide() {
		t.rows = min(t.rows, 6)
	}
	switch {
	case v.wide() && t.complexX:
		widths = []int{2, 1}
	case v.neon() && t.rows <= 2:
		widths = []int{4}
	case v.neon():
		widths = []int{2}
	}
	row, column := b.GP64(), b.GP64()
	b.XORQ(row, row)
	top := v.label()
	b.Label(top)
	b.XORQ(column, column)
	for _, t.vectors = range widths {
		again, done, left := v.label(), v.label(), b.GP64()
		b.Label(again)
		b.MOVQ(stride("n"), left)
		b.SUBQ(column, left)
		b.CMPQ(left, operand.U32(t.vectors*v.bytes()))
		b.JLT(operand.LabelRef(done))
		v.storeTile(v.sumTile(t, row, column), row, column)
		advance(column, t.vectors*v.bytes())
		b.JMP(operand.LabelRef(again))
		b.Label(done)
	}
	advance(row, t.rows)
	b.CMPQ(row, integer("m"))
	b.JLT(operand.LabelRef(top))
}

// address returns the named slice's address plus some byte counts.
func address(name string, bytes ...reg.Register) reg.Register {
	r := base(name)
	for _, n := range bytes {
		b.ADDQ(n, r)
	}
	return r
}

func times(x, y reg.Register) reg.Register {
	r := clone(x)
	b.IMULQ(y, r)
	return r
}

// sumTile returns the tile's sums, by row and vector.
func (v *isa) sumTile(t tile, row, column reg.Register) [][]pair {
	xRow, planes := stride("xRow"), []string{"xr"}
	if t.complexX {
		planes = append(planes, "xi")
	}
	x := make([][]reg.Register, len(planes)) // one pointer serves three rows
	for p, name := range planes {
		for x[p] = []reg.Register{address(name, times(row, xRow))}; len(x[p])*3 < t.rows; {
			next := b.GP64()
			b.LEAQ(indexed(x[p][len(x[p])-1], xRow, 2, 0), next)
			b.ADDQ(xRow, next)
			x[p] = append(x[p], next)
		}
	}
	xCol, ldy, yr, yi := stride("xCol"), stride("ldy"), address("yr", column), address("yi", column)
	sums := make([][]pair, t.rows)
	for i := range sums {
		sums[i] = v.zeroPairs(t.vectors)
	}
	v.repeat(integer("k"), func() {
		y := make([]pair, t.vectors)
		for j := range y {
			y[j] = pair{v.load(at(yr, j*v.bytes())), v.load(at(yi, j*v.bytes()))}
		}
		for p := range x {
			for i, sum := range sums {
				m := at(x[p][i/3], 0)
				if i%3 > 0 {
					m = indexed(x[p][i/3], xRow, uint8(i%3), 0)
				}
				factor := v.broadcast(m)
				for j, s := range sum {
					if p == 0 {
						fma(s.re, factor, y[j].re)
						fma(s.im, factor, y[j].im)
					} else {
						fms(s.re, factor, y[j].im)
						fma(s.im, factor, y[j].re)
					}
				}
			}
			for _, pointer := range x[p] {
				b.ADDQ(xCol, pointer)
			}
		}
		b.ADDQ(ldy, yr)
		b.ADDQ(ldy, yi)
	})
	return sums
}

// storeTile sets, adds or subtracts the sums, as mode says.
func (v *isa) storeTile(sums [][]pair, row, column reg.Register) {
	ldc, mode, done := stride("ldc"), integer("mode"), v.label()
	start := times(row, ldc)
	cr, ci := address("cr", start, column), address("ci", start, column)
	for m, finish := range []func(vector, operand.Mem) vector{
		func(sum vector, _ operand.Mem) vector { return sum },
		func(sum vector, c operand.Mem) vector { return v.add(sum, c) },
		func(sum vector, c operand.Mem) vector { return v.sub(v.load(c), sum) },
	} {
		skip := v.label()
		b.CMPQ(mode, operand.U8(m))
		b.JNE(operand.LabelRef(skip))
		for _, sum := range sums {
			for j, s := range sum {
				re, im := at(cr, j*v.bytes()), at(ci, j*v.bytes())
				b.VMOVUPS(finish(s.re, re), re)
				b.VMOVUPS(finish(s.im, im), im)
			}
			b.ADDQ(ldc, cr)
			b.ADDQ(ldc, ci)
		}
		b.JMP(operand.LabelRef(done))
		b.Label(skip)
	}
	b.Label(done)
}
