package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/kgr/cmd/kgr/internal/flags"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// readMasks reads the job's mask, or one for each slice, laid as the middle slice lies.
func (v *volume) readMasks() error {
	if v.Mask == "" && v.MaskVar == "" {
		return nil
	}
	path, middle := cmp.Or(v.Mask, v.In), len(v.picked)/2
	scan, err := v.file.Slice(v.picked[middle])
	if err == nil {
		v.ahead = map[int]*kspace.Scan{middle: scan}
	} else { // which is reported in that slice's turn
		scan = kspace.New(1, v.file.Height, v.file.Width)
		scan.Data[v.file.Height/2*v.file.Width+v.file.Width/2] = 1
	}
	stack, notes, err := scanio.ReadMasks(path, scanio.Options{Var: v.MaskVar, Domain: v.Read.Domain}, scan)
	if err != nil {
		return err
	}
	v.report.Notes = append(v.report.Notes, flags.Texts(notes)...)
	if err := v.chooseMasks(stack); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// chooseMasks gives each picked slice its mask from a stack.
func (v *volume) chooseMasks(stack []*kspace.Mask) error {
	all := func(m *kspace.Mask) { v.masks = slices.Repeat([]*kspace.Mask{m}, len(v.picked)) }
	switch n := len(stack); {
	case v.MaskIndex != nil && (*v.MaskIndex < 0 || *v.MaskIndex >= n):
		return fmt.Errorf("has no mask %d; give --mask-index 0 to %d", *v.MaskIndex, n-1)
	case v.MaskIndex != nil:
		all(stack[*v.MaskIndex])
	case n == 1:
		all(stack[0])
	case n == v.file.Slices:
		for _, slice := range v.picked {
			v.masks = append(v.masks, stack[slice])
		}
	case n == challengeStack:
		all(stack[0])
		v.report.Notes = append(v.report.Notes, fmt.Sprintf("took the first of a stack of %d masks; --mask-index picks another", n))
	default:
		return fmt.Errorf("the mask differs between coils or slices: it is a stack of %d, and the scan has %d slices; "+
			"give one mask, or one for each slice, or pick one with --mask-index", n, v.file.Slices)
	}
	return nil
}

// challengeStack is the number of masks that the Calgary-Campinas challenge ships together, any of which serves a whole volume.
const challengeStack = 100

// read returns the ith picked slice, with the job's calibration.
func (v *volume) read(i int) (scan *kspace.Scan, err error) {
	if scan = v.ahead[i]; scan == nil {
		if scan, err = v.file.Slice(v.picked[i]); err != nil {
			return nil, err
		}
	}
	if v.calibration != nil {
		scan.Reference, err = v.calibration.For(v.picked[i])
	}
	return scan, err
}
