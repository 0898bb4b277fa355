package linop

import (
	"errors"

	"example.com/kgr/kgrlib/kspace"
)

// Stacked is the values of a series' frames, one frame after another.
type Stacked struct{ Data []complex64 }

// Stack returns a copy of the values of some frames.
func Stack(frames []kspace.Measurement) *Stacked {
	s := &Stacked{}
	for _, frame := range frames {
		s.Data = append(s.Data, frame.Values()...)
	}
	return s
}

// Shape is the number of values.
func (s *Stacked) Shape() []int { return []int{len(s.Data)} }

// Values returns Data.
func (s *Stacked) Values() []complex64 { return s.Data }

// Zeros returns a *Stacked of zeros.
func (s *Stacked) Zeros() kspace.Array { return &Stacked{make([]complex64, len(s.Data))} }

// Frame returns frame t of an image of Series, sharing memory.
func Frame(maps *kspace.Maps, series *kspace.ComplexImage, t int) *kspace.ComplexImage {
	n := maps.Sets * series.Height * series.Width
	return &kspace.ComplexImage{Sets: maps.Sets, Height: series.Height, Width: series.Width, Data: series.Data[t*n:][:n:n]}
}

// Series is Sense for frames that share their maps, each with its own sampling. Its
// image has a plane for each frame and set of maps, and its output is like Stack(frames).
func Series(maps *kspace.Maps, frames []kspace.Measurement) Operator[*kspace.ComplexImage, *Stacked] {
	if len(frames) == 0 {
		return failed[*kspace.ComplexImage, *Stacked](errors.New("the series has no frames"))
	}
	each, bound := make([]Operator[*kspace.ComplexImage, kspace.Measurement], len(frames)), 0.0
	for t, frame := range frames {
		if each[t] = Sense(maps, frame); each[t].Err() != nil {
			return failed[*kspace.ComplexImage, *Stacked](each[t].Err())
		}
		bound = max(bound, each[t].Bound())
	}
	like := kspace.NewComplexImage(len(frames)*maps.Sets, maps.Height, maps.Width)
	byFrame := func(image func(t int) *kspace.ComplexImage) *kspace.ComplexImage {
		x := kspace.ZerosLike(like)
		for t := range frames {
			copy(Frame(maps, x, t).Data, image(t).Data)
		}
		return x
	}
	forward := func(x *kspace.ComplexImage) *Stacked {
		y := &Stacked{}
		for t, a := range each {
			y.Data = append(y.Data, a.Forward(Frame(maps, x, t)).Values()...)
		}
		return y
	}
	adjoint := func(y *Stacked) *kspace.ComplexImage {
		rest := y.Data
		return byFrame(func(t int) *kspace.ComplexImage {
			frame := kspace.ZerosLike(frames[t])
			rest = rest[copy(frame.Values(), rest):]
			return each[t].Adjoint(frame)
		})
	}
	a := New(like, forward, adjoint).WithNormal(func(x *kspace.ComplexImage) *kspace.ComplexImage {
		return byFrame(func(t int) *kspace.ComplexImage { return each[t].Normal(Frame(maps, x, t)) })
	})
	a.bound = bound
	return a
}
