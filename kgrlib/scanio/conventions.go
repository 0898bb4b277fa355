package scanio

import (
	"cmp"
	"image"
	"path"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/ismrmrd"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// convention recognises the HDF5 layouts of ISMRMRD and of the public data sets.
func (f *File) convention(o Options) (known bool, err error) {
	for i, d := range f.hdf5.Datasets {
		if d.Kind == hdf5.Acquisitions && (o.Var == "" || o.Var == d.Name) {
			return true, f.openISMRMRD(i)
		}
	}
	a := f.named("kspace")
	if a == nil || cmp.Or(o.Var, a.Name) != a.Name || o.Axes != "" {
		return false, nil
	}
	header := f.hdf5.Find("ismrmrd_header", hdf5.Text)
	switch rank := len(a.Shape); {
	case a.Complex && rank == 4:
		f.layout = layout{a, []string{axisSlice, axisCoil, axisY, axisX}}
	case a.Complex && rank == 3 && header >= 0:
		f.layout = layout{a, []string{axisSlice, axisY, axisX}}
	case !a.Complex && rank == 4 && a.Shape[3] > 2 && a.Shape[3]%2 == 0:
		f.Format, f.layout = "Calgary-Campinas", layout{a, []string{axisSlice, axisY, axisX, axisCoilRI}}
		f.Voxel, f.fixes = [3]float64{1, 1, 1}, append(f.fixes, alternate)
		f.note("samples multiplied by (−1)^(ky+kz), which centres this data set's images; %s leaves them as they are", optionAxes.To("slice,ky,kx,coilri"))
		return true, nil
	default:
		return false, nil
	}
	return true, f.openFastMRI(header)
}

func (f *File) header(dataset int) (ismrmrd.Header, error) {
	if dataset < 0 {
		return ismrmrd.Header{}, ndfile.Malformed("has acquisitions but no XML header")
	}
	text, err := f.hdf5.Text(dataset)
	if err != nil {
		return ismrmrd.Header{}, err
	}
	return ismrmrd.ParseHeader(text)
}

// openFastMRI also serves M4Raw, whose readout is not oversampled.
func (f *File) openFastMRI(header int) error {
	f.Format = "fastMRI"
	h, w := f.layout.size(axisY), f.layout.size(axisX)
	if mask := f.named("mask"); mask != nil && slices.Equal(squeezed(mask.Shape), []int{w}) {
		columns, _, err := mask.All()
		if err != nil {
			return err
		}
		f.note("applied the file's own mask")
		f.fixes = append(f.fixes, func(s *kspace.Scan) *kspace.Scan {
			for i := range s.Data {
				if columns[i%w] == 0 {
					s.Data[i] = 0
				}
			}
			return s
		})
	}
	var info ismrmrd.Header
	if header >= 0 {
		info, _ = f.header(header) // a header that says nothing leaves the data as it is
		f.Voxel = info.Voxel(h, w)
	}
	image := cmp.Or(f.named("reconstruction_rss"), f.named("reconstruction_esc"))
	if info.Oversampled() || info.Encoded.X == 0 && image != nil && len(image.Shape) == 3 && image.Shape[1] <= h/2 {
		f.cropReadout(h, w, h/2, w)
	} else if info.Encoded.X == 0 && h >= 3*w/2 {
		f.note("no header says whether the readout is oversampled, so it is kept whole")
	}
	return nil
}

func (f *File) openISMRMRD(dataset int) error {
	name := f.hdf5.Datasets[dataset].Name
	header, err := f.header(f.hdf5.Find(path.Join(path.Dir(name), "xml"), hdf5.Text))
	if err != nil {
		return err
	}
	scan, err := ismrmrd.Open(f.hdf5, dataset, header)
	if err != nil {
		return err
	}
	f.readouts = scan
	e, voxel := scan.Encoded, scan.Voxel(scan.Encoded.X, scan.Encoded.Y)
	f.Format, f.noise, scan.Array.Name = "ISMRMRD", scan.Noise, name
	if scan.Noise != nil {
		f.note("its noise scans give the coils' noise covariance, and are not used as data")
	}
	if e.Z > 1 {
		f.layout, f.Voxel = layout{scan.Array, []string{axisSlice, axisCoil, axisY, axisX, axisReadout}}, [3]float64{voxel[2], voxel[1], voxel[0]}
		return nil
	}
	f.layout, f.Voxel = layout{scan.Array, []string{axisSlice, axisCoil, axisNone, axisY, axisX}}, [3]float64{voxel[1], voxel[0], voxel[2]}
	if scan.Oversampled() {
		f.cropReadout(e.Y, e.X, e.Y, e.X/2)
	}
	return nil
}

// cropReadout removes readout oversampling, from h×w to ch×cw, in the image domain.
func (f *File) cropReadout(h, w, ch, cw int) {
	if min(ch, cw) < 1 {
		return
	}
	f.note("the readout is oversampled twice: cropped from %d×%d to %d×%d in the image domain", h, w, ch, cw)
	f.fixes = append(f.fixes, func(s *kspace.Scan) *kspace.Scan {
		before := s.Measured()
		out := s.IFFT().Crop(image.Rect(0, 0, cw, ch).Add(image.Pt(w/2-cw/2, h/2-ch/2))).FFT()
		// Lines that were not measured must stay exactly zero.
		for i := range ch * cw {
			y, x := h/2+(i/cw-ch/2)*(h/ch), w/2+(i%cw-cw/2)*(w/cw)
			for c := 0; !before.On[y*w+x] && c < s.Coils; c++ {
				out.Coil(c)[i] = 0
			}
		}
		out.Noise = s.Noise
		return out
	})
}

// alternate moves the image by half the field of view on both axes.
func alternate(s *kspace.Scan) *kspace.Scan {
	for i, z := range s.Data {
		if (i/s.Width%s.Height+i%s.Width)%2 == 1 && z != 0 {
			s.Data[i] = -z
		}
	}
	return s
}
