package sense

import (
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/nufft"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// offGrid is the non-uniform FFT.
type offGrid struct {
	*nufft.Plan
	points []nufft.Point
}

func (st *Stage) placeSamples(samples *kspace.Samples) sampler {
	points := make([]nufft.Point, len(samples.Points))
	for i, p := range samples.Points {
		points[i] = nufft.Point{Y: p.Y + float64(st.offset.Y), X: p.X + float64(st.offset.X)}
		st.Positions = append(st.Positions, i)
	}
	return &offGrid{nufft.New(st.Grid, points), points}
}

func (s *offGrid) Convolution(weights []float32) Convolution {
	normal := s.Normal(weights)
	return func(dst fft.Sink, src fft.Source) {
		plan := fft.Borrow(s.Grid)
		defer plan.Release()
		image, size := plan.Spare(), s.StripLen()
		for lo := 0; lo < s.Len(); lo += size {
			image.From(lo).Copy(src(image.Slice(lo, lo+size), lo))
		}
		normal(image)
		for lo := 0; lo < s.Len(); lo += size {
			dst(image.Slice(lo, lo+size), lo)
		}
	}
}

// Density counts every point at its nearest position. That is too rough for the weights to matter.
func (s *offGrid) Density([]float32) []float32 {
	density := vec.Make(s.Len())
	for _, p := range s.points {
		y, x := int(math.Round(p.Y)), int(math.Round(p.X))
		density[s.Index(fft.Wrap(y, s.H), fft.Wrap(x, s.W))]++
	}
	return density
}
