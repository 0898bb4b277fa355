// Package dicom writes images as a DICOM series, for the viewers that radiologists use.
//
// The series is marked as derived and for research. It holds nothing about the patient, and no date.
package dicom

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/kspace"
)

// Series is some magnitude images of one size.
type Series struct {
	// Images are by slice and then by frame. One that is nil is left out.
	Images [][]*kspace.Image
	// Places, if not nil, has the geometry of each slice alone. An MR image must say how it lies in the patient.
	// So unless all have Steps, the images are secondary captures, which claim no left and right.
	Places []kspace.Geometry
	// EchoTimes and InversionTimes, if not nil, have each frame's, in milliseconds.
	EchoTimes, InversionTimes []float64
	// Source is the scan's file, if there is one. Only a series of the same scan may replace this one.
	Source string
}

// extension ends the name of each file.
const extension = ".dcm"

// Oriented says that the series is written as MR images, with their places.
func (s Series) Oriented() bool {
	for _, place := range s.Places {
		if place.Steps == [3][3]float64{} {
			return false
		}
	}
	return s.Places != nil
}

// Writable reports, before the images are made, whether a folder can take them. It needs only their number.
func (s Series) Writable(dir string) error {
	info, err := os.Stat(dir)
	if err == nil && !info.IsDir() {
		return fmt.Errorf("%s: is a file; name a folder for the DICOM series", dir)
	}
	names, probe := s.names(), dir
	if err == nil && names != nil {
		probe = filepath.Join(dir, names[0])
	}
	folder, err := s.folder(dir)
	return cmp.Or(err, folder.Allows(names...), atomicfile.Writable(filepath.Clean(probe)))
}

// Write saves a file for each image in a folder, with fresh UIDs. All have one scale, on which the brightest
// pixel is 32767. It replaces only a series that it wrote there for the same Source.
func (s Series) Write(dir string) error {
	if err := s.check(); err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	folder, err := s.folder(dir)
	if err != nil {
		return err
	}
	shared, names := s.newShared(), s.names()
	err = folder.Fill(func(staging string) error {
		for n, at := range s.present() {
			content, err := shared.file(at.Slice, at.Frame)
			if err == nil {
				err = os.WriteFile(filepath.Join(staging, names[n]), content, 0o600)
			}
			if err != nil {
				return atomicfile.Explain(dir, err)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return folder.Prune(extension, names)
}

// present lists the images that are not nil.
func (s Series) present() (all []kspace.Index) {
	for slice, frames := range s.Images {
		for frame, img := range frames {
			if img != nil {
				all = append(all, kspace.Index{Slice: slice, Frame: frame})
			}
		}
	}
	return all
}

func (s Series) at(i kspace.Index) *kspace.Image { return s.Images[i.Slice][i.Frame] }

// names returns those of their files.
func (s Series) names() (all []string) {
	for n := range s.present() {
		all = append(all, fmt.Sprintf("%05d%s", n+1, extension))
	}
	return all
}

func (s Series) folder(dir string) (guard.Folder, error) {
	folder := guard.Folder{Dir: dir, Rule: guard.Rule{Sources: []string{"images in memory"}}}
	if s.Source == "" {
		return folder, nil
	}
	sum, err := guard.Checksum(guard.Parts(s.Source)...)
	if err != nil {
		return folder, fmt.Errorf("%s: %w", s.Source, err)
	}
	folder.Inputs, folder.Sources = guard.NewFiles([]string{s.Source}), []string{guard.Place(s.Source, dir), sum}
	return folder, nil
}

// check reports a series that cannot be written.
func (s Series) check() error {
	all := s.present()
	if all == nil {
		return errors.New("there are no images to write")
	}
	first, frames := s.at(all[0]), len(s.Images[0])
	if slices.ContainsFunc(s.Images, func(own []*kspace.Image) bool { return len(own) != frames }) {
		return errors.New("a series needs the same frames for each slice")
	}
	if s.Places != nil && len(s.Places) != len(s.Images) || s.EchoTimes != nil && len(s.EchoTimes) != frames ||
		s.InversionTimes != nil && len(s.InversionTimes) != frames {
		return errors.New("give a place for each slice and a time for each frame, or none")
	}
	for _, i := range all {
		img := s.at(i)
		if img.Height != first.Height || img.Width != first.Width || len(img.Pix) != img.Height*img.Width ||
			min(img.Height, img.Width) < 1 || max(img.Height, img.Width) > math.MaxUint16 {
			return errors.New("a series needs images of one size")
		}
		if !(slices.Min(img.Pix) >= 0 && slices.Max(img.Pix) <= math.MaxFloat32) {
			return errors.New("give magnitudes, which are finite and not negative")
		}
	}
	return nil
}
