package sense

import "slices"

// Form is what the kernels know of an operator: for each frame, some
// neighbouring factors of the product Weights · Stage · Maps · Basis.
type Form struct {
	Frames []Frame
	// Sets is the number of the image's planes for each frame or component.
	Sets int
	// Basis, if not nil, has a row for each frame. It makes the frames of the image's components.
	Basis [][]complex64
}

// Frame holds one frame's factors. Those that it lacks are nil.
type Frame struct {
	// Weights are the squared factors of one coil's values.
	Weights []float32
	Stage   *Stage
	Maps    *Maps
}

// Encodes says that the form takes an image all the way to its samples.
func (f *Form) Encodes() bool {
	return f != nil && f.Frames != nil && f.Frames[0].Stage != nil && f.Frames[0].Maps != nil
}

// Planes is the number of planes of the image that the form encodes.
func (f *Form) Planes() int {
	if f.Basis != nil {
		return len(f.Basis[0]) * f.Sets
	}
	return len(f.Frames) * f.Sets
}

// After returns the form of the product f·inner, or nil if the kernels have none.
func (f *Form) After(inner *Form) *Form {
	switch {
	case f == nil || inner == nil || f.Basis != nil:
		return nil
	case inner.Frames == nil:
		if !f.Encodes() || len(inner.Basis) != len(f.Frames) {
			return nil
		}
		return &Form{Frames: f.Frames, Sets: f.Sets, Basis: inner.Basis}
	case len(f.Frames) > 1 || len(inner.Frames) > 1 || f.Frames[0].Maps != nil:
		return nil
	}
	outer, frame := f.Frames[0], inner.Frames[0]
	switch {
	case outer.Stage == nil && frame.Stage != nil && len(outer.Weights) == frame.Stage.places():
		frame.Weights = product(outer.Weights, frame.Weights)
	case outer.Stage != nil && frame.Stage == nil && frame.Maps != nil:
		frame.Weights, frame.Stage = outer.Weights, outer.Stage
	default:
		return nil
	}
	return &Form{Frames: []Frame{frame}, Sets: inner.Sets, Basis: inner.Basis}
}

// Join returns the form of a stack of frames, or nil unless each has one that encodes it with as many coils.
func Join(each []*Form) *Form {
	all := &Form{}
	for _, f := range each {
		if !f.Encodes() || len(f.Frames) > 1 || f.Basis != nil ||
			f.Frames[0].Maps.Coils() != each[0].Frames[0].Maps.Coils() {
			return nil
		}
		all.Frames, all.Sets = append(all.Frames, f.Frames[0]), f.Sets
	}
	return all
}

// product takes nil for all 1.
func product(weights, others []float32) []float32 {
	if others == nil {
		return weights
	}
	weights = slices.Clone(weights)
	for i, w := range others {
		weights[i] *= w
	}
	return weights
}

// Convolution is the frame's AᴴA, with its weights.
func (f Frame) Convolution() Convolution { return f.Stage.Convolution(f.Stage.Pick(f.Weights)) }
