package joint

import (
	"context"
	"fmt"
	"hash/maphash"
	"math"
	"sync"
	"unsafe"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// work is a problem as the solver has it: in whitened coils, on a grid with a border.
type work struct {
	in    *prepare.Input
	white *coils.Transform
	unit  float64 // the noise level that whitening takes to 1
	y     kspace.Measurement
	stage *sense.Stage
	first []vec.Complex // the coil images that every solve starts from
	seed  uint64        // of the held-out samples
	notes []string
	// mirrored says that the far side of a partial-Fourier scan is to be filled.
	mirrored bool
	// emphasis is the variance that the weights allow for, over the noise's.
	emphasis float64

	// like, if not nil, is another solver's trial. The search then hides the same samples, and keeps what it predicted for them.
	like      *trial
	predicted []complex64

	// What New left, and the parts that it was made from.
	reached     *solver
	maps        *kspace.Maps
	checksum    uint64
	estimated   bool
	atoms       linop.Lattice
	noise       float64
	projections int

	busy sync.Mutex
}

func (w *work) note(format string, args ...any) {
	w.notes = append(w.notes, fmt.Sprintf(format, args...))
}

func newWork(data kspace.Measurement, keep int) (w *work, err error) {
	if err := prepare.Check(data); err != nil {
		return nil, err
	}
	data, mirrored := prepare.WithMirror(data)
	w = &work{mirrored: mirrored, emphasis: 1}
	if w.in, err = prepare.New(data, keep); err != nil {
		return nil, err
	}
	w.notes = w.in.Notes
	if mirrored {
		w.note("partial Fourier: the far side is filled from the image's smooth phase")
	}
	w.y = prepare.FromCentre(w.in.Data)
	if w.white, w.unit, err = coils.Whitening(prepare.Planes(w.y)); err != nil {
		return nil, err
	}
	w.y = prepare.Mix(w.y, w.white.Apply)
	w.stage = newStage(w.y)
	return w, nil
}

// variance is what the search would have found, in whitened units, for a noise level.
func (w *work) variance(noise float64) float64 {
	return w.emphasis * (noise / w.unit) * (noise / w.unit) / trust
}

func (w *work) frame(atoms *linop.Lattice) (*gabor.Frame, error) {
	if err := atoms.Check(); err != nil {
		return nil, err
	}
	return (*gabor.Lattice)(atoms).On(w.stage.Grid)
}

func (w *work) kspace(s *solver) *kspace.Scan {
	return w.finish(w.stage.KSpace(s.images()))
}

// finish takes a whitened k-space back to the data's own coils.
func (w *work) finish(k *kspace.Scan) *kspace.Scan { return w.in.Finish(w.white.Undo(k)) }

// begin finds the maps and the noise level, and keeps the solver where that leaves it.
func (w *work) begin(ctx context.Context, set Options) error {
	frame, err := w.frame(set.Atoms)
	if err != nil {
		return err
	}
	w.seed = set.Seed
	var maps *sense.Maps
	if w.estimated = set.Maps == nil; !w.estimated {
		if maps, err = w.given(set.Maps); err != nil {
			return err
		}
		w.maps = set.Maps
	}
	c, err := w.calibrate(ctx)
	if err == nil && w.estimated {
		maps, err = w.estimate(ctx, c.patch, c.measured)
	}
	if err != nil {
		return err
	}
	s := newSolver(maps, frame, w.first)
	variance, err := w.search(ctx, s, c.measured, set.Observer)
	if err != nil {
		return err
	}
	if !c.measured && w.estimated {
		w.note("%s, so the sensitivity maps come from a Hankel completion", c.whyCompleted())
		if s, err = w.estimateAgain(ctx, s, c, variance); err != nil {
			return err
		}
	}
	w.reached, w.checksum, w.atoms, w.noise = s, checksum(w.maps), *set.Atoms, w.unit*math.Sqrt(trust*variance/w.emphasis)
	return nil
}

// resume returns a solver for a problem, on all samples and ready to settle, and whether its maps are New's estimate.
func (w *work) resume(ctx context.Context, p *Problem) (s *solver, ownMaps bool, err error) {
	sameMaps := checksum(p.Maps) == w.checksum
	unchanged := sameMaps && *p.Atoms == w.atoms && p.Noise == w.noise
	frame := w.reached.penalty.Frame
	if *p.Atoms != w.atoms {
		if frame, err = w.frame(p.Atoms); err != nil {
			return nil, false, err
		}
	}
	switch {
	case unchanged:
		s = w.reached.clone()
	case sameMaps:
		s = newSolver(w.reached.encoding.Clone(), frame, w.first)
	default:
		maps, err := w.given(p.Maps)
		if err != nil {
			return nil, false, err
		}
		s = newSolver(maps, frame, w.first)
	}
	s.measure(w.stage, w.y, nil)
	if p.Weights != nil {
		err = s.fix(p.Weights)
	} else if !unchanged {
		y := prepare.Planes(w.y)
		err = cool(ctx, s, hottest(y.Power(), y.Coils), w.variance(p.Noise), p.Observer)
	}
	return s, sameMaps && w.estimated, err
}

var checksumSeed = maphash.MakeSeed()

// checksum shows whether maps have been changed, even in place.
func checksum(m *kspace.Maps) uint64 {
	values := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(m.Data))), len(m.Data)*int(unsafe.Sizeof(m.Data[0])))
	return maphash.Bytes(checksumSeed, values) ^ maphash.String(checksumSeed, m.String())
}
