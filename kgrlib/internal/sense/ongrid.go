package sense

import (
	"image"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// onGrid is the FFT followed by a mask.
type onGrid struct {
	fft.Grid
	// at and turned locate each sample on the grid, and on the transposed grid.
	at, turned []int
}

func (st *Stage) placeScan(scan *kspace.Scan) sampler {
	s := &onGrid{Grid: st.Grid}
	for i, on := range scan.Measured().On {
		if !on {
			continue
		}
		p := image.Pt(i%scan.Width, i/scan.Width)
		if !p.In(st.region) {
			continue
		}
		y, x := fft.Wrap(p.Y+st.offset.Y, st.H), fft.Wrap(p.X+st.offset.X, st.W)
		st.Positions = append(st.Positions, i)
		s.at = append(s.at, st.Index(y, x))
		s.turned = append(s.turned, st.Transposed().Index(x, y))
	}
	return s
}

func weight(weights []float32, i int) float32 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

func (s *onGrid) Forward(dst []complex64, image vec.Complex) {
	plan := fft.Borrow(s.Grid)
	defer plan.Release()
	plan.Forward(image, image)
	unitary := s.Unitary()
	for i, at := range s.at {
		dst[i] = complex(unitary*image.Re[at], unitary*image.Im[at])
	}
}

func (s *onGrid) Adjoint(image vec.Complex, src []complex64, weights []float32) {
	image.Clear()
	for i, at := range s.at {
		w := weight(weights, i)
		image.Set(at, complex(w*real(src[i]), w*imag(src[i])))
	}
	plan := fft.Borrow(s.Grid)
	defer plan.Release()
	plan.Inverse(image, image)
	image.Scale(s.Unitary())
}

func (s *onGrid) Convolution(weights []float32) Convolution {
	mask := vec.Make(s.Len())
	for i, at := range s.turned {
		mask[at] = weight(weights, i) / float32(s.H*s.W)
	}
	return func(dst fft.Sink, src fft.Source) {
		plan := fft.Borrow(s.Grid)
		defer plan.Release()
		plan.Convolve(dst, mask, src)
	}
}

func (s *onGrid) Density(weights []float32) []float32 {
	density := vec.Make(s.Len())
	for i, at := range s.at {
		density[at] = weight(weights, i)
	}
	return density
}

func (s *onGrid) Areas() []float32 { return slices.Repeat([]float32{1}, len(s.at)) }
