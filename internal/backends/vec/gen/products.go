package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (v *isa) products() {
	for _, rows := range []int{1, 4, 8, 12} {
		v.kernel(fmt.Sprint("gemm", rows), "func(c, x, y []float32, ldc, xRow, xCol, ldy, k, n, mode int)", func() { v.gemm(rows) })
	}
	v.kernel("spin", "func(rounds int) int", func() {
		acc, x := v.zeros(12), v.zeros(1)[0]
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

// gemm keeps a tile of rows × one vector in registers while it runs along k.
func (v *isa) gemm(rows int) {
	xRow, xCol, ldy, column := stride("xRow"), stride("xCol"), stride("ldy"), b.GP64()
	b.XORQ(column, column)
	top := v.label()
	b.Label(top)
	acc, y := v.zeros(rows), base("y")
	b.ADDQ(column, y)
	x := []reg.Register{base("x")} // one pointer serves three rows
	for len(x)*3 < rows {
		next := b.GP64()
		b.LEAQ(indexed(x[len(x)-1], xRow, 2, 0), next)
		b.ADDQ(xRow, next)
		x = append(x, next)
	}
	v.repeat(integer("k"), func() {
		row := v.load(at(y, 0))
		for i, a := range acc {
			m := at(x[i/3], 0)
			if i%3 > 0 {
				m = indexed(x[i/3], xRow, uint8(i%3), 0)
			}
			if v.wide() {
				b.VFMADD231PS_BCST(m, row, a)
			} else {
				fma(a, row, v.broadcast(m))
			}
		}
		for _, p := range x {
			b.ADDQ(xCol, p)
		}
		b.ADDQ(ldy, y)
	})
	c, ldc, mode, done := base("c"), stride("ldc"), integer("mode"), v.label()
	b.ADDQ(column, c)
	for m, finish := range []func(vector) vector{
		func(a vector) vector { return a },
		func(a vector) vector { return v.add(a, at(c, 0)) },
		func(a vector) vector { return v.sub(v.load(at(c, 0)), a) },
	} {
		skip := v.label()
		b.CMPQ(mode, operand.U8(m))
		b.JNE(operand.LabelRef(skip))
		for _, a := range acc {
			b.VMOVUPS(finish(a), at(c, 0))
			b.ADDQ(ldc, c)
		}
		b.JMP(operand.LabelRef(done))
		b.Label(skip)
	}
	b.Label(done)
	advance(column, v.bytes())
	b.CMPQ(column, stride("n"))
	b.JLT(operand.LabelRef(top))
}
