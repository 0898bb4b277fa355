package field

import (
	"cmp"
	"context"
	"errors"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/vec"
)

// Solve moves the amplitudes towards those that are best for the atoms as they stand. The field is linear in
// them, so this is some steps of conjugate gradients. It takes the squared error, whatever Options.Loss is.
func (t *Trainer) Solve(ctx context.Context, steps int) error {
	if t.frozen[Amplitudes] {
		return errors.New("the amplitudes are frozen; call Freeze without them first")
	}
	if err := t.pause(); err != nil {
		return err
	}
	t.resume()
	f := t.field
	amplitudes := make([][]float32, len(f.groups))
	for band, g := range f.groups {
		amplitudes[band] = g.amplitudes
	}
	downhill, err := t.stepper.slope(ctx, amplitudes, withTarget)
	if t.stopped = err; err != nil {
		return err
	}
	normal := func(dst, src []vec.Complex) {
		if t.stopped != nil || src[0].RealDot(src[0]) == 0 { // as at the start
			dst[0].Clear()
			return
		}
		var slope [][]float32
		slope, t.stopped = t.stepper.slope(ctx, f.fromPlanes(src[0]), withoutTarget)
		dst[0].Copy(f.toPlanes(slope))
	}
	b := []vec.Complex{f.toPlanes(downhill)}
	excess := vec.MakeMany(1, len(b[0].Re))
	err = linalg.NewCG(1, len(b[0].Re)).Solve(ctx, normal, [][]float32{t.preconditioner()}, excess, b, steps)
	if t.stopped = cmp.Or(t.stopped, err); t.stopped != nil {
		return t.stopped
	}
	if err := t.pause(); err != nil {
		return err
	}
	for band, part := range f.fromPlanes(excess[0]) {
		for i, x := range part {
			f.groups[band].amplitudes[i] -= x
		}
	}
	return nil
}

// preconditioner is about the reciprocal of the normal matrix's diagonal, laid out as by toPlanes.
func (t *Trainer) preconditioner() []float32 {
	f := t.field
	scale := vec.Make(vec.Pad(f.Coils * f.atoms()))
	at := 0
	for band, g := range f.groups {
		for _, area := range f.areas(g) {
			for range f.Coils {
				scale[at] = float32(1 / (area * t.cloud.bandWeight[band]))
				at++
			}
		}
	}
	return scale
}

// toPlanes lays each band's amplitudes out as one complex vector.
func (f *Field) toPlanes(bands [][]float32) vec.Complex {
	planes, at := vec.MakeComplex(vec.Pad(f.Coils*f.atoms())), 0
	for _, rest := range bands {
		for ; len(rest) > 0; rest = rest[2*f.Coils:] {
			planes.From(at).Copy(vec.Complex{Re: rest[:f.Coils], Im: rest[f.Coils:][:f.Coils]})
			at += f.Coils
		}
	}
	return planes
}

// fromPlanes undoes toPlanes.
func (f *Field) fromPlanes(planes vec.Complex) (bands [][]float32) {
	for _, g := range f.groups {
		band := make([]float32, 0, len(g.amplitudes))
		for range g.len() {
			band = append(band, planes.Re[:f.Coils]...)
			band = append(band, planes.Im[:f.Coils]...)
			planes = planes.From(f.Coils)
		}
		bands = append(bands, band)
	}
	return bands
}
