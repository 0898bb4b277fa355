package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
	"gonum.org/v1/gonum/mat"
)

// interpolate returns the coefficients, lowest first, of the polynomial that
// meets f at n Chebyshev nodes of [0, hi].
func interpolate(f func(float64) float64, hi float64, n int) []float64 {
	powers, values := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		x := hi / 2 * (1 + math.Cos(math.Pi*(float64(i)+0.5)/float64(n)))
		values.SetVec(i, f(x))
		for j := range n {
			powers.Set(i, j, math.Pow(x, float64(j)))
		}
	}
	var c mat.VecDense
	check(c.SolveVec(powers, values))
	coefficients := c.RawVector().Data
	for i, x := range coefficients {
		coefficients[i] = math.Round(x*1e9) / 1e9
	}
	declare(coefficients...)
	return coefficients
}

// polynomial returns a function that emits Horner's rule. AVX-512 has the
// registers to hold the coefficients.
func (v *isa) polynomial(c []float64) func(x vector) vector {
	terms := make([]op, len(c))
	for i := range c {
		if terms[i] = constant(c[i]); v.wide() {
			terms[i] = v.load(terms[i])
		}
	}
	return func(x vector) vector {
		r := v.load(terms[len(c)-1])
		for i := len(c) - 2; i >= 0; i-- {
			if v.neon() { // which can only add a product to its destination
				r = fma(v.load(terms[i]), r, x)
			} else {
				b.VFMADD213PS(terms[i], x, r)
			}
		}
		return r
	}
}

func (v *isa) primitives() {
	// The kernel squares its result, so these give the envelope's fourth
	// root and half the carrier's angle.
	root := interpolate(func(q float64) float64 { return math.Exp(-1.125 * q) }, 1, 6)
	sin := interpolate(func(u float64) float64 { return math.Sin(math.Pi*math.Sqrt(u)) / math.Sqrt(u) }, 0.25, 4)
	cos := interpolate(func(u float64) float64 { return math.Cos(math.Pi * math.Sqrt(u)) }, 0.25, 5)
	declare(1)
	v.kernel("atoms", "func(phi, shapes, points []float32, entries [][3]int32, lists [][2]int32, ends []int32)", func() {
		v.atoms(v.polynomial(root), v.polynomial(sin), v.polynomial(cos))
	})
	v.kernel("synthesise", "func(out, phi, amplitudes []float32, list [][2]int32, channels int)", v.synthesise)
	v.kernel("analyse", "func(sums, phi, back, residual, amplitudes, shapes, points []float32, entries [][3]int32, channels int)", v.analyse)
}

// plane is the size in bytes of one real number for each slot of a sheet.
const plane = 4 * 256

// element returns the address of the row of a table that the int32 at m selects.
func element(table string, m operand.Mem, rowBytes reg.Register) reg.Register {
	return address(table, times(index(m), rowBytes))
}

func shapeOf(entry reg.Register) reg.Register {
	r := index(at(entry, 0))
	b.SHLQ(operand.U8(5), r)
	b.ADDQ(base("shapes"), r)
	return r
}

// channelBytes is the size of an atom's amplitudes.
func channelBytes() reg.Register {
	r := integer("channels")
	b.SHLQ(operand.U8(3), r)
	return r
}

// eachTile runs body with the number of each of an entry's tiles, which body may destroy.
func (v *isa) eachTile(entry reg.Register, body func(tile reg.GPVirtual)) {
	mask, tile, less, top := index(at(entry, 4)), b.GP64(), b.GP64(), v.label()
	b.Label(top)
	b.TZCNTQ(mask, tile)
	body(tile)
	b.LEAQ(at(mask, -1), less)
	b.ANDQ(less, mask)
	b.JNZ(operand.LabelRef(top))
}

// within turns a tile's number into its address in the plane at start.
func within(tile, start reg.Register) {
	b.SHLQ(operand.U8(6), tile)
	b.ADDQ(start, tile)
}

// eachGroup runs body on as many channels at a time as the registers hold.
func (v *isa) eachGroup(body func(channels int)) {
	left, widths := integer("channels"), []int{8, 4}
	if !v.roomy() {
		widths = widths[1:]
	}
	for _, width := range widths {
		again, done := v.label(), v.label()
		b.Label(again)
		b.CMPQ(left, operand.U8(width))
		b.JLT(operand.LabelRef(done))
		body(width)
		b.SUBQ(operand.U8(width), left)
		b.JMP(operand.LabelRef(again))
		b.Label(done)
	}
}

// scalars broadcasts the floats from m on. With 32 registers, the first few are held.
func (v *isa) scalars(m operand.Mem, hold int) func(i int) vector {
	var held []vector
	for i := 0; v.roomy() && i < hold; i++ {
		held = append(held, v.broadcast(m.Offset(4*i)))
	}
	return func(i int) vector {
		if i < len(held) {
			return held[i]
		}
		return v.broadcast(m.Offset(4 * i))
	}
}

func (v *isa) atoms(root, sin, cos func(vector) vector) {
	phi, points, entry, lists, ends, place := base("phi"), base("points"), base("entries"), base("lists"), base("ends"), b.GP64()
	b.XORQ(place, place)
	v.repeat(length("entries"), func() {
		s, atom := v.scalars(at(shapeOf(entry), 0), 7), b.GP32()
		b.MOVL(at(entry, 0), atom)
		v.eachTile(entry, func(tile reg.GPVirtual) {
			end := b.GP64()
			b.MOVL(indexed(ends, tile, 4, 0), end.As32())
			b.MOVL(place.As32(), indexed(lists, end, 8, 0))
			b.MOVL(atom, indexed(lists, end, 8, 4))
			b.INCQ(end)
			b.MOVL(end.As32(), indexed(ends, tile, 4, 0))
			within(tile, points)
			v.halves(func(offset int) {
				dy, dx := v.sub(v.load(at(tile, offset)), s(0)), v.sub(v.load(at(tile, plane+offset)), s(1))
				storeBlock(v.atom(dy, dx, s, root, sin, cos), at(phi, offset))
			})
			advance(phi, 128)
			advance(place, 32)
		})
		advance(entry, 12)
	})
}

// atom is the value at an offset from the centre.
func (v *isa) atom(dy, dx vector, s func(int) vector, root, sin, cos func(vector) vector) pair {
	t := fma(v.mul(dy, s(5)), dx, s(6))
	p, q := fma(v.mul(dy, s(2)), dx, s(3)), v.mul(dx, s(4))
	q = fma(v.mul(q, q), p, p)
	if v.wide() {
		b.VREDUCEPS(toNearest, t, t)
	} else {
		whole := v.reg()
		b.VROUNDPS(toNearest, t, whole)
		t = v.sub(t, whole)
	}
	u, e := v.mul(t, t), root(q)
	if v.wide() {
		inside := b.K()
		b.VCMPPS(lessThan, constant(1), q, inside)
		b.VMULPS_Z(e, e, inside, e)
	} else {
		b.VCMPPS(lessThan, constant(1), q, q)
		e = v.binary(b.VANDPS, v.mul(e, e), q)
	}
	im, re := v.mul(sin(u), v.mul(t, e)), v.mul(cos(u), e)
	return pair{fms(v.mul(re, re), im, im), v.mul(v.add(re, re), im)}
}

func (v *isa) synthesise() {
	out, phi, amplitudes, step := base("out"), base("phi"), base("amplitudes"), channelBytes()
	v.eachGroup(func(channels int) {
		v.halves(func(offset int) {
			list, sums := base("list"), v.zeroPairs(channels)
			v.repeat(length("list"), func() {
				atom, a := v.loadBlock(indexed(phi, index(at(list, 0)), 4, offset)), index(at(list, 4))
				b.IMULQ(step, a)
				b.ADDQ(amplitudes, a)
				for c, sum := range sums {
					cfma(sum, pair{v.broadcast(at(a, 8*c)), v.broadcast(at(a, 8*c+4))}, atom, false)
				}
				advance(list, 8)
			})
			for c, sum := range sums {
				b.VMOVUPS(sum.re, at(out, 2*c*plane+offset))
				b.VMOVUPS(sum.im, at(out, (2*c+1)*plane+offset))
			}
		})
		advance(out, 2*channels*plane)
		advance(amplitudes, 8*channels)
	})
}

func (v *isa) analyse() {
	entry, start := base("entries"), base("phi")
	v.repeat(length("entries"), func() {
		step := channelBytes()
		amplitudes := element("amplitudes", at(entry, 0), step)
		advance(step, 32)
		sums, residual := element("sums", at(entry, 8), step), base("residual")
		v.eachGroup(func(channels int) {
			v.correlate(entry, clone(start), residual, amplitudes, sums, channels)
			advance(residual, 2*channels*plane)
			advance(amplitudes, 8*channels)
			advance(sums, 8*channels)
		})
		v.moments(entry, start, sums)
		advance(entry, 12)
	})
}

// correlate adds Σ conj(phi)·residual to sums, and Σ conj(amplitude)·residual to back.
func (v *isa) correlate(entry, phi, residual, amplitudes, sums reg.Register, channels int) {
	hold := 8
	if v.neon() { // which keeps a register for operands in memory
		hold = min(hold, 20-2*channels)
	}
	back, totals, amplitude := base("back"), v.zeros(2*channels), v.scalars(at(amplitudes, 0), hold)
	v.eachTile(entry, func(tile reg.GPVirtual) {
		within(tile, residual)
		v.halves(func(offset int) {
			atom, sum := v.loadBlock(at(phi, offset)), v.loadBlock(at(back, offset))
			for c := range channels {
				r := pair{v.load(at(tile, 2*c*plane+offset)), v.load(at(tile, (2*c+1)*plane+offset))}
				cfma(pair{totals[2*c], totals[2*c+1]}, atom, r, true)
				cfma(sum, pair{amplitude(2 * c), amplitude(2*c + 1)}, r, true)
			}
			storeBlock(sum, at(back, offset))
		})
		advance(phi, 128)
		advance(back, 128)
	})
	v.addTotals(totals, at(sums, 0))
}

// moments adds the eight sums of conj(phi)·back, clears back, and moves phi past the entry.
func (v *isa) moments(entry, phi, sums reg.Register) {
	back, points, centre, acc := base("back"), base("points"), v.scalars(at(shapeOf(entry), 0), 2), v.zeros(8)
	v.eachTile(entry, func(tile reg.GPVirtual) {
		within(tile, points)
		v.halves(func(offset int) {
			z, zero := v.cmul(v.loadBlock(at(phi, offset)), v.loadBlock(at(back, offset)), true), v.zeros(1)[0]
			storeBlock(pair{zero, zero}, at(back, offset))
			dy, dx := v.sub(v.load(at(tile, offset)), centre(0)), v.sub(v.load(at(tile, plane+offset)), centre(1))
			b.VADDPS(z.im, acc[5], acc[5])
			fma(acc[6], z.im, dy)
			fma(acc[7], z.im, dx)
			ey, ex := v.mul(z.re, dy), v.mul(z.re, dx)
			b.VADDPS(ey, acc[0], acc[0])
			b.VADDPS(ex, acc[1], acc[1])
			fma(acc[2], ey, dy)
			fma(acc[3], ey, dx)
			fma(acc[4], ex, dx)
		})
		advance(phi, 128)
		advance(back, 128)
	})
	v.addTotals(acc, at(sums, 0))
}
