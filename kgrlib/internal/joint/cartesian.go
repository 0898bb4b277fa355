package joint

import (
	"context"
	"image"
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/lowrank"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
)

// stage places scans on the solver's grid, with the echo in the middle.
type stage struct {
	fft.Grid
	region image.Rectangle
	corner image.Point // of region, on the grid
	plans  []*fft.Plan
}

// border is the least number of unmeasured lines that keep opposite edges apart.
const border = 8

func newStage(r image.Rectangle, echo image.Point) *stage {
	side := func(a, b int) int { return hop * fft.Quick(max(2, (2*max(a, b)+border+hop-1)/hop)) }
	g := fft.Grid{H: side(echo.Y-r.Min.Y, r.Max.Y-echo.Y), W: side(echo.X-r.Min.X, r.Max.X-echo.X)}
	return &stage{Grid: g, region: r, corner: r.Min.Add(image.Pt(g.W/2, g.H/2).Sub(echo)), plans: fft.PerWorker(g)}
}

func (st *stage) unitary() float32 { return float32(1 / math.Sqrt(float64(st.Len()))) }

// place takes a position of a scan of some width to the grid.
func (st *stage) place(i, width int) image.Point {
	return image.Pt(i%width, i/width).Sub(st.region.Min).Add(st.corner)
}

// sparse lists a scan's measured positions, in the scan and on the grid.
func (st *stage) sparse(scan *kspace.Scan) (positions [][2]int) {
	for i, on := range scan.Mask.On {
		if on && image.Pt(i%scan.Width, i/scan.Width).In(st.region) {
			p := st.place(i, scan.Width)
			positions = append(positions, [2]int{i, st.Index(p.Y, p.X)})
		}
	}
	return positions
}

func (st *stage) data(scan *kspace.Scan) data {
	positions, scaled := st.sparse(scan), vec.Make(st.Len())
	d := data{adjoint: make([]vec.Complex, scan.Coils), density: vec.Make(st.Len()), normal: func(worker int, dst fft.Sink, src fft.Source) {
		st.plans[worker].Convolve(dst, scaled, src)
	}}
	for _, p := range positions {
		at := st.place(p[0], scan.Width)
		d.density[p[1]], scaled[st.Transposed().Index(at.X, at.Y)] = 1, 1/float32(st.Len())
	}
	par.For(scan.Coils, func(worker, c int) {
		k := vec.MakeComplex(st.Len())
		for _, p := range positions {
			k.Set(p[1], scan.Coil(c)[p[0]])
		}
		st.plans[worker].Inverse(k, k)
		k.Scale(st.unitary())
		d.adjoint[c] = k
	})
	return d
}

// miss returns a function for the squared error of coil images at held's samples. It destroys the images.
func (st *stage) miss(held *kspace.Scan) func([]vec.Complex) float64 {
	positions, sums := st.sparse(held), make([]float64, held.Coils)
	return func(images []vec.Complex) (total float64) {
		par.For(len(images), func(worker, c int) {
			st.plans[worker].Forward(images[c], images[c])
			sums[c] = 0
			for _, p := range positions {
				sums[c] += squared(images[c].At(p[1])*complex(st.unitary(), 0) - held.Coil(c)[p[0]])
			}
		})
		for _, s := range sums {
			total += s
		}
		return total
	}
}

func squared(z complex64) float64 { return float64(real(z)*real(z) + imag(z)*imag(z)) }

// export destroys the images and returns their k-space, with scan's measured samples.
func (st *stage) export(scan *kspace.Scan, images []vec.Complex) *kspace.Scan {
	part := kspace.New(len(images), st.region.Dy(), st.region.Dx())
	par.For(len(images), func(worker, c int) {
		st.plans[worker].Forward(images[c], images[c])
		st.Get(part.Coil(c), images[c], part.Width, st.corner.Y, st.corner.X, st.unitary())
	})
	out := part
	if st.region != scan.Bounds() {
		out = scan.Paste(part, st.region.Min)
	}
	out.Region = st.region
	out.Restore(scan)
	return out
}

func around(p image.Point, side int) image.Rectangle {
	return image.Rect(-side/2, -side/2, side/2, side/2).Add(p)
}

// completeCentre fills the middle of k-space from its Hankel structure alone.
func completeCentre(ctx context.Context, scan *kspace.Scan, echo image.Point) (*kspace.Scan, error) {
	box := around(echo, 58).Intersect(scan.Region)
	part, scale := scan.Crop(box), float32(scan.Peak())
	g := fft.Grid{H: vec.Pad(part.Height + espirit.Window), W: vec.Pad(part.Width + espirit.Window)}
	k := vec.MakeMany(part.Coils, g.Len())
	for c := range k {
		g.Put(k[c], part.Coil(c), part.Width, 0, 0, 1/scale)
	}
	err := lowrank.Complete(ctx, g, k, g.Fill(func(y, x int) float32 {
		if y < part.Height && x < part.Width && part.Mask.On[y*part.Width+x] {
			return 0
		}
		return 1
	}), espirit.Window)
	for c := range k {
		g.Get(part.Coil(c), k[c], part.Width, 0, 0, scale)
	}
	return scan.Paste(part, box.Min), err
}

// Solve completes a checked scan whose Mask and Region are set.
func Solve(ctx context.Context, raw *kspace.Scan, o Options) (*Result, error) {
	white, err := whitening(raw)
	if err != nil {
		return nil, err
	}
	scan, echo, calibration := white.Apply(raw), raw.Echo(), raw.Calibration(24)
	st, centre := newStage(scan.Region, echo), around(echo, 24).Intersect(scan.Region)
	r := &Result{Calibrated: 5*min(calibration.Dx(), calibration.Dy()) >= 4*min(centre.Dx(), centre.Dy()), Noise: 1}
	known, all := scan, st.data(scan)
	first := all.adjoint
	if r.Calibrated {
		centre = calibration
	} else {
		if known, err = completeCentre(ctx, scan, echo); err != nil {
			return nil, err
		}
		known.Mask = known.Measured()
		first = st.data(known).adjoint
	}
	maps, err := estimate(ctx, known.Crop(centre), st.Grid)
	if err != nil {
		return nil, err
	}
	s := newSolver(st.Grid, maps)
	s.start(first)
	if rest, held := holdout.Split(scan, heldShare, o.Seed); held != nil {
		d, miss := st.data(rest), st.miss(held)
		s.setData(d)
		if r.Calibrated {
			s.gather(s.rho, d.adjoint)
		}
		if r.Noise, err = s.search(ctx, typical(held.Power(), held.Coils), func() float64 { return miss(s.images()) }, o.Observer); err != nil {
			return nil, err
		}
	}
	current := func() *kspace.Scan { return white.Undo(st.export(scan, s.images())) }
	if !r.Calibrated { // the solution's centre gives better maps
		if err = s.finish(ctx, all, r.Noise, o.Observer, current); err != nil {
			return nil, err
		}
		if maps, err = estimate(ctx, st.export(scan, s.images()).Crop(centre), st.Grid); err != nil {
			return nil, err
		}
		images := s.images()
		s = newSolver(st.Grid, maps)
		s.start(images)
	}
	if err = s.finish(ctx, all, r.Noise, o.Observer, current); err != nil {
		return nil, err
	}
	r.KSpace = current()
	return r, nil
}
