package scanio

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/npy"
)

func writeOne(path string, l Layout, put func(*Writer) error) error {
	w, err := Create(path, l)
	if err != nil {
		return err
	}
	return w.only(put(w))
}

// Write saves one slice: as k-space in .npy, .cfl or .mat, or else as its image.
func Write(path string, s *kspace.Scan) error {
	return writeOne(path, Layout{Slices: 1, Coils: s.Coils, Height: s.Height, Width: s.Width}, func(w *Writer) error { return w.Put(0, s) })
}

// WriteImage saves one image.
func WriteImage(path string, img *kspace.Image) error {
	return writeOne(path, Layout{Slices: 1, Coils: 1, Height: img.Height, Width: img.Width, Image: true}, func(w *Writer) error { return w.PutImage(0, img) })
}

// WriteMask saves a mask: as booleans in .npy, or else as an image of zeros and ones.
func WriteMask(path string, m *kspace.Mask) error {
	if strings.EqualFold(filepath.Ext(path), ".npy") {
		file, _ := binary.Append(npy.Header("|b1", []int{m.Height, m.Width}), binary.LittleEndian, m.On) // booleans cannot fail
		return atomicfile.WriteBytes(path, file)
	}
	return WriteImage(path, maskImage(m))
}

// WriteMasks saves a mask for each frame: as (frame, ky, kx) booleans in .npy, or else as a series of images.
func WriteMasks(path string, masks []*kspace.Mask) error {
	if len(masks) == 0 {
		return fmt.Errorf("%s: there are no masks to write", path)
	}
	height, width := masks[0].Height, masks[0].Width
	if strings.EqualFold(filepath.Ext(path), ".npy") {
		file := npy.Header("|b1", []int{len(masks), height, width})
		for _, m := range masks {
			file, _ = binary.Append(file, binary.LittleEndian, m.On) // booleans cannot fail
		}
		return atomicfile.WriteBytes(path, file)
	}
	return writeOne(path, Layout{Slices: 1, Frames: len(masks), Coils: 1, Height: height, Width: width, Image: true}, func(w *Writer) (err error) {
		for t, m := range masks {
			err = cmp.Or(err, w.PutImage(t, maskImage(m)))
		}
		return err
	})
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

// WriteSeries saves the frames of one slice, as Write saves one.
func WriteSeries(path string, frames []*kspace.Scan) error {
	if len(frames) == 0 {
		return fmt.Errorf("%s: there are no frames to write", path)
	}
	l := Layout{Slices: 1, Frames: len(frames), Coils: frames[0].Coils, Height: frames[0].Height, Width: frames[0].Width}
	return writeOne(path, l, func(w *Writer) (err error) {
		for t, s := range frames {
			err = cmp.Or(err, w.Put(t, s))
		}
		return err
	})
}
