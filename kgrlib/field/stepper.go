package field

import (
	"context"

	"example.com/kgr/backends"
)

// stepper is an engine at work on one field.
type stepper interface {
	// load takes the Field as it now stands. It comes first, and again after each change to the atoms.
	load(training)
	// advance takes one or more of the steps whose rates it is given, and returns each band's loss before each.
	advance(ctx context.Context, first int, rates []float64) ([][]float64, error)
	// values returns the field by coil, then point.
	values(ctx context.Context) ([]complex64, error)
	// gradient returns each band's loss and, by band, the gradients of the
	// stored values and of the amplitudes.
	gradient(ctx context.Context) (loss []float64, grads [][]float32, err error)
	// slope returns the squared error's gradient for the amplitudes, were they these and
	// the target times pull. Without the target it is linear in them.
	slope(ctx context.Context, amplitudes [][]float32, pull float32) ([][]float32, error)
	// sync brings the Field up to date.
	sync() error
	// remembered returns the optimiser's memory, for the next load.
	remembered() ([][]float32, error)
	close()
}

// The pulls of the target.
const withTarget, withoutTarget = 1, 0

// training is what a stepper needs to take steps. Each list goes band by band, with the
// arrays for the stored values before those for the amplitudes.
type training struct {
	// rates is the result of Trainer.rates.
	rates [][]float32
	// memory holds the optimiser's arrays. Nil stands for zeros.
	memory [][]float32
}

// newStepper returns a stepper that is not loaded yet. A cloud without a target serves only for values.
func newStepper(ctx context.Context, f *Field, c *cloud, o Options) (stepper, *backends.Engine, error) {
	engine, err := openEngine(ctx, o.Engine, f.fusable() && o.Loss == nil && o.Optimiser == nil, o.Steps)
	if err != nil {
		return nil, nil, err
	}
	if engine.GoMLX == nil {
		return newFused(f, c), engine, nil
	}
	t, err := newGraphTrainer(engine, f, c, o)
	return t, engine, err
}
