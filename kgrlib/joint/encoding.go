package joint

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// enclose returns a caller's encoding as one on the site. It need not treat all coils
// alike, so the coil images go back to the data's own coils and grid, and its samples come from there.
func (s *site) enclose(own linop.Encoding, f *frame) (linop.Encoding, error) {
	coils, height, width := f.data.Size()
	if err := cmp.Or(own.Fits(f.data), own.H().Fits(kspace.NewCoilImages(coils, height, width))); err != nil {
		return own, fmt.Errorf("the encoding does not fit the data: %w", err)
	}
	virtual := s.white.Virtual()
	whitenAdjoint, unwhitenAdjoint := adjointOf(s.whiten, coils), adjointOf(s.unwhiten, virtual)
	toData := linop.New(kspace.NewCoilImages(virtual, s.grid.H, s.grid.W),
		func(x *kspace.CoilImages) *kspace.CoilImages { return s.leave(x.KSpace()).Images() },
		func(x *kspace.CoilImages) *kspace.CoilImages {
			return s.place(unwhitenAdjoint(x.KSpace())).(*kspace.Scan).Images()
		})
	toSite := linop.New(f.data,
		func(y kspace.Measurement) kspace.Measurement { return s.place(prepare.Mix(y, s.whiten)) },
		func(y kspace.Measurement) kspace.Measurement { return prepare.Mix(s.unplace(y), whitenAdjoint) })
	return linop.Chain(toSite, linop.Chain(own, toData)), nil
}

// adjointOf returns the adjoint of a linear function that mixes some coils.
func adjointOf(mix func(*kspace.Scan) *kspace.Scan, coils int) func(*kspace.Scan) *kspace.Scan {
	identity := kspace.New(coils, 1, coils)
	for c := range coils {
		identity.Coil(c)[c] = 1
	}
	matrix := mix(identity)
	return func(k *kspace.Scan) *kspace.Scan {
		out := kspace.New(coils, k.Height, k.Width)
		out.Mask, out.Region = k.Mask, k.Region
		for from := range k.Coils {
			for to, z := range matrix.Coil(from) {
				sum, factor := out.Coil(to), complex(real(z), -imag(z))
				for i, value := range k.Coil(from) {
					sum[i] += factor * value
				}
			}
		}
		return out
	}
}

// asPlain returns a frame's samples as a plain scan would have measured them, by a result: its
// prediction of those, and what it leaves of the true ones. The usual checks of a result then apply.
func (s *stack) asPlain(f *frame, k *kspace.Scan) (kspace.Measurement, error) {
	images, own := k.Images(), s.Encodings[slices.Index(s.frames, f)]
	plain, predicted := linop.Fourier(f.data).Forward(images), own.Forward(images).Values()
	values := plain.Values()
	for i, z := range f.data.Values() {
		values[i] += z - predicted[i]
	}
	if scan, onGrid := plain.(*kspace.Scan); onGrid {
		given := f.data.(*kspace.Scan)
		scan.Reference, scan.Warnings = given.Reference, given.Warnings
		return scan.Undersample(given.Mask)
	}
	return plain, nil
}
