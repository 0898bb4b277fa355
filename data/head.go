// Package data provides scans: a simulated head that is always at hand, and a
// catalogue of public scans to download.
package data

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"example.com/kgr/internal/memory"
	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

// HeadOptions describes a simulated scan. Zero fields take Head's values.
type HeadOptions struct {
	Coils, Height, Width int
	// Noise is each sample's standard deviation over the image's peak; 0.004
	// if zero, none if negative.
	Noise float64
	// Seed chooses the folds of the cortex and the noise.
	Seed uint64
	// Healthy leaves out the three lesions.
	Healthy bool
}

// Head returns the built-in scan: a fully sampled head, 8 coils, 192×160.
func Head() *kspace.Scan { return Simulate(HeadOptions{}) }

// Simulate returns a fully sampled head with fine structure, smooth phase and
// a ring of loop coils. The object is drawn on a grid at least three times
// finer and only the middle of its k-space is kept, so the scan rings and
// blurs like a real one. It panics on a negative size, or one too large for the memory.
func Simulate(o HeadOptions) *kspace.Scan {
	all, _ := simulate(o, []float64{0}, unweighted)
	return all[0]
}

// Volume returns neighbouring planes of a 3-D scan of Simulate's head, as after the transform along its readout.
// They are one pixel apart, and the middle one is that head's slice.
func Volume(o HeadOptions, planes int) []*kspace.Scan {
	heights := make([]float64, planes)
	for i := range heights {
		heights[i] = 2 * float64(i-planes/2) / float64(cmp.Or(o.Height, usualHeight))
	}
	all, _ := simulate(o, heights, unweighted)
	return all
}

const usualHeight = 192

// HeadAt returns the true k-space of Simulate's head, without noise, at any points: between the grid's too.
func HeadAt(o HeadOptions, points []kspace.Point) (*kspace.Samples, error) {
	all, whole := simulate(o, []float64{0}, unweighted)
	head, fine := all[0], whole()
	moved := make([]kspace.Point, len(points))
	for i, p := range points {
		moved[i].Y = p.Y + float64(fine.Height/2-head.Height/2)
		moved[i].X = p.X + float64(fine.Width/2-head.Width/2)
	}
	truth, err := sampling.At(fine, moved)
	if err != nil {
		return nil, fmt.Errorf("a point is far outside the head's grid (%v); give its rows and columns", head)
	}
	truth.Height, truth.Width, truth.Points = head.Height, head.Width, points
	return truth, nil
}

// contrast scales the object in a frame, given a place and the signal of its tissue.
type contrast func(frame int, y, x, tissue float64) complex128

func unweighted(int, float64, float64, float64) complex128 { return 1 }

// simulate returns a scan for each of some heights, and the whole k-space from which the last is cut.
func simulate(o HeadOptions, heights []float64, contrast contrast) (all []*kspace.Scan, whole func() *kspace.Scan) {
	coils, h, w := cmp.Or(o.Coils, 8), cmp.Or(o.Height, usualHeight), cmp.Or(o.Width, 160)
	const bytesOnTheFineGrid = 2 * 9 * 8 // two copies, three times finer each way
	if err := memory.Check("that head", bytesOnTheFineGrid*int64(coils)*int64(h)*int64(w), "ask for a smaller one"); err != nil {
		panic(err)
	}
	var rng *rand.Rand
	var tissues, density []float64
	fine := kspace.New(coils, max(3*h, 288), max(3*w, 240))
	fields := make([]*sensitivity, coils)
	par.For(coils, func(_, c int) { fields[c] = loopCoil(2 * math.Pi * (float64(c) + 0.5) / float64(coils)) })
	all, peak := make([]*kspace.Scan, len(heights)), 0.0
	for t, z := range heights {
		if t == 0 || z != heights[t-1] {
			rng = rand.New(rand.NewPCG(o.Seed, 0x68656164)) // so that all planes have the same folds
			tissues, density = anatomy(fine.Height, fine.Width, z, o.Healthy, rng)
			clear(fine.Data)
		}
		par.For(len(density)/fine.Width, func(_, row int) {
			for i := row * fine.Width; i < (row+1)*fine.Width; i++ {
				if density[i] <= 0 {
					continue
				}
				y, x := place(row, fine.Height), place(i%fine.Width, fine.Width)
				signal := complex(density[i], 0) * contrast(t, y, x, tissues[i])
				for c, field := range fields {
					fine.Data[c*len(density)+i] = complex64(field.at(y, x) * signal)
				}
			}
		})
		all[t] = fine.FFT().Crop(image.Rect(0, 0, w, h).Add(image.Pt(fine.Width/2-w/2, fine.Height/2-h/2)))
		all[t].Mask, peak = nil, max(peak, float64(slices.Max(all[t].RSS().Pix)))
	}
	sigma := max(0, cmp.Or(o.Noise, 0.004)) / math.Sqrt2
	for t := range all {
		all[t] = all[t].Scaled(1 / peak)
		for i := range all[t].Data {
			all[t].Data[i] += complex64(complex(sigma*rng.NormFloat64(), sigma*rng.NormFloat64()))
		}
	}
	return all, func() *kspace.Scan { return fine.FFT().Scaled(1 / peak) }
}

// place maps a pixel to [−1, 1].
func place(i, n int) float64 { return 2 * float64(i-n/2) / float64(n) }

const coilGrid = 49

// sensitivity is a coil's field times the object's phase, tabulated over [−1, 1]².
type sensitivity [coilGrid + 1][coilGrid + 1]complex128

// loopCoil sums the Biot-Savart law over a circular loop that faces the head.
func loopCoil(angle float64) *sensitivity {
	const distance, radius, segments = 1.3, 0.5, 24
	ny, nx := math.Sincos(angle)
	var s sensitivity
	for k := range segments {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / segments)
		px, py, pz := distance*nx-radius*cos*ny, distance*ny+radius*cos*nx, radius*sin
		dx, dy, dz := sin*ny, -sin*nx, cos
		for i := range s {
			for j := range s[i] {
				rx, ry, rz := 2*float64(j)/(coilGrid-1)-1-px, 2*float64(i)/(coilGrid-1)-1-py, -pz
				r2 := rx*rx + ry*ry + rz*rz + 0.01
				s[i][j] += complex(dy*rz-dz*ry, -(dz*rx-dx*rz)) * complex(1/(r2*math.Sqrt(r2)), 0)
			}
		}
	}
	for i := range s {
		for j := range s[i] {
			y, x := 2*float64(i)/(coilGrid-1)-1, 2*float64(j)/(coilGrid-1)-1
			// The power stands in for a scanner's intensity correction.
			s[i][j] = cmplx.Rect(math.Pow(cmplx.Abs(s[i][j]), 0.6), cmplx.Phase(s[i][j])+0.9*y-0.5*x+1.1*(x*x+y*y)+0.6*x*y)
		}
	}
	return &s
}

func (s *sensitivity) at(y, x float64) complex128 {
	v, u := (y+1)/2*(coilGrid-1), (x+1)/2*(coilGrid-1)
	i, j := int(v), int(u)
	p, q := complex(v-float64(i), 0), complex(u-float64(j), 0)
	return (1-p)*((1-q)*s[i][j]+q*s[i][j+1]) + p*((1-q)*s[i+1][j]+q*s[i+1][j+1])
}
