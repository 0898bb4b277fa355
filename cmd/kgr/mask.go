package main

import (
	"fmt"

	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

type maskCmd struct {
	Out   string  `arg:"" help:"The mask: .npy, .cfl, .mat or .png."`
	Size  size    `required:"" placeholder:"HxW" help:"Rows and columns."`
	Kind  string  `enum:"poisson,radial,uniform,random,caipi,fastmri-random,fastmri-equispaced,fastmri-strided" default:"poisson" help:"The pattern: ${enum}."`
	Accel float64 `required:"" placeholder:"R" help:"The acceleration; for uniform, caipi and fastmri-strided, the stride."`
	ACS   *uint16 `name:"acs" placeholder:"N" help:"The side of the fully sampled centre; 24 by default, or less if R needs that."`
	Seed  uint64  `placeholder:"N" help:"The same seed gives the same mask."`

	CentreFraction float64 `placeholder:"F" aliases:"center-fraction" help:"For fastMRI's kinds, the share of columns in the centre; 0.08 at R = 4 and 0.04 at R = 8 by default."`
	PartialFourier float64 `placeholder:"F" help:"Keep only the last share F of the lines, such as 0.75."`
	Frames         int     `placeholder:"N" default:"1" help:"Write a different mask for each of N frames, as (frame, ky, kx)."`
}

func (c *maskCmd) Run(a *app) error {
	o := sampling.Options{Kind: sampling.Kind(c.Kind), Accel: c.Accel, Seed: c.Seed, CentreFraction: c.CentreFraction, PartialFourier: c.PartialFourier}
	if !(c.Accel >= 1) {
		return usageError{fmt.Errorf("--accel %g is impossible; give 1 or more", c.Accel)}
	}
	if c.ACS != nil {
		if o.Centre = int(*c.ACS); o.Centre == 0 {
			o.Centre = sampling.NoCentre
		}
	}
	masks, err := sampling.Series(c.Size.height, c.Size.width, c.Frames, o)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Out, err)
	}
	m := masks[0]
	if err := scanio.WriteMask(c.Out, masks...); err != nil {
		return err
	}
	a.printf("%s: %s, %d×%d, %d samples, R = %.2f\n", c.Out, c.Kind, m.Height, m.Width, m.Count(), m.Acceleration())
	if c.Frames > 1 {
		a.printf("that is the first of %d frames\n", c.Frames)
	}
	return nil
}
