package scanio

import (
	"cmp"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// The settings that messages name.
var (
	optionAxes   = fault.Option("Axes")
	optionVar    = fault.Option("Var")
	optionDomain = fault.Option("Domain")
	optionFOV    = fault.Option("FOV")
	optionDelays = fault.Option("Delays")
	optionSize   = fault.Option("Height and Width")
)

// Options settles what a file leaves in doubt. The zero value infers everything.
type Options struct {
	// Axes names the axes, such as "ky,kx,coil": coil, ky, kx, slice, frame,
	// readout (of a 3-D scan), ri (real and imaginary) and coilri (both interleaved).
	Axes string
	// Var names the variable or dataset.
	Var string
	// Domain is "image" for coil images, which are transformed, or "kspace" to
	// take the samples as they are, without any check or correction.
	Domain string
	// FOV is the field of view along the rows, the columns and the slices, in millimetres. It gives the voxel size,
	// and the unit of a trajectory in 1/m. A second of zero is the first, and a third of zero is unknown.
	FOV [3]float64

	// Trajectory is the file of a non-Cartesian scan's positions, unless that has its own,
	// and TrajectoryVar names their variable.
	Trajectory, TrajectoryVar string
	// Height and Width, if not zero, are the matrix of a non-Cartesian scan.
	Height, Width int
	// Series says that an array of non-Cartesian samples has an axis of frames.
	Series bool
	// SpokesPerFrame, if not zero, cuts golden-angle spokes into frames, in the order of the file.
	SpokesPerFrame int
	// Delays, if not nil, are a radial scan's gradient delays, in place of those that its spokes show.
	// Zero delays leave the trajectory as it is.
	Delays *sampling.Delays
}

func (o Options) check() error {
	switch {
	case !slices.Contains([]string{"", "kspace", "image"}, o.Domain):
		return fault.Errorf("there is no domain %q; pass %s or %s",
			o.Domain, optionDomain.To("kspace"), optionDomain.To("image"))
	case (o.Height != 0 || o.Width != 0) && (min(o.Height, o.Width) < 1 || max(o.Height, o.Width) > maxSide):
		return fault.Errorf("a matrix cannot be %d×%d; give %s sides up to %d", o.Height, o.Width, optionSize, maxSide)
	case o.SpokesPerFrame < 0:
		return fault.Errorf("%s is %d; give a positive number", readouts.OptionSpokes, o.SpokesPerFrame)
	}
	return nil
}

// voxel divides the FOV by a matrix. Without a third side, slices keep some thickness.
func (o Options) voxel(height, width, slices int, thickness float64) [3]float64 {
	return [3]float64{
		o.FOV[0] / float64(height), cmp.Or(o.FOV[1], o.FOV[0]) / float64(width),
		cmp.Or(o.FOV[2]/float64(slices), thickness),
	}
}
