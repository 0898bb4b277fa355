package scanio

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// The kinds of evidence for a decision. The earlier overrule the later.
const (
	byOption  = "option"
	byHeader  = "header"
	byShape   = "shape"
	bySamples = "samples"
)

// decide records what was settled.
func (f *File) decide(subject, evidence, format string, args ...any) {
	f.Decisions = append(f.Decisions, kspace.Decision{Subject: subject, Answer: fmt.Sprintf(format, args...), Evidence: evidence})
}

// note records a decision that a user might not expect.
func (f *File) note(subject, evidence, format string, args ...any) {
	f.decide(subject, evidence, format, args...)
	f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
}

// correction changes a slice on its way from the file.
type correction struct {
	apply func(*kspace.Scan) *kspace.Scan
	// dataOnly says that calibration lines go without it.
	dataOnly bool
}

// reading is the one pass in which a file's meaning is settled. Each step
// sees the witness slice as the earlier ones have left it, so none can contradict another.
type reading struct {
	*File
	Options
	slice *kspace.Scan
	// sound says that the slice can serve as evidence. Slice reports a bad one.
	sound bool
}

func (r *reading) correct(c correction) {
	r.corrections = append(r.corrections, c)
	r.slice = c.apply(r.slice)
}

func (f *File) settle(o Options, witness *kspace.Scan) error {
	r := &reading{File: f, Options: o, slice: witness, sound: witness.Check() == nil}
	finite := r.sound || !slices.ContainsFunc(witness.Data, notFinite)
	var kept *kspace.Scan
	if !finite {
		kept, r.slice = witness, kspace.New(witness.Coils, witness.Height, witness.Width)
	}
	steps := []func() error{r.sign, r.domain, r.ownMask}
	if o.Domain != "kspace" {
		steps = append(steps, r.gaps, r.spikes)
	}
	if o.Domain == "" && r.sound {
		steps = append(steps, r.plausible, r.centre, r.halfShift)
	}
	for _, step := range append(steps, r.oversampling, r.padding) {
		if err := step(); err != nil {
			return err
		}
	}
	f.Coils, f.Height, f.Width = r.slice.Coils, r.slice.Height, r.slice.Width
	if f.Slices == 1 {
		f.only.Store(cmp.Or(kept, r.slice))
	}
	return nil
}

func (r *reading) sign() error {
	if r.Format == calgaryCampinas {
		r.note("sign", byHeader, "samples multiplied by (−1)^(ky+kz), which centres this data set's images; %s leaves them as they are",
			optionAxes.To("slice,ky,kx,coilri"))
		r.correct(correction{apply: alternate})
	}
	return nil
}

func (r *reading) domain() error {
	switch r.Domain {
	case "image":
		r.note("domain", byOption, "read as coil images and transformed to k-space")
		r.correct(correction{apply: func(s *kspace.Scan) *kspace.Scan { return carry(s, s.FFT()) }})
	case "kspace":
		r.decide("domain", byOption, "k-space, taken as it is")
	}
	return nil
}

// carry gives a transformed slice what the first one knew.
func carry(from, to *kspace.Scan) *kspace.Scan {
	to.Noise, to.Warnings = from.Noise, from.Warnings
	return to
}

// ownMask applies the mask that a fastMRI file brings.
func (r *reading) ownMask() error {
	a := r.named("mask")
	if r.Format != fastMRI || a == nil {
		return nil
	}
	h, w := r.slice.Height, r.slice.Width
	lines := []int{1, w}
	if r.readoutLast {
		lines = []int{h, 1}
	}
	if stored := a; slices.Equal(squeezed(a.Shape), squeezed(lines)) {
		a = &ndfile.Array{Shape: lines, Fetch: func([]int, []int) ([]complex64, error) { return rowMajor(stored) }}
	}
	masks, _, err := orient(a, r.slice, true)
	if err != nil || len(masks) != 1 {
		r.note("mask", byShape, "the file's own mask, of shape %s, is not one mask of %d×%d, and is not applied", shapeText(a.Shape), h, w)
		return nil //nolint:nilerr // the samples' zeros still mark the gaps
	}
	r.note("mask", byHeader, "applied the file's own mask")
	r.correct(correction{dataOnly: true, apply: func(s *kspace.Scan) *kspace.Scan {
		return clearWhere(s, func(i int) bool { return !masks[0].On[i] })
	}})
	return nil
}

// clearWhere zeroes some positions in all coils.
func clearWhere(s *kspace.Scan, missing func(position int) bool) *kspace.Scan {
	for i := range s.Height * s.Width {
		for c := 0; missing(i) && c < s.Coils; c++ {
			s.Coil(c)[i] = 0
		}
	}
	return s
}

// oversampling halves the readout's field of view if the header asks for that. Cropping would
// smear gaps along the readout, so a scan with any is left whole, and its result is cropped instead.
func (r *reading) oversampling() error {
	from := image.Pt(r.slice.Width, r.slice.Height)
	to := image.Pt(from.X, from.Y/2)
	if r.readoutLast {
		to = image.Pt(from.X/2, from.Y)
	}
	switch {
	case !r.oversampled || min(to.X, to.Y) < 1:
	case r.sound && !wholeReadouts(r.slice, r.readoutLast):
		r.result = to
		r.note("oversampling", bySamples, "the readout is oversampled twice and has gaps, so the result is cropped, from %d×%d to %d×%d", from.Y, from.X, to.Y, to.X)
	default:
		r.note("oversampling", byHeader, "the readout is oversampled twice: cropped from %d×%d to %d×%d in the image domain", from.Y, from.X, to.Y, to.X)
		r.stored = from
		r.correct(correction{apply: func(s *kspace.Scan) *kspace.Scan { return cropMeasured(s, to) }})
	}
	return nil
}

// wholeReadouts says that nearly every measured sample but a readout's first follows another.
func wholeReadouts(s *kspace.Scan, alongRows bool) bool {
	const tolerated = 0.01 // for chance zeros
	m, lines, length, across, along := s.Measured(), s.Width, s.Height, 1, s.Width
	if alongRows {
		lines, length, across, along = s.Height, s.Width, s.Width, 1
	}
	gaps := 0
	for line := range lines {
		runs := 0
		for i := range length {
			if at := line*across + i*along; m.On[at] && (i == 0 || !m.On[at-along]) {
				runs++
			}
		}
		gaps += max(0, runs-1)
	}
	return float64(gaps) <= tolerated*float64(m.Count())
}

func middleOf(s *kspace.Scan, size image.Point) image.Rectangle {
	return image.Rectangle{Max: size}.Add(image.Pt(s.Width/2-size.X/2, s.Height/2-size.Y/2))
}

// cropView narrows a k-space's field of view to its middle.
func cropView(s *kspace.Scan, size image.Point) *kspace.Scan {
	return carry(s, s.IFFT().Crop(middleOf(s, size)).FFT())
}

// cropMeasured is cropView that leaves the lines that were not measured exactly zero.
func cropMeasured(s *kspace.Scan, size image.Point) *kspace.Scan {
	before := s.Measured()
	return clearWhere(cropView(s, size), func(i int) bool {
		y, x := s.Height/2+(i/size.X-size.Y/2)*(s.Height/size.Y), s.Width/2+(i%size.X-size.X/2)*(s.Width/size.X)
		return !before.On[y*s.Width+x]
	})
}

// padding takes the lines that a fastMRI header says were never acquired, unless they hold samples.
func (r *reading) padding() error {
	h, lines := r.header, r.slice.Bounds()
	first := h.Encoded.Y/2 - h.CentreLine
	lo, hi := &lines.Min.X, &lines.Max.X
	if r.readoutLast {
		lo, hi = &lines.Min.Y, &lines.Max.Y
	}
	if r.Format != fastMRI || h.LastLine <= 0 || h.CentreLine <= 0 || *hi != h.Encoded.Y {
		return nil
	}
	*lo, *hi = max(0, first), min(*hi, first+h.LastLine+1)
	if m := r.slice.Measured(); lines == r.slice.Bounds() || lines.Empty() || m.Crop(lines).Count() != m.Count() {
		return nil
	}
	r.decide("padding", byHeader, "only the lines %d to %d were acquired", *lo, *hi-1)
	r.correct(correction{dataOnly: true, apply: func(s *kspace.Scan) *kspace.Scan {
		s.Region = s.Acquired().Intersect(lines)
		return s
	}})
	return nil
}

// alternate moves the image by half the field of view on both axes.
func alternate(s *kspace.Scan) *kspace.Scan {
	for i, z := range s.Data {
		if (i/s.Width%s.Height+i%s.Width)%2 == 1 && z != 0 {
			s.Data[i] = -z
		}
	}
	return s
}
