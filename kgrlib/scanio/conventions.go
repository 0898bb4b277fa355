package scanio

import (
	"cmp"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/ismrmrd"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// The formats with conventions of their own.
const (
	fastMRI         = "fastMRI"
	calgaryCampinas = "Calgary-Campinas"
	siemens         = "Siemens"
)

// stated is what a file's header says, before the samples are seen.
type stated struct {
	header ismrmrd.Header
	// readoutLast says that the readout runs along a slice's rows, and oversampled that it covers twice the field of view.
	readoutLast, oversampled bool
}

// convention recognises the HDF5 layouts of ISMRMRD and of the public data sets.
func (f *File) convention(o Options) (known bool, err error) {
	if all := f.measurements(); all != nil && f.named(strings.Trim(o.Var, "/")) == nil {
		return true, f.openLast(all, o)
	}
	a := f.named("kspace")
	if a == nil || cmp.Or(o.Var, a.Name) != a.Name || o.Axes != "" || o.Trajectory != "" {
		return false, nil
	}
	header := f.hdf5.Find("ismrmrd_header", hdf5.Text)
	if header >= 0 {
		f.header, _ = f.parseHeader(header) // a header that says nothing leaves the data as it is
	}
	switch rank := len(a.Shape); {
	case a.Complex && rank == 4:
		f.layout = layout{a, f.fourAxes(a)}
	case a.Complex && rank == 3 && header >= 0:
		f.layout = layout{a, []string{axisSlice, axisY, axisX}}
	case !a.Complex && rank == 4 && a.Shape[3] > 2 && a.Shape[3]%2 == 0:
		f.Format, f.layout, f.Voxel = calgaryCampinas, layout{a, []string{axisSlice, axisY, axisX, axisCoilRI}}, [3]float64{1, 1, 1}
		return true, nil
	default:
		return false, nil
	}
	f.openFastMRI()
	return true, nil
}

// shortSide is the least that an image is likely to have.
const shortSide = 24

// fourAxes keeps fastMRI's order of axes if the header's matrix bears it out, or the shape does not speak against it.
func (f *File) fourAxes(a *ndfile.Array) []string {
	usual, e := []string{axisSlice, axisCoil, axisY, axisX}, f.header.Encoded
	if slices.Equal(a.Shape[2:], []int{e.X, e.Y}) || slices.Equal(a.Shape[2:], []int{e.Y, e.X}) {
		return usual
	}
	f.axesBy = byShape
	if min(a.Shape[1], a.Shape[2]) >= shortSide && (a.Shape[3] == 1 || coilAxis(a.Shape[1:]) == 2) {
		return []string{axisSlice, axisY, axisX, axisCoil}
	}
	return usual
}

func (f *File) parseHeader(dataset int) (ismrmrd.Header, error) {
	if dataset < 0 {
		return ismrmrd.Header{}, ndfile.Malformed("has acquisitions but no XML header")
	}
	text, err := f.hdf5.Text(dataset)
	if err != nil {
		return ismrmrd.Header{}, err
	}
	return ismrmrd.ParseHeader(text)
}

// openFastMRI also serves M4Raw, whose readout is not oversampled. The header's sizes say which axis is the readout.
func (f *File) openFastMRI() {
	f.Format = fastMRI
	h, w, info := f.layout.size(axisY), f.layout.size(axisX), f.header
	readout, phase := h, w
	if f.readoutLast = w == info.Encoded.X && h != w || h == info.Encoded.Y && w == info.Recon.X && h != w && h != info.Encoded.X; f.readoutLast {
		readout, phase = w, h
		f.decide("readout", byHeader, "the readout is the last axis")
	}
	if f.oversampled = info.Oversampled(); f.oversampled && readout != info.Encoded.X && readout == info.Recon.X {
		f.oversampled, info.Encoded.FovX = false, info.Recon.FovX
		f.decide("oversampling", byShape, "the readout's oversampling has already been removed")
	}
	if info.Encoded.X > 0 {
		f.Voxel, f.View = info.Voxel(readout, phase), [3]int{info.Recon.X, info.Recon.Y}
		if f.readoutLast {
			f.Voxel[0], f.Voxel[1], f.View[0], f.View[1] = f.Voxel[1], f.Voxel[0], f.View[1], f.View[0]
		}
		return
	}
	picture := cmp.Or(f.named("reconstruction_rss"), f.named("reconstruction_esc"))
	if picture != nil && len(picture.Shape) == 3 {
		f.oversampled, f.View = picture.Shape[1] <= h/2, [3]int{picture.Shape[1], picture.Shape[2]}
	}
	if !f.oversampled && h >= 3*w/2 {
		f.note("oversampling", byShape, "no header says whether the readout is oversampled, so it is kept whole")
	}
}
