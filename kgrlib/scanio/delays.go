package scanio

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/spokes"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

// gradients says what an image's delays depend on: which gradients turn its spokes, and which echo it is.
type gradients struct {
	read, phase [3]int
	echo        int
}

func (f *File) gradientsOf(image int) gradients {
	const grain = 50 // parts of a direction, of about a degree each
	plane, g := f.readouts.Planes[image], gradients{echo: f.readouts.Kinds[image].Contrast}
	for axis := range g.read {
		g.read[axis] = int(math.Round(grain * float64(plane.Read[axis])))
		g.phase[axis] = int(math.Round(grain * float64(plane.Phase[axis])))
	}
	return g
}

// findDelays gives each image the delays of the options, or those of all images with its gradients.
// The witnesses are those of the whole file.
func (f *File) findDelays(witnesses []*kspace.Samples, o Options) error {
	images := len(f.readouts.Places)
	if o.Delays != nil {
		f.offGrid.delays = slices.Repeat([]sampling.Delays{*o.Delays}, images)
		return f.checkDelays(*o.Delays, witnesses[0])
	}
	all := make([]gradients, images)
	for image := range all {
		all[image] = f.gradientsOf(image)
	}
	mixed := slices.ContainsFunc(all, func(g gradients) bool { return g != all[0] })
	found := map[gradients]sampling.Delays{}
	for image, own := range all {
		if _, known := found[own]; known {
			continue
		}
		var err error
		if mixed {
			witnesses, _, err = f.witnesses(func(other int) bool { return all[other] == own })
		}
		if err != nil && !errors.Is(err, kspace.ErrNoSignal) {
			return err
		}
		found[own] = f.estimateDelays(witnesses, image)
	}
	for _, own := range all {
		f.offGrid.delays = append(f.offGrid.delays, found[own])
	}
	return nil
}

func (f *File) checkDelays(d sampling.Delays, witness *kspace.Samples) error {
	if d == (sampling.Delays{}) {
		f.decide("delays", byOption, "the trajectory is taken as it is")
		return nil
	}
	if _, err := d.Apply(witness); err != nil {
		return fault.Errorf("%w; correct or leave out %s", err, optionDelays)
	}
	f.decide("delays", byOption, "the spokes are moved by gradient delays of %v", d)
	return nil
}

// estimateDelays says what it finds for an image and its like, unless the samples are not radial.
func (f *File) estimateDelays(witnesses []*kspace.Samples, image int) sampling.Delays {
	if witnesses == nil {
		return sampling.Delays{}
	}
	radial := spokes.Of(witnesses[0])
	if radial == nil {
		return sampling.Delays{}
	}
	whose := ""
	if image > 0 {
		at := f.Index(image * f.depth)
		whose = fmt.Sprintf("for slice %d, frame %d and its like, ", at.Slice, at.Frame)
	}
	estimate, found := spokes.FindDelays(witnesses)
	switch {
	case !found:
		f.note("delays", bySamples, "%stoo few spokes cross in the k-space centre to show the gradient delays; "+
			"%s sets them", whose, optionDelays)
		return sampling.Delays{}
	case !estimate.Clear():
		f.note("delays", bySamples, "%sthe spokes show no gradient delays", whose)
		return sampling.Delays{}
	}
	d := sampling.Delays(estimate.Delays)
	f.note("delays", bySamples, "%scorrected gradient delays of %v (X,Y,XY in steps of the grid, where a readout's "+
		"samples lie %.2g apart), which takes the mismatch of crossing spokes from %.1f%% to %.1f%%; %s changes that",
		whose, d, radial[0].Spacing(), 100*estimate.Before, 100*estimate.After, optionDelays)
	return d
}
