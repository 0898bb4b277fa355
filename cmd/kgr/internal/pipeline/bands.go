package pipeline

import (
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
)

// band is a place in the outputs that a solved plane fills. A plane of a multiband scan fills several.
type band struct {
	number int
	// recentre takes the solved k-space to that of this place. It is nil for the plane's own.
	recentre func(*kspace.Scan) *kspace.Scan
}

// shareBands has only the first picked plane of those that were excited together solved, for all of them.
func (v *volume) shareBands() {
	v.leads, v.out.bands = map[int]int{}, map[int][]band{}
	firsts := map[int]int{}
	for i, plane := range v.picked {
		if plane < 0 || v.file.Bands(plane) == nil {
			continue
		}
		lead, seen := firsts[v.file.Bands(plane)[0]]
		if !seen {
			firsts[v.file.Bands(plane)[0]] = i
			continue
		}
		recentre := func(k *kspace.Scan) *kspace.Scan { return v.file.Recentre(k, v.picked[lead], plane) }
		v.leads[i], v.out.bands[lead] = lead, append(v.out.bands[lead], band{i, recentre})
	}
}

// leading lists those of some picked slices, or slabs, that are solved themselves.
func (v *volume) leading(count int) (all []int) {
	frames := max(1, v.frames)
	for n := range count {
		follows := false
		for i := n * frames; i < (n+1)*frames; i++ {
			_, led := v.leads[i]
			follows = follows || led
		}
		if !follows {
			all = append(all, n)
		}
	}
	return all
}

// reportBands gives each plane the entry of the one that was solved for it.
func (v *volume) reportBands() {
	for i, lead := range v.leads {
		v.report.Slices[i] = v.report.Slices[lead]
		v.report.Slices[i].Index = v.slices[i/max(1, v.frames)]
	}
}

// bandsOf lists the places that the ith plane fills, with its own first.
func (o *outputs) bandsOf(i int) []band { return slices.Concat([]band{{number: i}}, o.bands[i]) }

// pixels recentres some planes of an image.
func (b band) pixels(data []complex64, height, width int) *kspace.Scan {
	planes := &kspace.Scan{Coils: len(data) / (height * width), Height: height, Width: width, Data: data}
	return b.recentre(planes.FFT()).IFFT()
}

// result returns a copy of a result, as it is for this place.
func (b band) result(r *kgrlib.Result) *kgrlib.Result {
	own := *r
	if b.recentre == nil {
		return &own
	}
	own.KSpace = b.recentre(r.KSpace)
	if r.Image != nil {
		image := *r.Image
		own.Image, image.Data = &image, b.pixels(image.Data, image.Height, image.Width).Data
	}
	if r.Maps != nil {
		maps := *r.Maps
		own.Maps, maps.Data = &maps, b.pixels(maps.Data, maps.Height, maps.Width).Data
	}
	return &own
}

// image is result for a map of error or noise.
func (b band) image(img *kspace.Image) *kspace.Image {
	if b.recentre == nil {
		return img
	}
	data := make([]complex64, len(img.Pix))
	for i, p := range img.Pix {
		data[i] = complex(p, 0)
	}
	return b.pixels(data, img.Height, img.Width).Magnitude()
}
