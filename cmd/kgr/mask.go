package main

import (
	"fmt"

	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

type maskCmd struct {
	Out   string  `arg:"" help:"The mask: .npy, .cfl, .mat or .png."`
	Size  size    `required:"" placeholder:"HxW" help:"Rows and columns."`
	Kind  string  `enum:"poisson,radial,uniform,random" default:"poisson" help:"The pattern: ${enum}."`
	Accel float64 `required:"" placeholder:"R" help:"The acceleration; for uniform, the stride."`
	ACS   *uint16 `name:"acs" placeholder:"N" help:"The side of the fully sampled centre; 24 by default, or less if R needs that."`
	Seed  uint64  `placeholder:"N" help:"The same seed gives the same mask."`
}

func (c *maskCmd) Run(a *app) error {
	o := sampling.Options{Kind: sampling.Kind(c.Kind), Accel: c.Accel, Seed: c.Seed}
	if !(c.Accel >= 1) {
		return usageError{fmt.Errorf("--accel %g is impossible; give 1 or more", c.Accel)}
	}
	if c.ACS != nil {
		if o.Centre = int(*c.ACS); o.Centre == 0 {
			o.Centre = sampling.NoCentre
		}
	}
	m, err := sampling.New(c.Size.height, c.Size.width, o)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Out, err)
	}
	if err := scanio.WriteMask(c.Out, m); err != nil {
		return err
	}
	a.printf("%s: %s, %d×%d, %d samples, R = %.2f\n", c.Out, c.Kind, m.Height, m.Width, m.Count(), m.Acceleration())
	return nil
}
