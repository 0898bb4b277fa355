package prepare

import (
	"fmt"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// CheckMaps reports a caller's maps that are not sound, or not of a measurement's coils and grid.
func CheckMaps(m *kspace.Maps, data kspace.Measurement) error {
	if err := m.Check(); err != nil {
		return err
	}
	if coils, height, width := data.Size(); m.Coils != coils || m.Height != height || m.Width != width {
		return fault.Errorf("maps of %v do not fit %d coils of %d×%d; give %s the maps of this scan", m, coils, height, width, fault.Option("Maps"))
	}
	return nil
}

// MapsIn takes a caller's maps to the coils that then makes of the input's, on a grid, with unit length.
func (in *Input) MapsIn(m *kspace.Maps, height, width int, then func(*kspace.Scan) *kspace.Scan) (*kspace.Maps, error) {
	if err := CheckMaps(m, in.Original); err != nil {
		return nil, err
	}
	m = espirit.Mixed(m.Resized(height, width), func(s *kspace.Scan) *kspace.Scan { return then(in.Reduce(s)) })
	return m, m.Check()
}

// MapsOut is the reverse of MapsIn for maps that a method estimated; first
// undoes its own change of coils. Their phase is that of espirit.Rephase.
func (in *Input) MapsOut(m *kspace.Maps, first func(*kspace.Scan) *kspace.Scan) (*kspace.Maps, error) {
	_, height, width := in.Original.Size()
	m = espirit.Mixed(m.Resized(height, width), func(s *kspace.Scan) *kspace.Scan { return in.Expand(first(s)) })
	return m, espirit.Rephase(m, in.Original)
}

// Same is the change of coils that changes nothing.
func Same(s *kspace.Scan) *kspace.Scan { return s }

// Misfit warns of a caller's maps, or those of a calibration scan, if an image, through them, does not explain
// the samples in the centre. Those lie far above the noise, so the right maps
// leave only a few percent of their energy.
func Misfit(data kspace.Measurement, m *kspace.Maps, image *kspace.ComplexImage, given bool) (warnings []string) {
	const enough = 0.9
	centre, model := espirit.Central(data), Planes(linop.Sense(m, data).Forward(image))
	missed, power := centre.Minus(model).Power(), centre.Power()
	var miss, energy float64
	for i, on := range centre.Mask.On {
		if on {
			miss, energy = miss+missed[i], energy+power[i]
		}
	}
	whose := "calibration scan's"
	if given {
		whose = "given"
	}
	if miss > (1-enough)*energy {
		return []string{fmt.Sprintf("the %s maps explain only %.0f%% of the energy in the k-space centre, so do not trust the result; "+
			"check that they are of this slice, with its axes and order of coils, and have two sets if the object folds over", whose, 100*max(0, 1-miss/energy))}
	}
	return nil
}
