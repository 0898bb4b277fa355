package nb

import (
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// undersample fills in Full and Measured. If the masks are its own, it makes one or one for each image.
func (d *Data) undersample(read []kspace.Measurement, count int) error {
	d.Measured = read
	scans := onGrid(read)
	if scans != nil && !slices.ContainsFunc(scans, func(s *kspace.Scan) bool { return !s.Full() }) {
		d.Full = scans
	}
	masks, err := d.masksFor(scans, count)
	if err != nil {
		return err
	}
	for i := 0; masks != nil && i < len(scans); i++ {
		if d.Measured[i], err = scans[i].Undersample(masks[i%len(masks)]); err != nil {
			return fmt.Errorf("%s: %w", d.name(), err)
		}
	}
	return nil
}

// onGrid returns nil for samples off the grid.
func onGrid(all []kspace.Measurement) (scans []*kspace.Scan) {
	for _, data := range all {
		if scan, is := data.(*kspace.Scan); is {
			scans = append(scans, scan)
		}
	}
	return scans
}

// masksFor returns one mask for all scans, one for each, or none if they are to stay as they are.
func (d *Data) masksFor(scans []*kspace.Scan, count int) ([]*kspace.Mask, error) {
	switch {
	case d.MaskFile != "" && scans == nil:
		return nil, fmt.Errorf("%s: is a non-Cartesian scan; leave out MaskFile", d.Path)
	case d.MaskFile != "":
		return d.readMasks(scans)
	case d.Full == nil:
		return nil, nil
	}
	masks, err := sampling.Over(scans[0], count, d.Mask)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; set Mask", d.name(), err)
	}
	return masks, nil
}

func (d *Data) readMasks(scans []*kspace.Scan) (masks []*kspace.Mask, err error) {
	stack, notes, err := scanio.ReadMasks(d.MaskFile, scanio.Options{Domain: d.Read.Domain}, scans[0])
	d.Notes = append(d.Notes, notes...)
	if err != nil || len(stack) == 1 || d.File == nil && len(stack) == len(scans) {
		return stack, err
	}
	var byNumber []*kspace.Mask
	if d.File != nil {
		byNumber = d.File.MasksOf(stack)
	}
	if byNumber == nil {
		return nil, fmt.Errorf("%s: holds %d masks, which does not fit %s; give one, or one for each slice or frame",
			d.MaskFile, len(stack), d.name())
	}
	for _, number := range d.Numbers {
		masks = append(masks, byNumber[number])
	}
	return masks, nil
}
