package vec

import "math"

func conj(z complex64) complex64 { return complex(real(z), -imag(z)) }

// eachTile passes where each of an entry's tiles starts in a plane.
func eachTile(e Entry, visit func(slot int)) {
	for tile := range SheetTiles {
		if e[1]>>tile&1 == 1 {
			visit(tile * Lanes)
		}
	}
}

func portablePrimitives(k *kernels) {
	k.atoms = func(phi, shapes, points []float32, entries []Entry, lists []Pair, ends []int32) {
		block := 0
		for _, e := range entries {
			s := shapes[int(e[0])*ShapeSize:]
			eachTile(e, func(slot int) {
				for l := range Lanes {
					dy, dx := points[slot+l]-s[0], points[Sheet+slot+l]-s[1]
					u, v := s[2]*dy+s[3]*dx, s[4]*dx
					var z complex64
					if q := u*u + v*v; q < 1 {
						sin, cos := math.Sincos(2 * math.Pi * float64(s[5]*dy+s[6]*dx))
						e := math.Exp(-4.5 * float64(q))
						z = complex(float32(e*cos), float32(e*sin))
					}
					setLane(phi, block, l, z)
				}
				lists[ends[slot/Lanes]] = Pair{int32(block * Block), e[0]}
				ends[slot/Lanes]++
				block++
			})
		}
	}
	k.synthesise = func(out, phi, amplitudes []float32, list []Pair, channels int) {
		for c := range channels {
			var sums [Lanes]complex64
			for _, p := range list {
				a := amplitudes[2*(int(p[1])*channels+c):]
				for l := range sums {
					sums[l] += times(complex(a[0], a[1]), lane(phi[p[0]:], 0, l))
				}
			}
			for l, z := range sums {
				out[2*c*Sheet+l], out[(2*c+1)*Sheet+l] = real(z), imag(z)
			}
		}
	}
	k.analyse = func(sums, phi, _, residual, amplitudes, shapes, points []float32, entries []Entry, channels int) {
		block := 0
		for _, e := range entries {
			s, a, sum := shapes[int(e[0])*ShapeSize:], amplitudes[2*int(e[0])*channels:], sums[int(e[2])*(2*channels+Moments):]
			eachTile(e, func(slot int) {
				for l := range Lanes {
					var z complex64
					for c := range channels {
						g := times(conj(lane(phi, block, l)), complex(residual[2*c*Sheet+slot+l], residual[(2*c+1)*Sheet+slot+l]))
						sum[2*c] += real(g)
						sum[2*c+1] += imag(g)
						z += times(complex(a[2*c], -a[2*c+1]), g)
					}
					re, im, dy, dx := real(z), imag(z), points[slot+l]-s[0], points[Sheet+slot+l]-s[1]
					for j, term := range [Moments]float32{re * dy, re * dx, re * dy * dy, re * dy * dx, re * dx * dx, im, im * dy, im * dx} {
						sum[2*channels+j] += term
					}
				}
				block++
			})
		}
	}
}
