package scanio

import (
	"image"
	"math"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// Trim takes a completed slice to the size of Layout. That is its own, unless it is solved on a wider field
// of view: a readout that is oversampled and has gaps, a large object off the grid, or a multiband scan.
func (f *File) Trim(s *kspace.Scan) *kspace.Scan {
	if f.result == (image.Point{}) {
		return s
	}
	return cropView(s, f.result)
}

// InView says whether slice i lies within View. Only a 3-D scan or a stack has slices that do not.
func (f *File) InView(i int) bool {
	first := f.depth/2 - f.View[2]/2
	return f.View[2] == 0 || i%f.depth >= first && i%f.depth < first+f.View[2]
}

func scaled(v [3]float32, factor float64) [3]float64 {
	return [3]float64{factor * float64(v[0]), factor * float64(v[1]), factor * float64(v[2])}
}

// place is the Geometry of slice i alone.
func (f *File) place(i int) kspace.Geometry {
	depth := f.depth
	p, g := f.readouts.Planes[i/depth], kspace.Geometry{Voxel: f.Voxel}
	// An image's rows and columns run against the directions of phase encoding and readout.
	directions, signs := [3][3]float32{p.Phase, p.Read, p.Normal}, [3]float64{-1, -1, 1}
	if f.volume != nil {
		directions, signs = [3][3]float32{p.Normal, p.Phase, p.Read}, [3]float64{1, -1, -1}
	}
	for axis, d := range directions {
		g.Steps[axis] = scaled(d, signs[axis]*f.Voxel[axis])
	}
	g.Centre = scaled(p.Position, 1)
	floats.AddScaled(g.Centre[:], float64(i%depth-depth/2), g.Steps[2][:])
	return g
}

// Geometry places the volume that some slices make. It has no Steps unless the file
// gives directions, and those slices are parallel and evenly spaced.
func (f *File) Geometry(slices []int) kspace.Geometry {
	const tolerance = 0.02 // millimetres
	unknown := kspace.Geometry{Voxel: f.Voxel}
	if f.readouts == nil || len(slices) == 0 {
		return unknown
	}
	g := f.place(slices[0])
	if last := len(slices) - 1; last > 0 {
		end := f.place(slices[last]).Centre
		floats.SubTo(g.Steps[2][:], end[:], g.Centre[:])
		floats.Scale(1/float64(last), g.Steps[2][:])
	}
	for _, step := range g.Steps {
		if length := floats.Norm(step[:], 2); !(length > tolerance) || math.IsInf(length, 0) {
			return unknown
		}
	}
	for n, i := range slices {
		own, want := f.place(i), g.Centre
		floats.AddScaled(want[:], float64(n), g.Steps[2][:])
		if !(floats.Distance(own.Centre[:], want[:], 2) < tolerance && floats.Distance(own.Steps[0][:], g.Steps[0][:], 2) < tolerance) {
			return unknown
		}
	}
	return g
}
