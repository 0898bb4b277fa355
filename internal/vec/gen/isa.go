package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	op     = operand.Op
	vector = reg.VecVirtual
	pair   struct{ re, im vector }
)

// isa emits instructions for one vector width.
type isa struct {
	name    string
	lanes   int
	kernels []string
	labels  int
}

// constants holds the address of each declared constant, by its bits.
var constants map[uint32]operand.Mem

// How to round, and how to compare.
const (
	toNearest = operand.U8(8)
	lessThan  = operand.U8(1)
)

func (v *isa) kernel(name, signature string, body func()) {
	v.kernels = append(v.kernels, name)
	b.Function(name + v.name)
	b.Attributes(attr.NOSPLIT)
	b.SignatureExpr(signature)
	b.Pragma("noescape")
	body()
	if !v.neon() {
		b.VZEROUPPER()
	}
	b.RET()
}

func (v *isa) bytes() int { return 4 * v.lanes }
func (v *isa) wide() bool { return v.lanes == 16 }
func (v *isa) neon() bool { return v.lanes == 4 }

// roomy says that there are 32 registers rather than 16.
func (v *isa) roomy() bool { return v.wide() || v.neon() }

func (v *isa) reg() vector {
	switch {
	case v.wide():
		return b.ZMM()
	case v.neon():
		return b.XMM()
	}
	return b.YMM()
}

// halves repeats body for each register that a block of 16 lanes needs.
func (v *isa) halves(body func(offset int)) {
	for offset := 0; offset < 64; offset += v.bytes() {
		body(offset)
	}
}

func (v *isa) label() string {
	v.labels++
	return fmt.Sprintf("l%d", v.labels)
}

// repeat runs body count times; count must be positive and is consumed.
func (v *isa) repeat(count reg.Register, body func()) {
	top := v.label()
	b.Label(top)
	body()
	b.DECQ(count)
	b.JNZ(operand.LabelRef(top))
}

func base(name string) reg.Register    { return b.Load(b.Param(name).Base(), b.GP64()) }
func length(name string) reg.Register  { return b.Load(b.Param(name).Len(), b.GP64()) }
func integer(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

// stride loads a count of float32s as bytes.
func stride(name string) reg.Register {
	r := integer(name)
	b.SHLQ(operand.U8(2), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := b.GP64()
	b.MOVQ(r, c)
	return c
}

func advance(r reg.Register, bytes int) { b.ADDQ(operand.U32(bytes), r) }

func at(r reg.Register, bytes int) operand.Mem { return operand.Mem{Base: r, Disp: bytes} }

func indexed(r, index reg.Register, scale uint8, bytes int) operand.Mem {
	return operand.Mem{Base: r, Index: index, Scale: scale, Disp: bytes}
}

// index loads an int32.
func index(m operand.Mem) reg.Register {
	r := b.GP64()
	b.MOVLQSX(m, r)
	return r
}

// constant returns 16 copies of x in memory.
func constant(x float64) op {
	bits := math.Float32bits(float32(x))
	if _, ok := constants[bits]; !ok {
		panic(fmt.Sprint("constant not declared: ", x))
	}
	return constants[bits]
}

// declare must be called outside a kernel for each constant that it uses.
func declare(xs ...float64) {
	for _, x := range xs {
		bits := math.Float32bits(float32(x))
		if _, ok := constants[bits]; ok {
			continue
		}
		constants[bits] = b.StaticGlobal(fmt.Sprintf("c%08x", bits))
		b.DataAttributes(attr.RODATA | attr.NOPTR)
		for i := range 8 {
			b.AddDatum(8*i, operand.U64(uint64(bits)<<32|uint64(bits)))
		}
	}
}

func (v *isa) unary(inst func(...op), x op) vector {
	r := v.reg()
	inst(x, r)
	return r
}

func (v *isa) binary(inst func(...op), x vector, y op) vector {
	r := v.reg()
	inst(y, x, r)
	return r
}

func (v *isa) load(x op) vector          { return v.unary(b.VMOVUPS, x) }
func (v *isa) broadcast(x op) vector     { return v.unary(b.VBROADCASTSS, x) }
func (v *isa) add(x vector, y op) vector { return v.binary(b.VADDPS, x, y) }
func (v *isa) sub(x vector, y op) vector { return v.binary(b.VSUBPS, x, y) }
func (v *isa) mul(x vector, y op) vector { return v.binary(b.VMULPS, x, y) }
func (v *isa) div(x vector, y op) vector { return v.binary(b.VDIVPS, x, y) }

func (v *isa) scalar(name string) vector { return v.broadcast(b.Load(b.Param(name), b.XMM())) }

func (v *isa) zeros(n int) []vector {
	all := make([]vector, n)
	for i := range all {
		all[i] = v.reg()
		b.VXORPS(all[i], all[i], all[i])
	}
	return all
}

func (v *isa) zeroPairs(n int) []pair {
	all := make([]pair, n)
	for i := range all {
		all[i] = pair{v.zeros(1)[0], v.zeros(1)[0]}
	}
	return all
}

// fma adds x·y to acc, and fms subtracts it.
func fma(acc, x vector, y op) vector { b.VFMADD231PS(y, x, acc); return acc }
func fms(acc, x vector, y op) vector { b.VFNMADD231PS(y, x, acc); return acc }

// cmul returns x·y, or conj(x)·y.
func (v *isa) cmul(x, y pair, conj bool) pair {
	if conj {
		return pair{fma(v.mul(x.re, y.re), x.im, y.im), fms(v.mul(x.re, y.im), x.im, y.re)}
	}
	return pair{fms(v.mul(x.re, y.re), x.im, y.im), fma(v.mul(x.re, y.im), x.im, y.re)}
}

// cfma adds x·y, or conj(x)·y, to acc.
func cfma(acc, x, y pair, conj bool) pair {
	fma(acc.re, x.re, y.re)
	fma(acc.im, x.re, y.im)
	if conj {
		return pair{fma(acc.re, x.im, y.im), fms(acc.im, x.im, y.re)}
	}
	return pair{fms(acc.re, x.im, y.im), fma(acc.im, x.im, y.re)}
}

// A block is 16 real parts and then 16 imaginary parts.
func (v *isa) loadBlock(m operand.Mem) pair { return pair{v.load(m), v.load(m.Offset(64))} }

func storeBlock(x pair, m operand.Mem) {
	b.VMOVUPS(x.re, m)
	b.VMOVUPS(x.im, m.Offset(64))
}

// neighbours adds each pair of x's four lanes, and then each pair of y's.
func (v *isa) neighbours(x, y vector) vector {
	r := v.reg()
	b.VHADDPS(y, x, r)
	return r
}

// total returns the sum of x's lanes and destroys x.
func (v *isa) total(x vector) reg.Register {
	if v.neon() {
		x = v.neighbours(x, x)
		return v.neighbours(x, x)
	}
	t := b.YMM()
	if v.wide() {
		b.VEXTRACTF64X4(operand.U8(1), x, t)
		b.VADDPS(t, x.AsY(), x.AsY())
		b.VEXTRACTF32X4(operand.U8(1), x.AsY(), t.AsX())
	} else {
		b.VEXTRACTF128(operand.U8(1), x.AsY(), t.AsX())
	}
	b.VADDPS(t.AsX(), x.AsX(), x.AsX())
	for _, swap := range []uint8{0x4e, 0xb1} {
		b.VPERMILPS(operand.U8(swap), x.AsX(), t.AsX())
		b.VADDPS(t.AsX(), x.AsX(), x.AsX())
	}
	return x.AsX()
}

func (v *isa) shuffle(inst func(...op), pattern uint8, x, y vector) vector {
	r := v.reg()
	inst(operand.U8(pattern), y, x, r)
	return r
}

// addTotals adds the sum of each vector's lanes to consecutive floats. Eight
// vectors share the shuffles, so their number is a multiple of that.
func (v *isa) addTotals(xs []vector, dst operand.Mem) {
	if v.neon() {
		for i := 0; i < len(xs); i += v.lanes {
			sums := v.neighbours(v.neighbours(xs[i], xs[i+1]), v.neighbours(xs[i+2], xs[i+3]))
			b.VMOVUPS(v.add(sums, dst.Offset(4*i)), dst.Offset(4*i))
		}
		return
	}
	two := func(x, y vector) vector { return v.add(v.binary(b.VUNPCKLPS, x, y), v.binary(b.VUNPCKHPS, x, y)) }
	fold := func(inst func(...op), low, high uint8, x, y vector) vector {
		return v.add(v.shuffle(inst, low, x, y), v.shuffle(inst, high, x, y))
	}
	four := func(x []vector) vector { return fold(b.VSHUFPS, 0x44, 0xee, two(x[0], x[1]), two(x[2], x[3])) }
	for i := 0; i < len(xs); i += 8 {
		sums, second := four(xs[i:]), four(xs[i+4:])
		if v.wide() {
			sums = fold(b.VSHUFF32X4, 0x88, 0xdd, sums, second)
			sums = fold(b.VSHUFF32X4, 0x08, 0x0d, sums, sums)
		} else {
			sums = fold(func(o ...op) { b.VPERM2F128(o[0], o[1], o[2], o[3]) }, 0x20, 0x31, sums, second)
		}
		b.VADDPS(dst.Offset(4*i), sums.AsY(), sums.AsY())
		b.VMOVUPS(sums.AsY(), dst.Offset(4*i))
	}
}
