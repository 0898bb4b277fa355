package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// readMasks reads the job's mask, or one for each slice, laid as the file's witness slice lies.
func (v *volume) readMasks() error {
	if v.Mask == "" && v.MaskVar == "" {
		return nil
	}
	path := cmp.Or(v.Mask, v.In)
	scan, err := v.file.Slice(v.file.Witness)
	if err != nil { // which is reported in that slice's turn
		scan = kspace.New(1, v.file.Height, v.file.Width)
		scan.Data[v.file.Height/2*v.file.Width+v.file.Width/2] = 1
	} else if i := slices.Index(v.picked, v.file.Witness); i >= 0 {
		v.ahead = map[int]kspace.Measurement{i: scan}
	}
	stack, notes, err := scanio.ReadMasks(path, scanio.Options{Var: v.MaskVar, Domain: v.Read.Domain}, scan)
	if err != nil {
		return err
	}
	v.report.Notes = append(v.report.Notes, notes...)
	if err := v.chooseMasks(stack); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// chooseMasks gives each picked slice its mask from a stack.
func (v *volume) chooseMasks(stack []*kspace.Mask) error {
	n := len(stack)
	if v.MaskIndex != nil {
		if *v.MaskIndex < 0 || *v.MaskIndex >= n {
			return fmt.Errorf("has no mask %d; give --mask-index 0 to %d", *v.MaskIndex, n-1)
		}
		stack = stack[*v.MaskIndex:][:1]
	}
	masks := v.file.MasksOf(stack)
	if masks == nil && n == challengeStack {
		masks = v.file.MasksOf(stack[:1])
		v.report.Notes = append(v.report.Notes,
			fmt.Sprintf("took the first of a stack of %d masks; --mask-index picks another", n))
	}
	if masks == nil {
		return fmt.Errorf("the mask differs between coils or slices: it is a stack of %d, and the scan has %d slices; "+
			"give one mask, or one for each slice or frame, or pick one with --mask-index", n, v.file.Slices)
	}
	for _, plane := range v.picked {
		v.masks = append(v.masks, masks[max(0, plane)]) // a frame that the file lacks is never read
	}
	return nil
}

// challengeStack is the number of masks that the Calgary-Campinas challenge ships together, any of which serves a whole volume.
const challengeStack = 100

// undersampled returns the ith picked plane, which is nil if it cannot be read, and the same under its mask.
func (v *volume) undersampled(i int) (input, measured kspace.Measurement, err error) {
	if input, err = v.read(i); err != nil || v.masks == nil {
		return input, input, err
	}
	scan, err := input.(*kspace.Scan).Undersample(v.masks[i]) // suit allows masks only on the grid
	if err != nil {
		return input, nil, fmt.Errorf("%s: %w", v.file.Label(v.picked[i]), err)
	}
	return input, scan, nil
}

// read returns the ith picked plane, with the job's calibration.
func (v *volume) read(i int) (data kspace.Measurement, err error) {
	if v.picked[i] < 0 {
		return nil, kspace.ErrNoSignal
	}
	if data = v.ahead[i]; data == nil {
		if data, err = v.file.Measurement(v.picked[i]); err != nil {
			return nil, err
		}
	}
	if scan, onGrid := data.(*kspace.Scan); onGrid && v.calibration != nil {
		if scan.Reference, err = v.calibration.For(v.picked[i]); err != nil {
			return nil, err
		}
	}
	return data, nil
}
