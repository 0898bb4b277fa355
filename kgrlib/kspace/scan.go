// Package kspace holds KGR's data types. Each says what it holds, so that a
// mix-up does not compile:
//
//	Scan, Samples   multi-coil k-space, on and off the grid
//	CoilImages      the image that each coil sees
//	Maps            the coils' sensitivity maps
//	ComplexImage    the coil-combined image, with its phase
//	Image           a real image
//	Acquisition     slices and frames, with their calibration lines, noise and geometry
//
// Arrays are centred, and the FFT between them is unitary.
package kspace

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/internal/par"
	"gonum.org/v1/gonum/floats"
)

// ErrNoSignal is the error of a scan whose measured samples are all zero.
var ErrNoSignal = errors.New("every measured sample is zero; check that this is the k-space, and that the mask covers it")

// Scan is one slice of centred multi-coil k-space.
type Scan struct {
	Coils, Height, Width int
	// Data is ordered (coil, ky, kx).
	Data []complex64
	// Mask marks the measured positions. If nil, those are the positions that
	// are non-zero in any coil.
	Mask *Mask
	// Region is the part of the grid that the scanner covered. Outside it lies
	// zero padding, or the far side of a partial-Fourier scan. If empty, it is
	// found from the samples.
	Region image.Rectangle
	// Noise is the coils' noise covariance, row-major, if a noise scan gave it.
	Noise []complex128
	// Reference, if not nil, is a calibration scan with the same coils and field of view, on a grid of any
	// size. It may have another contrast, so methods take their maps and kernels from it, and never their data.
	Reference *Scan
	// Warnings are what reading found wrong with the samples. Methods pass them on.
	Warnings []string
}

// New returns a scan of zeros.
func New(coils, height, width int) *Scan {
	return &Scan{Coils: coils, Height: height, Width: width, Data: make([]complex64, coils*height*width)}
}

// String gives the shape.
func (s *Scan) String() string { return fmt.Sprintf("%d coils, %d×%d", s.Coils, s.Height, s.Width) }

// Coil returns one coil's samples, sharing memory.
func (s *Scan) Coil(c int) []complex64 {
	n := s.Height * s.Width
	return s.Data[c*n : (c+1)*n]
}

// Bounds is the whole grid.
func (s *Scan) Bounds() image.Rectangle { return image.Rect(0, 0, s.Width, s.Height) }

// Clone returns a copy with its own samples.
func (s *Scan) Clone() *Scan {
	return s.mapped(func(dst []complex64, lo int) { copy(dst, s.Data[lo:]) })
}

// mapped returns a copy whose samples come from fill, a range from lo on at a time, on all cores.
func (s *Scan) mapped(fill func(dst []complex64, lo int)) *Scan {
	out := *s
	out.Data = make([]complex64, len(s.Data))
	par.Blocks(len(s.Data), 1<<14, func(_, lo, hi int) { fill(out.Data[lo:hi], lo) })
	return &out
}

// Check reports an inconsistent shape, a sample that is not finite, or a scan
// with no signal at any measured position.
func (s *Scan) Check() error {
	switch {
	case s == nil:
		return errors.New("there is no scan")
	case min(s.Coils, s.Height, s.Width) < 1 || len(s.Data) != s.Coils*s.Height*s.Width:
		return fmt.Errorf("%d samples do not make %v; build the scan with kspace.New", len(s.Data), s)
	case !s.Region.In(s.Bounds()):
		return fmt.Errorf("the region %v lies outside the %d×%d grid; leave it empty to have it found", s.Region, s.Height, s.Width)
	case s.Noise != nil && len(s.Noise) != s.Coils*s.Coils:
		return fmt.Errorf("the noise covariance has %d entries; give %d×%d, or none", len(s.Noise), s.Coils, s.Coils)
	case s.Mask != nil:
		if err := s.Mask.fits(s); err != nil {
			return err
		}
	}
	if err := s.checkReference(); err != nil {
		return err
	}
	faults := make([]error, s.Coils)
	par.For(s.Coils, func(_, c int) {
		const exponent = 0x7f800000
		for i, z := range s.Coil(c) {
			if math.Float32bits(real(z))&exponent == exponent || math.Float32bits(imag(z))&exponent == exponent {
				faults[c] = fmt.Errorf("the sample at coil %d, ky %d, kx %d is %v; replace NaN and Inf with 0 to mark them as missing", c, i/s.Width, i%s.Width, z)
				return
			}
		}
	})
	return cmp.Or(append(faults, s.checkSignal())...)
}

func (s *Scan) checkReference() error {
	switch r := s.Reference; {
	case r == nil:
		return nil
	case r.Coils != s.Coils || r.Reference != nil:
		const advice = "give one with the scan's coils, and with no calibration scan of its own"
		return fmt.Errorf("the calibration scan has %d coils and the scan %d; %s", r.Coils, s.Coils, advice)
	}
	if err := s.Reference.Check(); err != nil {
		return fmt.Errorf("the reference: %v", err) //nolint:errorlint // an empty reference must not pass for an empty scan
	}
	return nil
}

func (s *Scan) checkSignal() error {
	for i, z := range s.Data {
		if z != 0 && (s.Mask == nil || s.Mask.On[i%len(s.Mask.On)]) {
			return nil
		}
	}
	return ErrNoSignal
}

// Measured returns the measured positions. The caller must not change them.
func (s *Scan) Measured() *Mask {
	if s.Mask != nil {
		return s.Mask
	}
	m := NewMask(s.Height, s.Width)
	const size = 2048
	par.Blocks(len(m.On), size, func(_, lo, hi int) {
		var bits [size]uint32
		for c := range s.Coils {
			for i, z := range s.Coil(c)[lo:hi] {
				bits[i%size] |= math.Float32bits(real(z)) | math.Float32bits(imag(z))
			}
		}
		for i := range hi - lo {
			m.On[lo+i] = bits[i]<<1 != 0 // −0 is zero too
		}
	})
	return m
}

// Undersample returns a copy that keeps only the positions of m. It looks for
// padding first, so a mask's empty edge rows count as missing.
func (s *Scan) Undersample(m *Mask) (*Scan, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	if err := m.fits(s); err != nil {
		return nil, err
	}
	out, before := New(s.Coils, s.Height, s.Width), s.Measured()
	out.Noise, out.Reference, out.Warnings = s.Noise, s.Reference, s.Warnings
	out.Region, out.Mask = s.Acquired(), NewMask(s.Height, s.Width)
	// A few zeros in an otherwise full scan are measurements, not gaps.
	full := s.Mask == nil && s.Full()
	for i, on := range m.On {
		out.Mask.On[i] = on && (before.On[i] || full && image.Pt(i%s.Width, i/s.Width).In(out.Region))
	}
	out.take(s, out.Mask)
	return out, out.checkSignal()
}

// Full reports whether the acquired region has nothing to fill. Without a
// mask, up to one position in 500 may be zero by chance.
func (s *Scan) Full() bool {
	r := s.Acquired()
	missing := r.Dx()*r.Dy() - s.Measured().Crop(r).Count()
	return missing == 0 || s.Mask == nil && missing*500 <= r.Dx()*r.Dy()
}

// Restore overwrites s with the measured samples of from, which has its shape.
func (s *Scan) Restore(from *Scan) { s.take(from, from.Measured()) }

func (s *Scan) take(from *Scan, m *Mask) {
	par.For(s.Coils, func(_, c int) {
		dst, src := s.Coil(c), from.Coil(c)
		for i, on := range m.On {
			if on {
				dst[i] = src[i]
			}
		}
	})
}

// Crop returns a copy of the part r, all of it counted as acquired. It panics unless r lies within the scan.
func (s *Scan) Crop(r image.Rectangle) *Scan {
	mustHold(s.Height, s.Width, r)
	out := New(s.Coils, r.Dy(), r.Dx())
	out.Mask, out.Region, out.Noise = s.Measured().Crop(r), out.Bounds(), s.Noise
	par.For(s.Coils, func(_, c int) {
		for y := range out.Height {
			copy(out.Coil(c)[y*out.Width:][:out.Width], s.Coil(c)[(r.Min.Y+y)*s.Width+r.Min.X:])
		}
	})
	return out
}

// Paste returns a scan of s's shape that holds part with its corner at p, and
// zeros around it. It panics unless the part fits there.
func (s *Scan) Paste(part *Scan, p image.Point) *Scan {
	mustHold(s.Height, s.Width, part.Bounds().Add(p))
	out := New(part.Coils, s.Height, s.Width)
	out.Region = part.Bounds().Add(p)
	par.For(part.Coils, func(_, c int) {
		for y := range part.Height {
			copy(out.Coil(c)[(p.Y+y)*s.Width+p.X:], part.Coil(c)[y*part.Width:][:part.Width])
		}
	})
	return out
}

// mustHold refuses a box that would wrap around from one row to the next.
func mustHold(height, width int, box image.Rectangle) {
	if !box.In(image.Rect(0, 0, width, height)) {
		panic(fmt.Sprintf("kspace: the box %v does not lie in a grid that is %d wide and %d high; give image.Rect(left, top, right, bottom)", box, width, height))
	}
}

// Peak is the largest real or imaginary part, in magnitude.
func (s *Scan) Peak() float64 {
	const size = 1 << 14
	peaks := make([]uint32, len(s.Data)/size+1)
	par.Blocks(len(s.Data), size, func(_, lo, hi int) {
		var peak uint32
		for _, z := range s.Data[lo:hi] {
			peak = max(peak, math.Float32bits(real(z))<<1, math.Float32bits(imag(z))<<1)
		}
		peaks[lo/size] = peak
	})
	return float64(math.Float32frombits(slices.Max(peaks) >> 1))
}

// Scaled returns a copy times factor.
func (s *Scan) Scaled(factor float64) *Scan {
	return s.mapped(func(dst []complex64, lo int) {
		for i, z := range s.Data[lo:][:len(dst)] {
			dst[i] = complex(float32(factor*float64(real(z))), float32(factor*float64(imag(z))))
		}
	})
}

// Power returns Σ|sample|² over the coils at each position.
func (s *Scan) Power() []float64 {
	power := make([]float64, s.Height*s.Width)
	par.Blocks(len(power), 2048, func(_, lo, hi int) {
		sums := power[lo:hi]
		clear(sums) // fresh pages are cheaper written first than read first
		for c := range s.Coils {
			for i, z := range s.Coil(c)[lo:hi] {
				sums[i] += float64(real(z))*float64(real(z)) + float64(imag(z))*float64(imag(z))
			}
		}
	})
	return power
}

// Minus returns s − other. It panics unless they have one shape.
func (s *Scan) Minus(other *Scan) *Scan {
	if s.String() != other.String() {
		panic(fmt.Sprintf("kspace: %v minus %v", s, other))
	}
	out := s.mapped(func(dst []complex64, lo int) {
		for i := range dst {
			dst[i] = s.Data[lo+i] - other.Data[lo+i]
		}
	})
	out.Mask = nil
	return out
}

// Norm is the root of the summed power.
func (s *Scan) Norm() float64 { return math.Sqrt(floats.Sum(s.Power())) }
