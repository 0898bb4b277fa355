package field

import (
	"context"

	"example.com/kgr/backends"
)

// stepper is an engine at work on one field, whose atoms and rates stay the same.
type stepper interface {
	// advance takes one or more of the steps whose rates it is given, and returns each band's loss before each.
	advance(ctx context.Context, first int, rates []float64) ([][]float64, error)
	// gradient returns each band's loss and, by band, the gradients of the
	// stored values and of the amplitudes.
	gradient(ctx context.Context) (loss []float64, grads [][]float32, err error)
	// sync brings the Field up to date.
	sync() error
	// remembered returns the optimiser's memory, for the next stepper.
	remembered() ([][]float32, error)
	close()
}

// training is what passes from one stepper to the next.
type training struct {
	frozen map[string]bool
	// memory holds, band by band, the optimiser's arrays for the stored values
	// and then those for the amplitudes. Nil stands for zeros.
	memory [][]float32
}

// boost is the amplitudes' share of the learning rate.
func (t training) boost(s Options) float64 {
	if t.frozen[Amplitudes] {
		return 0
	}
	return s.AmplitudeBoost
}

func newStepper(ctx context.Context, f *Field, c *cloud, s Options, state training) (stepper, *backends.Engine, error) {
	engine, err := openEngine(ctx, s.Engine, f.fusable() && s.Loss == nil && s.Optimiser == nil, s.Steps)
	if err != nil {
		return nil, nil, err
	}
	if engine.GoMLX == nil {
		t := newFused(f, c)
		t.train(s, state)
		return t, engine, nil
	}
	t, err := newGraphTrainer(engine, f, c, s, state)
	if err != nil {
		return nil, nil, err
	}
	return t, engine, nil
}
