package pipeline

import (
	"cmp"
	"image"
	"slices"

	"example.com/kgr/internal/memory"
	"example.com/kgr/kgrlib/dicom"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// gathered holds a job's images in memory, for what needs them all at once.
type gathered struct {
	dicom.Series
	layout scanio.Layout
	// at has the slice and frame of each picked plane.
	at []kspace.Index
}

// gather makes room for the images of the picked planes. Frames that are solved as slices are frames again here.
func (v *volume) gather(l scanio.Layout) (*gathered, error) {
	const pixelBytes = 4
	need := int64(pixelBytes*l.Height*l.Width) * int64(len(v.picked))
	if err := memory.Check("the images", need, "use a larger machine, or pick fewer with --slices"); err != nil {
		return nil, err
	}
	g := &gathered{Series: dicom.Series{Source: v.In}, layout: l}
	g.layout.Height = min(l.Height, cmp.Or(l.View[0], l.Height))
	g.layout.Width = min(l.Width, cmp.Or(l.View[1], l.Width))
	var sliceNumbers, frameNumbers []int
	for _, plane := range v.picked {
		if plane >= 0 {
			at := v.file.Index(plane)
			sliceNumbers, frameNumbers = append(sliceNumbers, at.Slice), append(frameNumbers, at.Frame)
		}
	}
	sliceNumbers = slices.Compact(slices.Sorted(slices.Values(sliceNumbers)))
	frameNumbers = slices.Compact(slices.Sorted(slices.Values(frameNumbers)))
	black := kspace.NewImage(g.layout.Height, g.layout.Width)
	for range sliceNumbers {
		g.Images = append(g.Images, make([]*kspace.Image, len(frameNumbers)))
	}
	g.Places, g.at = make([]kspace.Geometry, len(sliceNumbers)), make([]kspace.Index, len(v.picked))
	for i, plane := range v.picked {
		if plane >= 0 {
			g.at[i].Slice, _ = slices.BinarySearch(sliceNumbers, v.file.Index(plane).Slice)
			g.at[i].Frame, _ = slices.BinarySearch(frameNumbers, v.file.Index(plane).Frame)
			g.Images[g.at[i].Slice][g.at[i].Frame] = black // as an empty slice stays
			g.Places[g.at[i].Slice] = v.file.Geometry([]int{plane})
		}
	}
	g.EchoTimes, g.InversionTimes = some(v.file.EchoTimes(), frameNumbers), some(v.file.InversionTimes(), frameNumbers)
	return g, nil
}

func some(times []float64, frames []int) (picked []float64) {
	for n := 0; times != nil && n < len(frames); n++ {
		picked = append(picked, times[frames[n]])
	}
	return picked
}

// put keeps the image of the ith picked plane. It is safe for concurrent use.
func (g *gathered) put(i int, k *kspace.Scan) {
	size := image.Pt(g.layout.Width, g.layout.Height)
	view := image.Rectangle{Max: size}.Add(image.Pt(k.Width/2-size.X/2, k.Height/2-size.Y/2))
	g.Images[g.at[i].Slice][g.at[i].Frame] = k.IFFT().Crop(view).Magnitude()
}

// startDICOM checks the job's folder before any work, and says what the series will lack.
func (v *volume) startDICOM() error {
	if !v.out.gathered.Oriented() {
		v.report.Notes = append(v.report.Notes,
			"the file does not say how its slices lie in the patient, or how large "+
				"they are, so the DICOM images are secondary captures, with no left and right")
	}
	return v.out.gathered.Writable(v.DICOM)
}
