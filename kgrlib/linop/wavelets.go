package linop

import (
	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
)

// WaveletLevels is the number of times that Wavelets halves the image.
const WaveletLevels = 3

// Wavelets is Daubechies' periodic four-tap wavelet transform of each set. The
// coarsest band lies in the top left corner. An image whose sides are not
// multiples of 8 is padded with zeros, so the adjoint is always the inverse.
func Wavelets(sets, height, width int) Transform {
	const block = 1 << WaveletLevels
	rows, columns := (height+block-1)/block*block, (width+block-1)/block*block
	forward := func(x *kspace.ComplexImage) *Coefficients {
		c := newCoefficients(sets, rows, columns)
		par.For(sets, func(_, set int) {
			plane, spare := c.Plane(set), make([]complex64, rows*columns)
			copyRows(plane, columns, x.Set(set), width, height)
			for level := range WaveletLevels {
				split(spare, rows, plane, columns, rows>>level, columns>>level)
				split(plane, columns, spare, rows, columns>>level, rows>>level)
			}
		})
		return c
	}
	adjoint := func(c *Coefficients) *kspace.ComplexImage {
		x, c := kspace.NewComplexImage(sets, height, width), kspace.Copy(c)
		par.For(sets, func(_, set int) {
			plane, spare := c.Plane(set), make([]complex64, rows*columns)
			for level := WaveletLevels - 1; level >= 0; level-- {
				join(spare, rows, plane, columns, columns>>level, rows>>level)
				join(plane, columns, spare, rows, rows>>level, columns>>level)
			}
			copyRows(x.Set(set), width, plane, columns, height)
		})
		return x
	}
	return Transform{
		label: new("Wavelets"), in: pixels(sets, height, width), out: coefficients(sets, rows, columns),
		forward: forward, adjoint: adjoint, bound: 1, err: checkSides(sets, height, width),
	}
}

func copyRows(dst []complex64, dstWidth int, src []complex64, srcWidth, rows int) {
	for y := range rows {
		copy(dst[y*dstWidth:][:dstWidth], src[y*srcWidth:][:srcWidth])
	}
}

// The taps of the low-pass filter.
const tapA, tapB, tapC, tapD = 0.4829629131, 0.8365163037, 0.2241438680, -0.1294095226

// split halves each of src's first rows, of some length, into its low and high band, and writes it as a column of dst.
func split(dst []complex64, dstWidth int, src []complex64, srcWidth, rows, length int) {
	half := length / 2
	for y := range rows {
		row := src[y*srcWidth:][:length]
		u, v := row[0], row[1]
		for k := half - 1; k >= 0; k-- {
			s, t := row[2*k], row[2*k+1]
			dst[k*dstWidth+y] = scale(tapA, s) + scale(tapB, t) + scale(tapC, u) + scale(tapD, v)
			dst[(half+k)*dstWidth+y] = scale(tapD, s) - scale(tapC, t) + scale(tapB, u) - scale(tapA, v)
			u, v = s, t
		}
	}
}

// join is the inverse of split: it takes the columns of src to rows of dst.
func join(dst []complex64, dstWidth int, src []complex64, srcWidth, rows, length int) {
	half := length / 2
	for y := range rows {
		row := dst[y*dstWidth:][:length]
		u, v := src[(half-1)*srcWidth+y], src[(length-1)*srcWidth+y]
		for k := range half {
			low, high := src[k*srcWidth+y], src[(half+k)*srcWidth+y]
			row[2*k] = scale(tapA, low) + scale(tapD, high) + scale(tapC, u) + scale(tapB, v)
			row[2*k+1] = scale(tapB, low) - scale(tapC, high) + scale(tapD, u) - scale(tapA, v)
			u, v = low, high
		}
	}
}
