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

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/kspace"
)

// Series is some magnitude images of one size.
type Series struct {
	// Images are by slice and then by frame.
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
	peak, err := s.peak()
	if err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	folder, err := s.folder(dir)
	if err != nil {
		return err
	}
	shared, names := s.newShared(peak), s.names()
	err = folder.Fill(func(staging string) error {
		for n, name := range names {
			content, err := shared.file(n/len(s.Images[0]), n%len(s.Images[0]))
			if err == nil {
				err = os.WriteFile(filepath.Join(staging, name), content, 0o600)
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

func (s Series) names() (all []string) {
	for _, frames := range s.Images {
		for range frames {
			all = append(all, fmt.Sprintf("%05d%s", len(all)+1, extension))
		}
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
	folder.Rule = guard.Rule{Inputs: guard.NewFiles([]string{s.Source}), Sources: []string{guard.Place(s.Source, dir), sum}}
	return folder, nil
}

// peak checks the series, and returns its brightest pixel.
func (s Series) peak() (peak float64, err error) {
	if len(s.Images) == 0 || len(s.Images[0]) == 0 || s.Images[0][0] == nil {
		return 0, errors.New("there are no images to write")
	}
	first, frames := s.Images[0][0], len(s.Images[0])
	fits := func(length, want int) bool { return length == 0 || length == want }
	if !fits(len(s.Places), len(s.Images)) || !fits(len(s.EchoTimes), frames) || !fits(len(s.InversionTimes), frames) {
		return 0, errors.New("give a place for each slice and a time for each frame, or none")
	}
	for _, own := range s.Images {
		if len(own) != frames {
			return 0, errors.New("a series needs the same frames for each slice")
		}
		for _, img := range own {
			if img == nil || img.Height != first.Height || img.Width != first.Width ||
				len(img.Pix) != img.Height*img.Width || len(img.Pix) == 0 || max(img.Height, img.Width) > math.MaxUint16 {
				return 0, errors.New("a series needs images of one size")
			}
			for _, p := range img.Pix {
				if peak = max(peak, float64(p)); !(p >= 0) || math.IsInf(peak, 0) {
					return 0, fmt.Errorf("a pixel is %g; give magnitudes, which are finite and not negative", p)
				}
			}
		}
	}
	return peak, nil
}
