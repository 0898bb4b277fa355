package field

import (
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// Mixed returns the field in other coils. mix is a linear change of coils that is the same at every position, such
// as a coils.Transform's Apply or Undo. Atoms that each belonged to one coil then belong to all.
// BandRMS and Error stay those of the fit.
func (f *Field) Mixed(mix func(*kspace.Scan) *kspace.Scan) *Field {
	mixed := *f
	mixed.groups = nil
	for _, g := range f.groups {
		amplitudes := mix(g.asScan(f.Coils))
		shared := &group{g.Primitive, slices.Clone(g.stored), byAtom(amplitudes)}
		shared.PerCoil = false
		mixed.Coils = amplitudes.Coils
		mixed.groups = append(mixed.groups, shared)
	}
	return &mixed
}

// asScan returns the amplitudes as a scan of one row, with a column for each atom.
func (g *group) asScan(coils int) *kspace.Scan {
	s := kspace.New(coils, 1, g.len())
	for i := range g.len() {
		parts := g.amplitudes[2*coils*i:]
		for c := range coils {
			s.Coil(c)[i] = complex(parts[c], parts[coils+c])
		}
	}
	return s
}

// byAtom is the reverse of asScan.
func byAtom(s *kspace.Scan) []float32 {
	amplitudes := make([]float32, 2*len(s.Data))
	for c := range s.Coils {
		for i, z := range s.Coil(c) {
			parts := amplitudes[2*s.Coils*i:]
			parts[c], parts[s.Coils+c] = real(z), imag(z)
		}
	}
	return amplitudes
}
