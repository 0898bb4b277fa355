package linop

import (
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// Stacked is the values of some arrays, one after another.
type Stacked struct {
	Data []complex64
	size int // of a hollow one
}

// Stack returns a copy of the values of some frames.
func Stack(frames []kspace.Measurement) *Stacked {
	s := &Stacked{}
	for _, frame := range frames {
		s.Data = append(s.Data, frame.Values()...)
	}
	return s
}

// Shape is the number of values.
func (s *Stacked) Shape() []int { return []int{max(s.size, len(s.Data))} }

// Values returns Data.
func (s *Stacked) Values() []complex64 { return s.Data }

// Zeros returns a *Stacked of zeros.
func (s *Stacked) Zeros() kspace.Array { return &Stacked{Data: make([]complex64, s.Shape()[0])} }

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
	for _, frame := range frames {
		if err := checkEncoding(maps, frame); err != nil {
			return failed[*kspace.ComplexImage, *Stacked](err)
		}
	}
	coils, each := Coils(maps), make([]Operator[*kspace.ComplexImage, kspace.Measurement], len(frames))
	for t, frame := range frames {
		each[t] = Chain(fourier(frame, maps.Height, maps.Width), coils)
	}
	return Frames(each...)
}

// Frames gives each frame of a stack an operator of its own. Its image has the planes of one
// frame after another, and it gives the values of their outputs. It is fused if they all are.
func Frames[Out kspace.Array](each ...Operator[*kspace.ComplexImage, Out]) Operator[*kspace.ComplexImage, *Stacked] {
	if err := alike(each, func(a Operator[*kspace.ComplexImage, Out]) []int { return a.in.Shape() }); err != nil {
		return failed[*kspace.ComplexImage, *Stacked](err)
	}
	s, one := newStacking(each), each[0].in
	all := Operator[*kspace.ComplexImage, *Stacked]{label: new("Frames"), out: s.out()}
	all.in = pixels(len(each)*one.Sets, one.Height, one.Width)
	frame := func(x *kspace.ComplexImage, t int) *kspace.ComplexImage {
		return Frame(&kspace.Maps{Sets: one.Sets}, x, t)
	}
	byFrame := func(image func(t int) *kspace.ComplexImage) *kspace.ComplexImage {
		x := kspace.ZerosLike(all.in)
		for t := range each {
			copy(frame(x, t).Data, image(t).Data)
		}
		return x
	}
	all.forward = func(x *kspace.ComplexImage) *Stacked {
		return s.forward(func(t int) *kspace.ComplexImage { return frame(x, t) })
	}
	all.adjoint = func(y *Stacked) *kspace.ComplexImage {
		return byFrame(func(t int) *kspace.ComplexImage { return s.adjoint(y, t) })
	}
	all.normal = func(x *kspace.ComplexImage) *kspace.ComplexImage {
		return byFrame(func(t int) *kspace.ComplexImage { return s.parts[t].Normal(frame(x, t)) })
	}
	var forms []*sense.Form
	for _, a := range each {
		all.bound, forms = max(all.bound, a.bound), append(forms, a.form)
	}
	return fuse(all, sense.Join(forms))
}

// Basis makes the frames of a series from a few components, each with some sets of a size. curves
// has a row for each frame, with its share of each component. Series and Frames stay fused after it.
func Basis(curves [][]complex64, sets, height, width int) Operator[*kspace.ComplexImage, *kspace.ComplexImage] {
	type operator = Operator[*kspace.ComplexImage, *kspace.ComplexImage]
	if len(curves) == 0 || len(curves[0]) == 0 {
		return operator{err: errors.New("a basis needs a row for each frame, and at least one component")}
	}
	rows, columns := make([][]complex64, len(curves)), make([][]complex64, len(curves[0]))
	for t, row := range curves {
		if len(row) != len(columns) || !vec.Finite(row) {
			return operator{err: fmt.Errorf("row %d of the basis must hold %d finite numbers", t, len(columns))}
		}
		rows[t] = slices.Clone(row)
		for k, z := range row {
			columns[k] = append(columns[k], complex(real(z), -imag(z)))
		}
	}
	mix := func(matrix [][]complex64) func(*kspace.ComplexImage) *kspace.ComplexImage {
		return func(x *kspace.ComplexImage) *kspace.ComplexImage {
			out, n := kspace.NewComplexImage(len(matrix)*sets, height, width), sets*height*width
			par.For(len(matrix), func(_, i int) {
				sum := out.Data[i*n:][:n]
				for j, factor := range matrix[i] {
					for at, z := range x.Data[j*n:][:n] {
						sum[at] += times(factor, z)
					}
				}
			})
			return out
		}
	}
	return operator{
		label: new("Basis"), in: pixels(len(columns)*sets, height, width), out: pixels(len(rows)*sets, height, width),
		forward: mix(rows), adjoint: mix(columns), bound: unknown, err: checkSides(sets, height, width),
		form: &sense.Form{Basis: rows},
	}
}

// stacking lays the outputs of some operators one after another.
type stacking[In, Out kspace.Array] struct {
	parts  []Operator[In, Out]
	starts []int // and then the end
}

func newStacking[In, Out kspace.Array](parts []Operator[In, Out]) stacking[In, Out] {
	s := stacking[In, Out]{slices.Clone(parts), []int{0}}
	for i, a := range parts {
		s.starts = append(s.starts, s.starts[i]+count(a.out.Shape()))
	}
	return s
}

func (s stacking[In, Out]) out() *Stacked { return &Stacked{size: s.starts[len(s.parts)]} }

func (s stacking[In, Out]) forward(input func(part int) In) *Stacked {
	y := kspace.ZerosLike(s.out())
	for i, a := range s.parts {
		copy(y.Data[s.starts[i]:], a.forward(input(i)).Values())
	}
	return y
}

func (s stacking[In, Out]) adjoint(y *Stacked, part int) In {
	own := kspace.ZerosLike(s.parts[part].out)
	copy(own.Values(), y.Data[s.starts[part]:])
	return s.parts[part].adjoint(own)
}
