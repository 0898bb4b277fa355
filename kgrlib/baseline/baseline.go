// Package baseline holds the methods that KGR is compared with. Each is a
// kgrlib.Method, keeps the measured samples, and defaults to the KGR paper's
// setting where the paper gives one.
package baseline

import (
	"cmp"
	"context"
	"fmt"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// run hands solve the acquired region of a prepared scan, scaled so that its
// zero-filled image peaks at 1, and undoes all that on the result.
func run(scan *kspace.Scan, o kgrlib.Options, solve func(*kspace.Scan, *kgrlib.Result) (*kspace.Scan, error)) (*kgrlib.Result, error) {
	if !(o.Weight >= 0) || o.Iterations < 0 {
		return nil, fmt.Errorf("the weight (%g) and iterations (%d) cannot be negative", o.Weight, o.Iterations)
	}
	in, err := prepare.New(scan, o.Coils)
	if err != nil {
		return nil, err
	}
	r := &kgrlib.Result{KSpace: in.Scan, Notes: in.Notes}
	if in.Full {
		return r, nil
	}
	part := in.Scan.Crop(in.Scan.Region)
	peak := imagePeak(part)
	k, err := solve(part.Scaled(1/peak), r)
	if err != nil {
		return nil, err
	}
	r.KSpace = in.Finish(in.Scan.Paste(k.Scaled(peak), in.Scan.Region.Min))
	if err := r.KSpace.Check(); err != nil {
		return nil, fmt.Errorf("the method diverged; try a larger weight or another method (%w)", err)
	}
	return r, nil
}

func imagePeak(s *kspace.Scan) (peak float64) {
	for _, p := range s.RSS().Pix {
		peak = max(peak, float64(p))
	}
	return peak
}

// ZeroFill leaves the missing samples at zero.
func ZeroFill(_ context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	o.Coils = -1
	return run(scan, o, func(s *kspace.Scan, _ *kgrlib.Result) (*kspace.Scan, error) { return s, nil })
}

// SAKE is Algorithm 1's first stage alone (Shin et al., 2014): valid 6×6
// windows, rank 54 and 100 iterations, unless o.Init says otherwise.
func SAKE(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return run(scan, o, func(s *kspace.Scan, r *kgrlib.Result) (*kspace.Scan, error) {
		h := o.Init
		h.Iterations, h.Observer = cmp.Or(o.Iterations, h.Iterations), o.Observer.As("SAKE")
		p, err := hankel.Project(ctx, s, h)
		if err != nil {
			return nil, err
		}
		if p.Capped {
			r.Notes = append(r.Notes, fmt.Sprintf("the rank is capped at %d, three quarters of the columns, because there are few coils", p.Rank))
		}
		return p.KSpace, nil
	})
}
