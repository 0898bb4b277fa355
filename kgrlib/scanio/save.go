package scanio

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/npy"
)

// Write saves one slice, or its frames: k-space in .npy, .cfl or .mat, and else its image.
// It also saves a complex image's first set, and maps.
func Write[T *kspace.Scan | *kspace.ComplexImage | *kspace.Maps](path string, frames ...T) error {
	if len(frames) == 0 || slices.Contains(frames, nil) {
		return fmt.Errorf("%s: there is nothing to write; Result.Combine makes a missing image or maps", path)
	}
	switch all := any(frames).(type) {
	case []*kspace.Scan:
		l := Layout{Coils: all[0].Coils, Height: all[0].Height, Width: all[0].Width}
		return writeSlice(path, l, all, (*Writer).Put)
	case []*kspace.ComplexImage:
		l := Layout{Complex: true, Height: all[0].Height, Width: all[0].Width}
		return writeSlice(path, l, all, (*Writer).PutComplex)
	}
	all := any(frames).([]*kspace.Maps)
	if len(all) > 1 {
		return fmt.Errorf("%s: frames share their maps; give one value", path)
	}
	l := Layout{Sets: all[0].Sets, Coils: all[0].Coils, Height: all[0].Height, Width: all[0].Width}
	return writeSlice(path, l, all, (*Writer).PutMaps)
}

// WriteImage saves one image, or the frames of one slice.
func WriteImage(path string, frames ...*kspace.Image) error {
	if len(frames) == 0 || slices.Contains(frames, nil) {
		return fmt.Errorf("%s: there is no image to write", path)
	}
	l := Layout{Image: true, Coils: 1, Height: frames[0].Height, Width: frames[0].Width}
	return writeSlice(path, l, frames, (*Writer).PutImage)
}

// writeSlice writes a file of one slice. It has an axis of frames only if there are several.
func writeSlice[T any](path string, l Layout, frames []T, put func(*Writer, int, T) error) error {
	if l.Slices = 1; len(frames) > 1 {
		l.Frames = len(frames)
	}
	w, err := Create(path, l)
	if err != nil {
		return err
	}
	defer w.Discard()
	for t, frame := range frames {
		if err := put(w, t, frame); err != nil {
			return err
		}
	}
	return w.Commit()
}

// WriteMask saves a mask, or one for each frame: as booleans in .npy, or else as images of zeros and ones.
func WriteMask(path string, frames ...*kspace.Mask) error {
	if len(frames) == 0 || slices.Contains(frames, nil) {
		return fmt.Errorf("%s: there is no mask to write", path)
	}
	if !strings.EqualFold(filepath.Ext(path), ".npy") {
		images := make([]*kspace.Image, len(frames))
		for t, m := range frames {
			images[t] = maskImage(m)
		}
		return WriteImage(path, images...)
	}
	shape := []int{frames[0].Height, frames[0].Width}
	if len(frames) > 1 {
		shape = slices.Insert(shape, 0, len(frames))
	}
	file := npy.Header("|b1", shape)
	for _, m := range frames {
		file, _ = binary.Append(file, binary.LittleEndian, m.On) // booleans cannot fail
	}
	return atomicfile.WriteBytes(path, file)
}

func maskImage(m *kspace.Mask) *kspace.Image {
	img := kspace.NewImage(m.Height, m.Width)
	for i, on := range m.On {
		if on {
			img.Pix[i] = 1
		}
	}
	return img
}
