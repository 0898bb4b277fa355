package joint

import (
	"context"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/nufft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
)

// offGrid is the data of a stage's samples, with a weight each or, if that is nil, all.
func offGrid(st *nufft.Stage, weights []float32) data {
	normal, images := st.Normal(weights), vec.MakeMany(par.Workers(), st.Len())
	return data{func(worker int, dst fft.Sink, src fft.Source) {
		image, size := images[worker], st.StripLen()
		for lo := 0; lo < st.Len(); lo += size {
			image.From(lo).Copy(src(image.Slice(lo, lo+size), lo))
		}
		normal(worker, image)
		for lo := 0; lo < st.Len(); lo += size {
			dst(image.Slice(lo, lo+size), lo)
		}
	}, st.Images(weights), st.Density()}
}

// SolveSamples returns the Cartesian k-space of checked off-grid samples.
func SolveSamples(ctx context.Context, raw *kspace.Samples, o Options) (*Result, error) {
	row, points := holdout.Outwards(raw)
	white, err := whitening(row)
	if err != nil {
		return nil, err
	}
	row = white.Apply(row)
	st := nufft.NewStage(&kspace.Samples{Coils: row.Coils, Height: raw.Height, Width: raw.Width, Points: points, Data: row.Data})
	centre, err := st.Centre(ctx)
	if err != nil {
		return nil, err
	}
	maps, err := estimate(ctx, centre, st.Grid)
	if err != nil {
		return nil, err
	}
	kept, hidden, power, hide := make([]float32, len(points)), []int(nil), []float64(nil), holdout.Cells(points, heldShare, o.Seed)
	for i, p := range row.Power() {
		if hide[i] {
			hidden, power = append(hidden, i), append(power, p)
		} else {
			kept[i] = 1
		}
	}
	s, areas, r := newSolver(st.Grid, maps), st.Areas(), &Result{Calibrated: true, Noise: 1}
	for i := range areas {
		areas[i] *= kept[i]
	}
	s.start(st.Images(areas))
	if len(hidden) >= 8 {
		s.setData(offGrid(st, kept))
		predicted, sums := par.PerWorker(func() []complex64 { return make([]complex64, len(points)) }), make([]float64, row.Coils)
		if r.Noise, err = s.search(ctx, typical(power, row.Coils), func() (total float64) {
			images := s.images()
			par.For(len(images), func(worker, c int) {
				st.Forward(worker, predicted[worker], images[c])
				sums[c] = 0
				for _, i := range hidden {
					sums[c] += squared(predicted[worker][i] - row.Coil(c)[i])
				}
			})
			for _, sum := range sums {
				total += sum
			}
			return total
		}, o.Observer); err != nil {
			return nil, err
		}
	}
	current := func() *kspace.Scan { return white.Undo(st.KSpace(s.images())) }
	if err = s.finish(ctx, offGrid(st, nil), r.Noise, o.Observer, current); err != nil {
		return nil, err
	}
	r.KSpace = current()
	return r, nil
}
