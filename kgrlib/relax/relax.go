// Package relax fits maps of relaxation times to the frames of a series, pixel by pixel and by least squares.
package relax

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// Model names the curve that each pixel follows over the times t.
type Model string

// The models. T2Star and T2 are A·exp(−t/T), over echo times. T1 is |A − B·exp(−t/T)|, over the times after an
// inversion or a saturation. LookLocker is the same curve under a running readout, as in MOLLI, and gives T·(B/A − 1).
const (
	T2Star     Model = "t2star"
	T2         Model = "t2"
	T1         Model = "t1"
	LookLocker Model = "look-locker"
)

// Recovers says that the model's times are inversion times, and not echo times.
func (m Model) Recovers() bool { return m == T1 || m == LookLocker }

func (m Model) parameters() int {
	if m.Recovers() {
		return 3
	}
	return 2
}

// Options sets up Fit.
type Options struct {
	// Noise, if not zero, is the standard deviation of a pixel, in place of the one that the frames show.
	Noise float64
}

// Maps is the fit of one slice. Outside the mask, every map is zero.
type Maps struct {
	// Time is the relaxation time, in the unit of the times, and Error its standard error.
	Time, Error *kspace.Image
	// Amplitude is A, and Residual the norm of what the curve misses, over that of the pixel's frames.
	Amplitude, Residual *kspace.Image
	// Mask marks the pixels that stand above the noise, and whose time can be told.
	Mask *kspace.Mask
	// Noise is the standard deviation of a pixel that the mask is for.
	Noise float64
	// Notes says what was left out, and Warnings why the maps may be wrong.
	Notes, Warnings []string
}

// Check reports times that cannot serve a model for some number of frames.
func (m Model) Check(times []float64, frames int) error {
	if !slices.Contains([]Model{T2Star, T2, T1, LookLocker}, m) {
		return fmt.Errorf("there is no model %q; choose %s, %s, %s or %s", m, T2Star, T2, T1, LookLocker)
	}
	if len(times) != frames {
		return fault.Errorf("there are %d times for %d frames; give %s one for each", len(times), frames, argumentTimes)
	}
	if slices.ContainsFunc(times, func(t float64) bool { return !(t >= 0) || math.IsInf(t, 0) }) {
		return fault.Errorf("the times are %v; give %s none below zero", times, argumentTimes)
	}
	need := m.parameters()
	if m.Recovers() { // one more tells the sign of the early frames
		need++
	}
	if have := len(slices.Compact(slices.Sorted(slices.Values(times)))); have < need {
		return fault.Errorf("%s needs %d different times, and there are %d; check %s", m, need, have, argumentTimes)
	}
	return nil
}

var argumentTimes = fault.Argument("times")

func checkFrames(frames []*kspace.Image, o Options) error {
	if !(o.Noise >= 0) || math.IsInf(o.Noise, 0) {
		return fmt.Errorf("the noise level is %g; give a positive number", o.Noise)
	}
	for t, img := range frames {
		if img == nil || img.Height != frames[0].Height || img.Width != frames[0].Width ||
			len(img.Pix) != img.Height*img.Width {
			return errors.New("the frames need images of one size")
		}
		if slices.ContainsFunc(img.Pix, func(p float32) bool { return !(math.Abs(float64(p)) <= math.MaxFloat32) }) {
			return fmt.Errorf("frame %d holds NaN or Inf; replace them", t)
		}
	}
	return nil
}

// Fit fits a model to the magnitudes of one slice's frames, which were taken at some times.
func Fit(ctx context.Context, model Model, frames []*kspace.Image, times []float64, o Options) (*Maps, error) {
	if err := errors.Join(model.Check(times, len(frames)), checkFrames(frames, o)); err != nil {
		return nil, err
	}
	s := series{newCurves(model, times), frames}
	height, width := frames[0].Height, frames[0].Width
	image := func() *kspace.Image { return kspace.NewImage(height, width) }
	m := &Maps{
		Time: image(), Error: image(), Amplitude: image(), Residual: image(),
		Mask: kspace.NewMask(height, width), Noise: o.Noise,
	}
	if m.Noise == 0 {
		m.Noise = s.noise()
	}
	threshold, bright := s.threshold(m.Noise), kspace.NewMask(height, width)
	par.For(height, func(_, y int) {
		for i := y * width; i < (y+1)*width && ctx.Err() == nil; i++ {
			values := s.pixel(i)
			if bright.On[i] = slices.Max(values) > threshold; bright.On[i] {
				m.record(i, s.fit(values), values)
			}
		}
	})
	m.review(model, bright.Count())
	return m, ctx.Err()
}

// series is the frames of one slice, and the curves that they may follow.
type series struct {
	*curves
	frames []*kspace.Image
}

// pixel returns one's magnitudes.
func (s series) pixel(i int) []float64 {
	values := make([]float64, len(s.frames))
	for t, img := range s.frames {
		values[t] = math.Abs(float64(img.Pix[i]))
	}
	return values
}

// record enters the curve of pixel i, unless its time is less certain than it is large.
func (m *Maps) record(i int, c curve, values []float64) {
	time, amplitude := c.result()
	deviation := m.Noise
	if free := c.freedom(); free > 0 {
		deviation = math.Sqrt(c.misfit / float64(free))
	}
	if !c.inside || !(time > 0 && amplitude > 0 && amplitude < math.MaxFloat32) {
		return
	}
	if uncertainty := deviation * c.sensitivity(); uncertainty < time {
		m.Mask.On[i], m.Time.Pix[i], m.Error.Pix[i] = true, float32(time), float32(uncertainty)
		m.Amplitude.Pix[i] = float32(amplitude)
		m.Residual.Pix[i] = float32(math.Sqrt(c.misfit / floats.Dot(values, values)))
	}
}

// Median is that of one of the maps within the mask, or zero if that is empty.
func (m *Maps) Median(img *kspace.Image) float64 {
	var values []float64
	for i, on := range m.Mask.On {
		if on {
			values = append(values, float64(img.Pix[i]))
		}
	}
	return quantile(values, 0.5)
}

// review warns of a model that does not describe the pixels that are bright enough.
func (m *Maps) review(model Model, bright int) {
	const poor = 0.15 // as a residual
	if untold := bright - m.Mask.Count(); untold > 0 {
		m.Notes = append(m.Notes, fmt.Sprintf("%d pixels above the noise are left at zero, because these frames "+
			"cannot tell their time; it may be very long", untold))
	}
	switch residual := m.Median(m.Residual); {
	case bright == 0:
		m.Warnings = append(m.Warnings, "no pixel stands above the noise, or above what the curves miss; "+
			"unless the slice is empty, check the model and the times")
	case 2*m.Mask.Count() < bright:
		m.Warnings = append(m.Warnings, fmt.Sprintf("only %d of the %d pixels above the noise follow a curve of %s; "+
			"check the model, and that the times are in the frames' order", m.Mask.Count(), bright, model))
	case residual > poor:
		m.Warnings = append(m.Warnings, fmt.Sprintf("the curves miss the frames by %.0f%% in the median, "+
			"so the map is doubtful; check the times, and look for noise, motion, or fat that beats against water",
			100*residual))
	}
}
