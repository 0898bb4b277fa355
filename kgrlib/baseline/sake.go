package baseline

import (
	"context"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
)

// SAKE is Algorithm 1's first stage alone (Shin et al., 2014), as Init says: by default
// with valid 6×6 windows, rank 54 and 100 iterations. Iterations replaces Init.Iterations.
func SAKE(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	m, s := method{"sake", []string{"Coils", "Iterations", "Init", "-Init.Observer"}}, o.Init
	if o.Iterations != 0 {
		m.reads, s.Iterations = append(m.reads, "-Init.Iterations"), o.Iterations
	}
	s.Observer = o.Observer.As("SAKE")
	return m.runCalibrationFree(ctx, scan, o, func(j *job) (*kspace.Scan, error) {
		var err error
		if s.Start, err = j.alike(s.Start, "Init.Start"); err != nil {
			return nil, err
		}
		if s.Watch, err = j.alike(s.Watch, "Init.Watch"); err != nil {
			return nil, err
		}
		p, err := hankel.Project(ctx, j.scan(), s)
		if err != nil {
			return nil, err
		}
		if p.Capped {
			j.noteCap(p.Rank)
		}
		return p.KSpace, nil
	})
}

// alike brings another scan of the caller's, which may be nil, to the coils, region and scale of the job's.
func (j *job) alike(other *kspace.Scan, setting string) (*kspace.Scan, error) {
	if other == nil {
		return nil, nil
	}
	if err := other.Check(); err != nil {
		return nil, err
	}
	if own := j.in.Original.(*kspace.Scan); other.String() != own.String() {
		return nil, fault.Errorf("%s has %v, but the scan has %v; give one of the scan's shape", fault.Option(setting), other, own)
	}
	return j.in.Reduce(other).Crop(j.in.Scan().Region).Scaled(1 / j.peak), nil
}
