package scanio

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Bands lists the slices that were excited with slice i, and i itself, by position. It is nil unless the
// scan is multiband. Slice then returns them side by side as one wide image, with i in its middle:
// their sum is that image's k-space in every few columns. Trim takes a result to slice i alone.
func (f *File) Bands(i int) []int {
	if f.shifts == nil {
		return nil
	}
	return f.readouts.Bands[i]
}

// Recentre takes the wide k-space of one slice of a multiband scan to that of another of its Bands.
func (f *File) Recentre(k *kspace.Scan, from, to int) *kspace.Scan {
	bands := f.Bands(from)
	a, b := slices.Index(bands, from), slices.Index(bands, to)
	return shiftedBy(k, f.shifts[a]-f.shifts[b], float64(b-a)/float64(len(bands)))
}

// shiftedBy returns a k-space whose phase turns by some cycles more from row to row, and from column to column.
// That moves its image up and to the left by those shares of the field of view.
func shiftedBy(k *kspace.Scan, rows, columns float64) *kspace.Scan {
	out := k.Clone()
	for i := range k.Height * k.Width {
		cycles := rows*float64(i/k.Width-k.Height/2) + columns*float64(i%k.Width-k.Width/2)
		turn := complex64(cmplx.Rect(1, 2*math.Pi*cycles))
		for c := range k.Coils {
			out.Coil(c)[i] *= turn
		}
	}
	return out
}

// settleBands finds how the slices of a multiband scan are shifted against each other, and widens the file.
func (f *File) settleBands() error {
	bands := f.readouts.Bands[f.Witness]
	if f.volume != nil || f.Width*len(bands) > maxSide {
		return ndfile.Unsupported(
			"is a multiband scan of 3-D slabs, or of slices that side by side are wider than %d; "+
				"part them first, and save an array", maxSide)
	}
	sum, err := f.read(f.Witness)
	if err != nil {
		return err
	}
	references, box, err := f.singleBands(bands)
	if err != nil {
		return err
	}
	f.findShifts(newBandFit(sum.Crop(box), references), rowStride(sum))
	f.result, f.Width = cmp.Or(f.result, image.Pt(f.Width, f.Height)), f.Width*len(bands)
	return nil
}

// singleBands returns the centre of some slices' reference lines, and where that lies.
func (f *File) singleBands(bands []int) (references []*kspace.Scan, box image.Rectangle, err error) {
	for n, i := range bands {
		lines, err := f.readFrom(layout{f.readouts.Calibration, f.layout.labels}, nil, i, true)
		if err == nil {
			err = lines.Check()
		}
		if err != nil { // an empty reference must not pass for an empty scan
			return nil, box, fmt.Errorf("the reference lines of slice %d: %v", i, err) //nolint:errorlint // as it says
		}
		if references = append(references, lines); n == 0 {
			box = lines.Bounds()
		}
		box = box.Intersect(lines.Calibration(mostCentre))
	}
	if min(box.Dx(), box.Dy()) < leastCentre {
		return nil, box, errors.New(
			"is a multiband scan, and its reference lines have no fully sampled centre of 8×8; " +
				"export it with the single-band reference of every slice")
	}
	for n, lines := range references {
		references[n] = lines.Crop(box)
	}
	return references, box, nil
}

// sideBySide returns the wide scan of slice i, from the sum of its bands.
func (f *File) sideBySide(i int, sum *kspace.Scan) (*kspace.Scan, error) {
	bands := f.Bands(i)
	own := slices.Index(bands, i)
	references, _, err := f.singleBands(bands)
	if err != nil {
		return nil, err
	}
	wide := interleaved(shiftedBy(sum, -f.shifts[own], 0), len(bands))
	for j, reference := range references {
		shift := f.shifts[j] - f.shifts[own]
		if f.shiftedReferences {
			shift = -f.shifts[own]
		}
		references[j] = shiftedBy(reference, shift, 0)
	}
	wide.Reference = joined(slices.Concat(references[own:], references[:own]))
	return wide, nil
}

// interleaved lays a scan's columns some apart, and scales it so that each of as many images keeps its scale.
func interleaved(s *kspace.Scan, apart int) *kspace.Scan {
	narrow := scaledWithNoise(s, 1/math.Sqrt(float64(apart)))
	wide := kspace.New(s.Coils, s.Height, s.Width*apart)
	column := func(x int) int { return wide.Width/2 + apart*(x-s.Width/2) }
	for i, z := range narrow.Data {
		wide.Data[i/s.Width*wide.Width+column(i%s.Width)] = z
	}
	r := s.Acquired()
	wide.Region = image.Rect(column(r.Min.X)-apart+1, r.Min.Y, column(r.Max.X), r.Max.Y).Intersect(wide.Bounds())
	wide.Noise, wide.Warnings = narrow.Noise, s.Warnings
	return wide
}

// joined returns the k-space of one wide image that holds those of some scans, which have one shape.
// The first lies in its middle, and the others follow to the right, around the edge.
func joined(scans []*kspace.Scan) *kspace.Scan {
	first := scans[0]
	wide := kspace.New(first.Coils, first.Height, first.Width*len(scans))
	for n, scan := range scans {
		left := wide.Width/2 - first.Width/2 + n*first.Width
		for i, z := range scan.IFFT().Data {
			wide.Data[i/first.Width*wide.Width+(left+i%first.Width)%wide.Width] = z
		}
	}
	return wide.FFT()
}
