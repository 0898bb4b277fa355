package vec

import "math"

func portableFourier(k *kernels) {
	k.first2, k.first3, k.first4, k.first5 = plainFirst(2), plainFirst(3), plainFirst(4), plainFirst(5)
	k.pass2, k.pass3, k.pass4, k.pass5 = plainPass(2), plainPass(3), plainPass(4), plainPass(5)
	k.fold = func(sum, diff, re, im []float32, order []int32, half int) {
		for p, plane := range [][]float32{re, im} {
			copy(sum[p*Lanes:][:Lanes], plane[order[0]:])
			for q := 1; q <= half; q++ {
				for l := range Lanes {
					x, y := plane[int(order[q])+l], plane[int(order[2*half+1-q])+l]
					sum[q*Block+p*Lanes+l], diff[(q-1)*Block+p*Lanes+l] = x+y, x-y
				}
			}
		}
	}
	k.unfold = func(re, im, even, odd []float32, half int) {
		dst := Complex{re, im}
		for l := range Lanes {
			dst.Set(l, lane(even, 0, l))
			for q := 1; q <= half; q++ {
				x, y := lane(even, q, l), timesI(lane(odd, q-1, l))
				dst.Set(q*Lanes+l, x-y)
				dst.Set((2*half+1-q)*Lanes+l, x+y)
			}
		}
	}
	k.transpose = func(dst, src []float32, step, blocks int) {
		for row := range blocks * Lanes {
			for l := range Lanes {
				dst[row/Lanes*step+l*Lanes+row%Lanes] = src[row*Lanes+l]
			}
		}
	}
}

func lane(buf []float32, block, l int) complex64 {
	return complex(buf[block*Block+l], buf[block*Block+Lanes+l])
}

func setLane(buf []float32, block, l int, z complex64) {
	buf[block*Block+l], buf[block*Block+Lanes+l] = real(z), imag(z)
}

func timesI(z complex64) complex64 { return complex(-imag(z), real(z)) }

// times avoids the detour through float64 that Go's own product takes.
func times(x, y complex64) complex64 {
	return complex(real(x)*real(y)-imag(x)*imag(y), real(x)*imag(y)+imag(x)*real(y))
}

// smallDFT returns the forward DFT of r points.
func smallDFT(r int) func(x [5]complex64) [5]complex64 {
	switch r {
	case 2:
		return func(x [5]complex64) [5]complex64 { return [5]complex64{x[0] + x[1], x[0] - x[1]} }
	case 4:
		return func(x [5]complex64) [5]complex64 {
			a, b, c, d := x[0]+x[2], x[0]-x[2], x[1]+x[3], timesI(x[1]-x[3])
			return [5]complex64{a + c, b - d, a - c, b + d}
		}
	}
	var roots [17]complex64
	for i := range roots {
		s, c := math.Sincos(-2 * math.Pi * float64(i) / float64(r))
		roots[i] = complex(float32(c), float32(s))
	}
	return func(x [5]complex64) (y [5]complex64) {
		for k := range r {
			for q := range r {
				y[k] += times(x[q], roots[k*q])
			}
		}
		return y
	}
}

func plainFirst(r int) opening {
	dft := smallDFT(r)
	return func(dr, di, re, im []float32, order []int32, groups int) {
		for g := range groups {
			for l := range Lanes {
				var x [5]complex64
				for q, row := range order[g*(r+1)+1:][:r] {
					x[q] = complex(re[int(row)+l], im[int(row)+l])
				}
				x = dft(x)
				for q := range r {
					Complex{dr, di}.Set(int(order[g*(r+1)])+q*Lanes+l, x[q])
				}
			}
		}
	}
}

func plainPass(r int) passing {
	dft := smallDFT(r)
	return func(re, im, twiddles []float32, m, groups int) {
		buf := Complex{re, im}
		for i := range groups * m {
			first, w := i/m*m*r+i%m, twiddles[i%m*2*(r-1):]
			for l := range Lanes {
				x := [5]complex64{buf.At(first*Lanes + l)}
				for q := 1; q < r; q++ {
					x[q] = times(buf.At((first+q*m)*Lanes+l), complex(w[2*q-2], w[2*q-1]))
				}
				x = dft(x)
				for q := range r {
					buf.Set((first+q*m)*Lanes+l, x[q])
				}
			}
		}
	}
}
