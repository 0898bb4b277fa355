package main

import (
	"log"
	"math"

	b "github.com/mmcloughlin/avo/build"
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
	if err := c.SolveVec(powers, values); err != nil {
		log.Fatal(err)
	}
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
			b.VFMADD213PS(terms[i], x, r)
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
	v.kernel("atoms", "func(phi, shapes, points []float32, ids, tiles []int32, idStep, tileStep, n int)", func() {
		v.atoms(v.polynomial(root), v.polynomial(sin), v.polynomial(cos))
	})
	v.kernel("synthesise", "func(out, phi, amplitudes []float32, ids []int32, step int)", v.synthesise)
	v.kernel("analyse", "func(grad, back, phi, residual, amplitudes []float32, tiles []int32, step int)", v.analyse)
	v.kernel("moments", "func(sums, back, phi, shape, points []float32, tiles []int32)", v.moments)
}

// element returns the address of the entry of table that *ids selects.
func element(table, ids reg.Register, shift uint8) reg.Register {
	r := index(at(ids, 0))
	b.SHLQ(operand.U8(shift), r)
	b.ADDQ(table, r)
	return r
}

func (v *isa) atoms(root, sin, cos func(vector) vector) {
	phi, shapes, points, ids, tiles := base("phi"), base("shapes"), base("points"), base("ids"), base("tiles")
	idStep, tileStep := stride("idStep"), stride("tileStep")
	v.repeat(integer("n"), func() {
		shape, tile := element(shapes, ids, 5), element(points, tiles, 7)
		s := func(i int) vector { return v.broadcast(at(shape, 4*i)) }
		v.halves(func(offset int) {
			dy, dx := v.sub(v.load(at(tile, offset)), s(0)), v.sub(v.load(at(tile, 64+offset)), s(1))
			t := fma(v.mul(dy, s(5)), dx, s(6))
			p, q := fma(v.mul(dy, s(2)), dx, s(3)), v.mul(dx, s(4))
			q = fma(v.mul(q, q), p, p)
			if v.wide() {
				b.VREDUCEPS(operand.U8(8), t, t)
			} else {
				whole := v.reg()
				b.VROUNDPS(operand.U8(8), t, whole)
				t = v.sub(t, whole)
			}
			u, e := v.mul(t, t), root(q)
			if v.wide() {
				inside := b.K()
				b.VCMPPS(operand.U8(1), constant(1), q, inside)
				b.VMULPS_Z(e, e, inside, e)
			} else {
				b.VCMPPS(operand.U8(1), constant(1), q, q)
				e = v.binary(b.VANDPS, v.mul(e, e), q)
			}
			im, re := v.mul(sin(u), v.mul(t, e)), v.mul(cos(u), e)
			storeBlock(pair{v.mul(v.add(re, im), v.sub(re, im)), v.mul(v.add(re, re), im)}, at(phi, offset))
		})
		advance(phi, 128)
		b.ADDQ(idStep, ids)
		b.ADDQ(tileStep, tiles)
	})
}

// selected returns table + step × *ids.
func selected(table, ids, step reg.Register) reg.Register {
	r := index(at(ids, 0))
	b.IMULQ(step, r)
	b.ADDQ(table, r)
	return r
}

func (v *isa) synthesise() {
	out, amplitudes, step := base("out"), base("amplitudes"), stride("step")
	v.halves(func(offset int) {
		phi, ids := base("phi"), base("ids")
		var acc [4]pair
		for c := range acc {
			acc[c] = v.loadBlock(at(out, 128*c+offset))
		}
		v.repeat(length("ids"), func() {
			a, atom := selected(amplitudes, ids, step), v.loadBlock(at(phi, offset))
			for c := range acc {
				cfma(acc[c], pair{v.broadcast(at(a, 8*c)), v.broadcast(at(a, 8*c+4))}, atom, false)
			}
			advance(phi, 128)
			advance(ids, 4)
		})
		for c := range acc {
			storeBlock(acc[c], at(out, 128*c+offset))
		}
	})
}

func (v *isa) analyse() {
	back, phi, residual, amplitudes, tiles := base("back"), base("phi"), base("residual"), base("amplitudes"), base("tiles")
	step, acc := stride("step"), v.zeros(8)
	amplitude := func(i int) vector { return v.broadcast(at(amplitudes, 4*i)) }
	if v.wide() {
		var held [8]vector
		for i := range held {
			held[i] = amplitude(i)
		}
		amplitude = func(i int) vector { return held[i] }
	}
	v.repeat(length("tiles"), func() {
		tile := selected(residual, tiles, step)
		v.halves(func(offset int) {
			atom, sum := v.loadBlock(at(phi, offset)), v.loadBlock(at(back, offset))
			for c := range 4 {
				r := v.loadBlock(at(tile, 128*c+offset))
				cfma(pair{acc[2*c], acc[2*c+1]}, atom, r, true)
				cfma(sum, pair{amplitude(2 * c), amplitude(2*c + 1)}, r, true)
			}
			storeBlock(sum, at(back, offset))
		})
		advance(phi, 128)
		advance(back, 128)
		advance(tiles, 4)
	})
	v.addTotals(acc, base("grad"))
}

func (v *isa) moments() {
	back, phi, shape, points, tiles := base("back"), base("phi"), base("shape"), base("points"), base("tiles")
	acc, cy, cx := v.zeros(8), v.broadcast(at(shape, 0)), v.broadcast(at(shape, 4))
	v.repeat(length("tiles"), func() {
		tile := element(points, tiles, 7)
		v.halves(func(offset int) {
			z := v.cmul(v.loadBlock(at(phi, offset)), v.loadBlock(at(back, offset)), true)
			dy, dx := v.sub(v.load(at(tile, offset)), cy), v.sub(v.load(at(tile, 64+offset)), cx)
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
		advance(tiles, 4)
	})
	v.addTotals(acc, base("sums"))
}
