package study

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

const decimal = `([0-9]+(?:\.[0-9]+)?)`

// maskName is a kind and R; then, if wanted, a centre fraction, a partial-Fourier share, and one mask for all frames.
var maskName = regexp.MustCompile(`^(poisson|radial|uniform|random|fastmri-random|fastmri-equispaced|fastmri-strided)` + decimal + `(?:-c` + decimal + `)?(?:-pf` + decimal + `)?(-same)?$`)

// maskLabel adds the true R to a mask's name, unless the name says it. A centre or partial Fourier changes it.
func maskLabel(name string, acceleration float64) string {
	const near = 0.03
	var named float64
	if parts := maskName.FindStringSubmatch(name); parts != nil {
		named, _ = strconv.ParseFloat(parts[2], 64) // the pattern admits only numbers
	}
	if !(acceleration > 0) || math.Abs(acceleration-named) <= near*acceleration {
		return name
	}
	return fmt.Sprintf("%s (R = %.1f)", name, acceleration)
}

// label is maskLabel with the mean R of a mask's cases.
func (s *Study) label(mask string) string {
	var sum, count float64
	for _, c := range s.Cases {
		if c.Mask == mask && c.Acceleration > 0 {
			sum, count = sum+c.Acceleration, count+1
		}
	}
	return maskLabel(mask, sum/count)
}

func (s *Study) labels() (all []string) {
	for _, mask := range s.Masks {
		all = append(all, s.label(mask))
	}
	return all
}

// undersample lays a mask over each frame of a source.
func (p *Plan) undersample(full []*kspace.Scan, source Source, mask string) ([]*kspace.Scan, error) {
	masks, err := p.masks(full, source, mask)
	if err != nil {
		return nil, err
	}
	scans := make([]*kspace.Scan, len(full))
	for t, frame := range full {
		if scans[t], err = frame.Undersample(masks[min(t, len(masks)-1)]); err != nil {
			return nil, err
		}
	}
	return scans, nil
}

// masks returns one for each frame, or one for all.
func (p *Plan) masks(full []*kspace.Scan, source Source, name string) ([]*kspace.Mask, error) {
	if p.MaskDir == "" {
		return p.namedMasks(full[0], len(full), name)
	}
	path := filepath.Join(p.MaskDir, source.Scan+"_"+name+".npy")
	masks, _, err := scanio.ReadMasks(path, scanio.Options{}, full[0])
	switch {
	case err != nil || len(masks) == 1 || len(masks) == len(full):
		return masks, err
	case len(full) > 1:
		return nil, fmt.Errorf("%s: holds %d masks, for %d frames; give one mask, or one for each frame", path, len(masks), len(full))
	case source.Slice >= len(masks):
		return nil, fmt.Errorf("%s: holds %d masks, and none for slice %d; give one mask, or one for each slice", path, len(masks), source.Slice)
	}
	return masks[source.Slice:][:1], nil
}

func (p *Plan) namedMasks(full *kspace.Scan, frames int, name string) ([]*kspace.Mask, error) {
	parts := maskName.FindStringSubmatch(name)
	number := func(i int) float64 {
		v, _ := strconv.ParseFloat(parts[i], 64) // the pattern admits only numbers, and zero stands for none
		return v
	}
	if parts[5] != "" {
		frames = 1
	}
	o := sampling.Options{Kind: sampling.Kind(parts[1]), Accel: number(2), CentreFraction: number(3), PartialFourier: number(4), Seed: p.Options.Seed}
	return sampling.Over(full, frames, o)
}
