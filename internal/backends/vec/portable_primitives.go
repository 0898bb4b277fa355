package vec

import "math"

func conj(z complex64) complex64 { return complex(real(z), -imag(z)) }

func portablePrimitives(k *kernels) {
	k.atoms = func(phi, shapes, points []float32, ids, tiles []int32, idStep, tileStep, n int) {
		for i := range n {
			s := shapes[int(ids[i*idStep])*ShapeSize:]
			for l := range Lanes {
				d := lane(points, int(tiles[i*tileStep]), l) - complex(s[0], s[1])
				u, v := s[2]*real(d)+s[3]*imag(d), s[4]*imag(d)
				var z complex64
				if q := u*u + v*v; q < 1 {
					sin, cos := math.Sincos(2 * math.Pi * float64(s[5]*real(d)+s[6]*imag(d)))
					e := math.Exp(-4.5 * float64(q))
					z = complex(float32(e*cos), float32(e*sin))
				}
				setLane(phi, i, l, z)
			}
		}
	}
	k.synthesise = func(out, phi, amplitudes []float32, ids []int32, step int) {
		for i, id := range ids {
			for c := range Group {
				a := complex(amplitudes[int(id)*step+2*c], amplitudes[int(id)*step+2*c+1])
				for l := range Lanes {
					setLane(out, c, l, lane(out, c, l)+times(a, lane(phi, i, l)))
				}
			}
		}
	}
	k.analyse = func(grad, back, phi, residual, amplitudes []float32, tiles []int32, step int) {
		for i, tile := range tiles {
			for c := range Group {
				a, sum := complex(amplitudes[2*c], -amplitudes[2*c+1]), complex64(0)
				for l := range Lanes {
					r := lane(residual[int(tile)*step:], c, l)
					sum += times(conj(lane(phi, i, l)), r)
					setLane(back, i, l, lane(back, i, l)+times(a, r))
				}
				grad[2*c] += real(sum)
				grad[2*c+1] += imag(sum)
			}
		}
	}
	k.moments = func(sums, back, phi, shape, points []float32, tiles []int32) {
		for i, tile := range tiles {
			for l := range Lanes {
				z := times(conj(lane(phi, i, l)), lane(back, i, l))
				d := lane(points, int(tile), l) - complex(shape[0], shape[1])
				e, p, dy, dx := real(z), imag(z), real(d), imag(d)
				for j, term := range [8]float32{e * dy, e * dx, e * dy * dy, e * dy * dx, e * dx * dx, p, p * dy, p * dx} {
					sums[j] += term
				}
			}
		}
	}
}
