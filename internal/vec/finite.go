package vec

import "math"

// Finite reports whether no value is NaN or infinite.
func Finite(values []complex64) bool {
	const exponent = 0x7f800000
	for _, z := range values {
		if math.Float32bits(real(z))&exponent == exponent || math.Float32bits(imag(z))&exponent == exponent {
			return false
		}
	}
	return true
}
