package scanio

import (
	"cmp"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
)

// Series arranges a file by slice and frame. Each entry is a number for Slice, or −1 for a frame that the file lacks.
func (f *File) Series() [][]int {
	var sliceNumbers, frameNumbers []int
	for i := range f.Slices {
		sliceNumbers, frameNumbers = append(sliceNumbers, f.Index(i).Slice), append(frameNumbers, f.Index(i).Frame)
	}
	sliceNumbers = slices.Compact(slices.Sorted(slices.Values(sliceNumbers)))
	frameNumbers = slices.Compact(slices.Sorted(slices.Values(frameNumbers)))
	all := make([][]int, len(sliceNumbers))
	for slice := range all {
		all[slice] = slices.Repeat([]int{-1}, len(frameNumbers))
	}
	for i := range f.Slices {
		slice, _ := slices.BinarySearch(sliceNumbers, f.Index(i).Slice)
		frame, _ := slices.BinarySearch(frameNumbers, f.Index(i).Frame)
		all[slice][frame] = i
	}
	return all
}

// MasksOf returns a mask for each number of File.Slice, from a stack that has one for all, or one for each image,
// frame or slice. It is nil for a stack of any other length.
func (f *File) MasksOf(stack []*kspace.Mask) []*kspace.Mask {
	if len(stack) == 1 {
		return slices.Repeat(stack, f.Slices)
	}
	if len(stack) == f.Slices {
		return stack
	}
	series := f.Series()
	byFrame := len(stack) == len(series[0])
	if !byFrame && len(stack) != len(series) {
		return nil
	}
	masks := make([]*kspace.Mask, f.Slices)
	for slice, numbers := range series {
		for frame, i := range numbers {
			switch {
			case i < 0:
			case byFrame:
				masks[i] = stack[frame]
			default:
				masks[i] = stack[slice]
			}
		}
	}
	return masks
}

// SeriesLayout is Layout for n slices with all their frames. These keep their dimensions in BART's format, and their order beside the slices.
func (f *File) SeriesLayout(n int) Layout {
	l, all := f.Layout(n), f.Series()
	l.Frames, l.bartFrames = len(all[0]), f.bartFrames
	l.framesOutside = f.readouts == nil && f.volume == nil && len(all) > 1 && l.Frames > 1 && all[1][0] < all[0][1]
	if f.Format != "BART" {
		return l
	}
	for axis, label := range f.layout.labels {
		if isFrame := label == axisFrame || label == axisSlice && f.framesInferred && axis != cfl.SliceDim; isFrame {
			l.bartFrames[axis] = f.layout.Shape[axis]
		}
	}
	if slices.Max(l.bartFrames[:echoDim]) > 0 || l.bartFrames[cfl.SliceDim] > 0 { // those hold something else in the output
		clear(l.bartFrames[:])
	}
	return l
}

// echoDim is BART's first dimension for frames.
const echoDim = 5

func (l Layout) frames() int { return max(1, l.Frames) }

func (l Layout) images() int { return l.Slices * l.frames() }

// outer returns the lengths and labels of the axes around an image, the slowest first. It leaves out one slice, and no frames.
func (l Layout) outer() (shape []int, labels []string) {
	if l.Slices > 1 {
		shape, labels = []int{l.Slices}, []string{axisSlice}
	}
	if l.Frames > 0 {
		shape, labels = append(shape, l.Frames), append(labels, axisFrame)
	}
	if l.framesOutside {
		slices.Reverse(shape)
		slices.Reverse(labels)
	}
	return shape, labels
}

// rowMajor returns the shape and labels of an array whose images have some of their own.
func (l Layout) rowMajor(shape []int, labels ...string) ([]int, []string) {
	outer, names := l.outer()
	return append(outer, shape...), append(names, labels...)
}

// columnMajor is rowMajor for MATLAB.
func (l Layout) columnMajor(shape []int, labels ...string) ([]int, []string) {
	outer, names := l.outer()
	slices.Reverse(outer)
	slices.Reverse(names)
	return append(shape, outer...), append(labels, names...)
}

// placeFrames puts the frames into a shape of BART's.
func (l *Layout) placeFrames(shape []int) {
	if l.bartFrames == [cfl.Rank]int{} {
		l.bartFrames[echoDim] = l.Frames
	}
	for axis, n := range l.bartFrames {
		shape[axis] = cmp.Or(n, shape[axis])
	}
	l.framesOutside = slices.Max(l.bartFrames[cfl.SliceDim:]) > 1
}

// position is where the ith image, counted by slice and then frame, lies in the file.
func (l Layout) position(i int) int {
	if l.framesOutside {
		return i%l.frames()*l.Slices + i/l.frames()
	}
	return i
}
