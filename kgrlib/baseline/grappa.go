package baseline

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"math/cmplx"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/mat"
)

// grappaWeight is the default Tikhonov term, over the mean eigenvalue. Rounding hides
// one below about 1e-6, and a noiseless scan then gives an error.
const grappaWeight = 1e-4

// GRAPPA predicts each missing sample from its measured neighbours in all coils, with
// weights fitted on the fully sampled centre or the calibration scan (Griswold et al.,
// 2002). Any pattern works: each arrangement of neighbours gets its own weights.
func GRAPPA(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return method{"grappa", []string{"Coils", "Weight"}}.run(scan, o, func(j *job) (*kspace.Scan, error) {
		return fillByGRAPPA(ctx, j.scan(), weightOr(o, grappaWeight))
	})
}

func fillByGRAPPA(ctx context.Context, s *kspace.Scan, weight float64) (*kspace.Scan, error) {
	if _, err := espirit.Patch(ctx, s); err != nil {
		return nil, fmt.Errorf("GRAPPA's %w", err)
	}
	source := cmp.Or(s.Reference, s)
	centre := source.Crop(source.Calibration(128))
	g := &grappa{scan: s, reach: grappaReach(s, centre), weight: weight}
	g.calibrate(centre)
	arrangements, positions := g.arrange()
	out, errs := s.Clone(), make([]error, len(positions))
	par.For(len(positions), func(_, i int) {
		if errs[i] = ctx.Err(); errs[i] == nil {
			errs[i] = g.fill(out, arrangements[i], positions[i])
		}
	})
	return out, cmp.Or(errs...)
}

// runCalibrationFree is run for a method that needs no calibration.
// If there is a calibration scan, GRAPPA fills the centre first.
func (m method) runCalibrationFree(
	ctx context.Context, scan *kspace.Scan, o kgrlib.Options, solve solver,
) (*kgrlib.Result, error) {
	return m.run(scan, o, func(j *job) (*kspace.Scan, error) {
		if j.scan().Reference != nil {
			filled, err := fillByGRAPPA(ctx, j.scan(), grappaWeight)
			if err != nil {
				return nil, err
			}
			j.data = prepare.WithCentre(j.scan(), filled)
			j.note("the centre's gaps are filled by GRAPPA, with the calibration scan's kernel")
		}
		return solve(j)
	})
}

type grappa struct {
	scan    *kspace.Scan
	reach   image.Point
	weight  float64
	offsets []image.Point
	gram    linalg.Matrix // over (offset, coil)
}

// grappaReach lets the kernel span the widest run of empty lines on each axis.
func grappaReach(s, centre *kspace.Scan) image.Point {
	m := s.Mask
	gap := func(n, stride, first int) (widest int) {
		for i, run := 0, 0; i < n; i++ {
			if run++; m.On[first+i*stride] {
				run = 0
			}
			widest = max(widest, run)
		}
		return widest
	}
	reach := image.Pt(2, 2)
	lines := prepare.Lines(s)
	if s.Reference != nil {
		lines = prepare.WholeLines(s)
	}
	switch lines {
	case prepare.Rows:
		reach.Y = gap(m.Height, m.Width, m.Width/2) + 1
	case prepare.Columns:
		reach.X = gap(m.Width, 1, m.Height/2*m.Width) + 1
	}
	return image.Pt(min(max(reach.X, 2), centre.Width/4, 6), min(max(reach.Y, 2), centre.Height/4, 6))
}

func (g *grappa) calibrate(centre *kspace.Scan) {
	for y := -g.reach.Y; y <= g.reach.Y; y++ {
		for x := -g.reach.X; x <= g.reach.X; x++ {
			g.offsets = append(g.offsets, image.Pt(x, y))
		}
	}
	ny, nx, n := centre.Height-2*g.reach.Y, centre.Width-2*g.reach.X, len(g.offsets)*centre.Coils
	lifted := linalg.New(ny*nx, n)
	for row := range ny * nx {
		for j := range n {
			p := image.Pt(row%nx, row/nx).Add(g.reach).Add(g.offsets[j/centre.Coils])
			lifted.Set(row*lifted.Stride+j, centre.Coil(j % centre.Coils)[p.Y*centre.Width+p.X])
		}
		// Rows of equal length keep the few samples at the k-space centre from deciding the fit.
		if r := lifted.Row(row); r.RealDot(r) > 0 {
			r.Scale(float32(1 / math.Sqrt(r.RealDot(r))))
		}
	}
	g.gram = linalg.New(n, n)
	g.gram.AdjointMul(vec.Set, lifted, lifted)
}

// arrange groups the missing positions by which of their neighbours are measured.
func (g *grappa) arrange() (arrangements []string, positions [][]int) {
	s, index := g.scan, map[string]int{}
	for i, on := range s.Mask.On {
		var key []byte
		for k, d := range g.offsets {
			if p := d.Add(image.Pt(i%s.Width, i/s.Width)); !on && p.In(s.Bounds()) && s.Mask.On[p.Y*s.Width+p.X] {
				key = append(key, byte(k))
			}
		}
		if key == nil {
			continue
		}
		if _, ok := index[string(key)]; !ok {
			index[string(key)], arrangements, positions = len(positions), append(arrangements, string(key)), append(positions, nil)
		}
		positions[index[string(key)]] = append(positions[index[string(key)]], i)
	}
	return arrangements, positions
}

// fill solves one arrangement's normal equations, through their real embedding, and applies the weights.
func (g *grappa) fill(out *kspace.Scan, neighbours string, positions []int) error {
	coils := out.Coils
	n, target := len(neighbours)*coils, len(g.offsets)/2*coils
	column := func(j int) int { return int(neighbours[j/coils])*coils + j%coils }
	a, b, trace := mat.NewSymDense(2*n, nil), mat.NewDense(2*n, coils, nil), 0.0
	for i := range n {
		row := g.gram.Row(column(i))
		trace += cmplx.Abs(complex128(row.At(column(i))))
		for j := range n {
			z := complex128(row.At(column(j)))
			a.SetSym(i, j, real(z))
			a.SetSym(n+i, n+j, real(z))
			a.SetSym(n+i, j, imag(z))
		}
		for c := range coils {
			b.Set(i, c, float64(row.Re[target+c]))
			b.Set(n+i, c, float64(row.Im[target+c]))
		}
	}
	for i := range 2 * n {
		a.SetSym(i, i, a.At(i, i)+g.weight*trace/float64(n))
	}
	var factors mat.Cholesky
	if !factors.Factorize(a) || factors.SolveTo(b, b) != nil {
		return fault.Errorf("GRAPPA's calibration is singular; raise %s", fault.Option("Weight"))
	}
	for _, i := range positions {
		for j := range n {
			d := g.offsets[neighbours[j/coils]]
			z := g.scan.Coil(j % coils)[i+d.Y*out.Width+d.X]
			for c := range coils {
				out.Coil(c)[i] += z * complex64(complex(b.At(j, c), b.At(n+j, c)))
			}
		}
	}
	return nil
}
