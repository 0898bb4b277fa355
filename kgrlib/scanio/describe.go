package scanio

import (
	"fmt"
	"image"
	"math"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/kgrlib/internal/inspect"
	"example.com/kgr/kgrlib/internal/spokes"
	"example.com/kgr/kgrlib/kspace"
)

// Description says how a slice was sampled. Pairs are (ky, kx).
type Description struct {
	// Pattern is "fully sampled", "uniform rows", "random columns", "2-D lattice", "scattered" and so on.
	// It is "no gaps" if nothing is missing, but the samples are not seen to be one k-space.
	// Off the grid it is "radial" or "non-Cartesian", and the calibration, padding and echo are zero.
	Pattern string `json:"pattern"`
	// Acceleration is R within the acquired region.
	Acceleration float64 `json:"acceleration"`
	Measured     int     `json:"measured"`
	// Calibration is the size of the fully measured region around the k-space centre.
	Calibration [2]int `json:"calibration"`
	// Padding counts the never acquired lines at the top, bottom, left and right.
	Padding [4]int `json:"padding"`
	// PartialFourier says that one side reaches at least a fifth less far from the k-space centre than the other.
	PartialFourier bool   `json:"partial_fourier"`
	Echo           [2]int `json:"echo"`
	// Noise is a sample's standard deviation, by Scan.NoiseCovariance.
	Noise     float64 `json:"noise"`
	NoiseScan bool    `json:"noise_scan"`
	DeadCoils []int   `json:"dead_coils"`
	// Warnings are those that need no result: of the slice's reading, and of
	// samples that do not form one k-space or never reach its centre.
	Warnings []string `json:"warnings"`
}

// Describe inspects a slice.
func Describe(data kspace.Measurement) (Description, error) {
	if samples, offGrid := data.(*kspace.Samples); offGrid {
		return describeSamples(samples)
	}
	s, _ := data.(*kspace.Scan)
	cov, err := s.NoiseCovariance()
	if err != nil {
		return Description{}, err
	}
	r, centre, calibration := s.Acquired(), s.Centre(), s.Calibration(max(s.Height, s.Width))
	m := s.Measured().Crop(r)
	lopsided := func(a, b int) bool { return 5*min(a, b) <= 4*max(a, b)-10 }
	d := Description{
		Pattern: pattern(m, calibration.Sub(r.Min)), Acceleration: m.Acceleration(), Measured: m.Count(), Calibration: [2]int{calibration.Dy(), calibration.Dx()},
		Padding: [4]int{r.Min.Y, s.Height - r.Max.Y, r.Min.X, s.Width - r.Max.X},
		Echo:    [2]int{centre.Y, centre.X}, NoiseScan: s.Noise != nil,
		PartialFourier: lopsided(centre.Y-r.Min.Y, r.Max.Y-centre.Y) || lopsided(centre.X-r.Min.X, r.Max.X-centre.X),
	}
	d.Warnings = append(append([]string{}, s.Warnings...), inspect.Doubts(s)...)
	d.Noise = linalg.NoiseLevel(cov)
	switch {
	case inspect.FullySampled(s):
		d.Pattern = "fully sampled"
	case s.Full():
		d.Pattern = "no gaps"
	}
	d.DeadCoils = append([]int{}, inspect.Dead(s)...)
	return d, nil
}

// describeSamples counts a sample as measured at its nearest position on the grid.
func describeSamples(s *kspace.Samples) (Description, error) {
	if err := s.Check(); err != nil {
		return Description{}, err
	}
	nearest := kspace.New(s.Coils, s.Height, s.Width)
	for i, p := range s.Points {
		y, x := min(max(int(math.Round(p.Y)), 0), s.Height-1), min(max(int(math.Round(p.X)), 0), s.Width-1)
		for c := range s.Coils {
			nearest.Coil(c)[y*s.Width+x] = s.Coil(c)[i]
		}
	}
	nearest.Noise = s.Noise
	cov, err := nearest.NoiseCovariance()
	if err != nil {
		return Description{}, err
	}
	d := Description{
		Pattern: "non-Cartesian", Acceleration: nearest.Measured().Acceleration(), Measured: len(s.Points),
		Noise: linalg.NoiseLevel(cov), NoiseScan: s.Noise != nil,
		DeadCoils: append([]int{}, inspect.Dead(nearest)...),
		Warnings:  append([]string{}, s.Warnings...),
	}
	if all := spokes.Of(s); all != nil {
		d.Pattern = fmt.Sprintf("radial, %d spokes", len(all))
	}
	return d, nil
}

func pattern(m *kspace.Mask, centre image.Rectangle) string {
	// repeats says whether, outside the centre, the mask nearly equals itself shifted.
	repeats := func(shift image.Point) bool {
		differ := 0
		for i, on := range m.On {
			p := image.Pt(i%m.Width, i/m.Width)
			if q := p.Add(shift); q.X < m.Width && q.Y < m.Height && !p.In(centre) && !q.In(centre) && on != m.On[q.Y*m.Width+q.X] {
				differ++
			}
		}
		return 200*differ <= m.Count()
	}
	period := func(step image.Point) int {
		for n := 1; n <= 12; n++ {
			if repeats(step.Mul(n)) {
				return n
			}
		}
		return 0
	}
	lines := func(kind string, stride int) string {
		if stride == 0 {
			return "random " + kind
		}
		return fmt.Sprintf("uniform %s, stride %d", kind, stride)
	}
	switch y, x := period(image.Pt(0, 1)), period(image.Pt(1, 0)); {
	case x == 1 && y != 1:
		return lines("rows", y)
	case y == 1 && x != 1:
		return lines("columns", x)
	case x > 1 && y > 1:
		return fmt.Sprintf("2-D lattice, %d×%d", y, x)
	}
	return "scattered (Poisson disc, radial or random)"
}
