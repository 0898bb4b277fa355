package vec

import "math"

func portable() kernels {
	k := kernels{
		name: "portable",
		mul: func(dst, x, y []float32) {
			for i := range dst {
				dst[i] = x[i] * y[i]
			}
		},
		div: func(dst, x, y []float32) {
			for i := range dst {
				dst[i] = x[i] / y[i]
			}
		},
		mulAdd: func(dst, x, y []float32) {
			for i := range dst {
				dst[i] += x[i] * y[i]
			}
		},
		combine: func(dst, x, y []float32, p, q float32) {
			for i := range dst {
				dst[i] = p*x[i] + q*y[i]
			}
		},
		affine: func(dst, x []float32, p, q float32) {
			for i := range dst {
				dst[i] = p*x[i] + q
			}
		},
		sqrt: func(dst, x []float32) {
			for i := range dst {
				dst[i] = float32(math.Sqrt(float64(x[i])))
			}
		},
		dot: func(x, y []float32) (sum float32) {
			for i := range x {
				sum += x[i] * y[i]
			}
			return sum
		},
		caxpy: func(dr, di, xr, xi []float32, pr, pi float32) {
			for i := range dr {
				dr[i], di[i] = dr[i]+pr*xr[i]-pi*xi[i], di[i]+pr*xi[i]+pi*xr[i]
			}
		},
		cdot: func(xr, xi, yr, yi []float32) (re, im float32) {
			for i := range xr {
				re += xr[i]*yr[i] + xi[i]*yi[i]
				im += xr[i]*yi[i] - xi[i]*yr[i]
			}
			return re, im
		},
		cmul: plainMul(1, false), cmulAdd: plainMul(1, true),
		cmulConj: plainMul(-1, false), cmulConjAdd: plainMul(-1, true),
		cross: func(ur, ui, vr, vi, xr, xi, yr, yi, mr, mi []float32) {
			plainMul(-1, true)(ur, ui, mr, mi, yr, yi)
			plainMul(1, true)(vr, vi, mr, mi, xr, xi)
		},
		couple: func(xr, xi, yr, yi, p, q []float32) {
			for i := range xr {
				xr[i], yr[i] = p[i]*xr[i]+q[i]*yr[i], p[i]*yr[i]+q[i]*xr[i]
				xi[i], yi[i] = p[i]*xi[i]-q[i]*yi[i], p[i]*yi[i]-q[i]*xi[i]
			}
		},
		real1: plainProduct(false), real4: plainProduct(false), real12: plainProduct(false),
		complex1: plainProduct(true), complex2: plainProduct(true), complex6: plainProduct(true),
		spin: plainSpin,
	}
	portableFourier(&k)
	portablePrimitives(&k)
	return k
}

func plainMul(sign float32, add bool) cbinary {
	return func(dr, di, xr, xi, yr, yi []float32) {
		for i := range dr {
			re, im := xr[i]*yr[i]-sign*xi[i]*yi[i], xr[i]*yi[i]+sign*xi[i]*yr[i]
			if add {
				re, im = re+dr[i], im+di[i]
			}
			dr[i], di[i] = re, im
		}
	}
}

func plainProduct(complexX bool) product {
	return func(cr, ci, xr, xi, yr, yi []float32, ldc, xRow, xCol, ldy, m, n, k, mode int) {
		plainGemm(cr, xr, yr, ldc, xRow, xCol, ldy, m, n, k, Mode(mode))
		plainGemm(ci, xr, yi, ldc, xRow, xCol, ldy, m, n, k, Mode(mode))
		if plus, minus := Add, Sub; complexX {
			if Mode(mode) == Sub {
				plus, minus = minus, plus
			}
			plainGemm(cr, xi, yi, ldc, xRow, xCol, ldy, m, n, k, minus)
			plainGemm(ci, xi, yr, ldc, xRow, xCol, ldy, m, n, k, plus)
		}
	}
}

func plainGemm(c, x, y []float32, ldc, xRow, xCol, ldy, m, n, k int, mode Mode) {
	for i := range m {
		for j := 0; j < n; j += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for l := range k {
				a, b := x[i*xRow+l*xCol], (*[8]float32)(y[l*ldy+j:])
				s0, s1, s2, s3 = s0+a*b[0], s1+a*b[1], s2+a*b[2], s3+a*b[3]
				s4, s5, s6, s7 = s4+a*b[4], s5+a*b[5], s6+a*b[6], s7+a*b[7]
			}
			for l, s := range [8]float32{s0, s1, s2, s3, s4, s5, s6, s7} {
				switch dst := &c[i*ldc+j+l]; mode {
				case Set:
					*dst = s
				case Add:
					*dst += s
				case Sub:
					*dst -= s
				}
			}
		}
	}
}

func plainSpin(rounds int) int {
	x := 1 / float32(rounds+1)
	var a, b, c, d, e, f, g, h float32 = 1, 2, 3, 4, 5, 6, 7, 8
	for range rounds {
		a, b, c, d, e, f, g, h = a*x+1, b*x+1, c*x+1, d*x+1, e*x+1, f*x+1, g*x+1, h*x+1
	}
	if a+b+c+d+e+f+g+h < 0 { // never true; keeps the loop from being removed
		return 0
	}
	return 16
}
