package figure

import (
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// drawVolume draws up to five of some slices, evenly spaced, in one window. The viewer steps through all.
func drawVolume(images ...*kspace.Image) *Figure { return stack(images, axis{"slice", len(images)}) }

// drawFrames is drawVolume for the frames of one slice.
func drawFrames(frames []*kspace.Scan) *Figure {
	images := make([]*kspace.Image, len(frames))
	for t, frame := range frames {
		if err := frame.Check(); err != nil {
			return failed(err)
		}
		images[t] = frame.RSS()
	}
	return stack(images, axis{"frame", len(images)})
}

// drawAcquisition is drawVolume for every slice and frame of a scan, with its gaps left empty.
func drawAcquisition(a *kspace.Acquisition) *Figure {
	if a == nil {
		return failed(errors.New("there is no acquisition to draw"))
	}
	if err := a.Check(); err != nil {
		return failed(err)
	}
	count, frames := a.Size()
	images := make([]*kspace.Image, count*frames)
	var black *kspace.Image
	for at, data := range a.Data {
		k, err := linop.Grid(data)
		if err != nil {
			return failed(err)
		}
		images[at.Slice*frames+at.Frame], black = k.RSS(), kspace.NewImage(k.Height, k.Width)
	}
	for i, img := range images {
		if img == nil {
			images[i] = black
		}
	}
	return stack(images, axis{"slice", count}, axis{"frame", frames})
}

func stack(images []*kspace.Image, axes ...axis) *Figure {
	const mostShown, width = 5, 130
	if len(images) == 0 {
		return failed(errors.New("there are no images to draw"))
	}
	window := 0.0
	for i, img := range images {
		if err := checkImage(img); err != nil {
			return failed(err)
		}
		if img.Height != images[0].Height || img.Width != images[0].Width {
			return failed(fmt.Errorf("image %d is %d×%d, and the first %d×%d; give images of one size", i, img.Height, img.Width, images[0].Height, images[0].Width))
		}
		if slices.Max(img.Pix) > 0 {
			window = max(window, white(img.Pix))
		}
	}
	window = max(window, tiny)
	all := &view{title: "Images", height: images[0].Height, width: images[0].Width, axes: axes}
	for _, img := range images {
		all.values = append(all.values, img.Pix)
	}
	row := make([]panel, min(mostShown, len(images)))
	for n := range row {
		i := n * (len(images) - 1) / max(1, len(row)-1)
		r := magnitude(images[i], window)
		r.stack, r.unlisted = all, n > 0
		row[n] = r.thumbnail(placeName(i, axes), width)
	}
	row[len(row)-1] = withBar(row[len(row)-1])
	return &Figure{rows: [][]panel{row}}
}

const tiny = 1e-30

func placeName(i int, axes []axis) (name string) {
	for _, a := range slices.Backward(axes) {
		if a.Count > 1 || len(axes) == 1 {
			name = fmt.Sprint(a.Name, " ", i%a.Count, "  ", name)
		}
		i /= a.Count
	}
	return name
}
