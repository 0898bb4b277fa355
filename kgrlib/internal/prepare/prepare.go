// Package prepare does what every reconstruction method needs before and after its own work.
package prepare

import (
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
)

// Scans with more than manyCoils coils are compressed to virtualCoils.
const manyCoils, virtualCoils = 20, 16

// Input is a checked scan, with dead coils dropped and many coils compressed.
type Input struct {
	// Scan has its Mask and Region set.
	Scan *kspace.Scan
	// Full says that nothing is missing.
	Full  bool
	Notes []string

	original *kspace.Scan
	coils    *coils.Transform
	dead     []int
}

// New prepares a scan. A positive count asks for at most that many virtual
// coils, and a negative one for no compression.
func New(scan *kspace.Scan, count int) (*Input, error) {
	if err := scan.Check(); err != nil {
		return nil, err
	}
	if scan.Full() {
		return &Input{Scan: scan.Clone(), Full: true, Notes: []string{"the scan is fully sampled, so it comes back unchanged; undersample it with a mask to try a method"}}, nil
	}
	masked, err := scan.Undersample(scan.Measured())
	if err != nil {
		return nil, err
	}
	in, live := &Input{Scan: masked, original: masked}, 0
	if r := masked.Region; min(r.Dx(), r.Dy()) < 8 {
		return nil, fmt.Errorf("the acquired part is only %d×%d samples, and a reconstruction needs 8×8; check the axes", r.Dy(), r.Dx())
	}
	for c := range scan.Coils {
		if slices.ContainsFunc(masked.Coil(c), func(z complex64) bool { return z != 0 }) {
			live++
		} else {
			in.dead, in.Notes = append(in.dead, c), append(in.Notes, fmt.Sprintf("coil %d is dead, and stays zero", c))
		}
	}
	if count == 0 && live > manyCoils {
		count = virtualCoils
	}
	if count <= 0 || count > live {
		count = live
	}
	if count == scan.Coils {
		return in, nil
	}
	if in.coils, err = coils.Compression(masked, count); err != nil {
		return nil, err
	}
	if in.Scan = in.coils.Apply(masked); count < live {
		in.Notes = append(in.Notes, fmt.Sprintf("compressed %d coils to %d virtual coils, which keep %.2f%% of the energy; --coils changes that",
			live, count, 100*in.coils.Kept))
	}
	return in, nil
}

// Expand returns k in the original coils. k may be nil.
func (in *Input) Expand(k *kspace.Scan) *kspace.Scan {
	if k == nil || in.coils == nil {
		return k
	}
	out := in.coils.Undo(k)
	for _, c := range in.dead {
		clear(out.Coil(c))
	}
	return out
}

// Finish is Expand with the measured samples put back, bit for bit.
func (in *Input) Finish(k *kspace.Scan) *kspace.Scan {
	if k == nil || in.Full {
		return k
	}
	out := in.Expand(k)
	if out == k {
		out = k.Clone()
	}
	out.Mask = nil
	out.Restore(in.original)
	return out
}
