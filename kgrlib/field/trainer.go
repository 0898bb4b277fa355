package field

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/kgr/backends"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// Centres and Amplitudes name what every atom has, for Trainer.Freeze.
const (
	Centres    = "centres"
	Amplitudes = "amplitudes"
)

// Trainer is a fit in progress. Between its steps you can look at the field,
// freeze parameters, and add, split or prune atoms; the atoms that stay keep
// their optimiser's memory. It is not safe for concurrent use.
//
// After a step fails or is cancelled, only Field and Close work; a new trainer
// can start from that field.
type Trainer struct {
	options Options
	target  *kspace.Scan // with the measured samples in it
	field   *Field
	cloud   *cloud
	frozen  map[string]bool
	memory  [][]float32 // see training
	stepper stepper
	engine  *backends.Engine
	// loaded says that the stepper has the field. It is false from a change until the next step.
	loaded bool
	// predicted is the field on the grid, or nil if it has changed since.
	predicted *kspace.Scan
	places    []place // where atoms may grow
	loss      [][]float64
	rounds    []Milestone
	rng       *rand.Rand
	stopped   error // why there can be no more steps
	lost      error // why there is no field
}

// State describes a trainer.
type State struct {
	// Loss holds each band's loss before each step so far.
	Loss [][]float64
	// Rounds holds the field's size and error after each round of growth.
	Rounds []Milestone
	// Atoms counts each band's atoms.
	Atoms  []int
	Frozen []string
	Engine string
}

// String gives the state in one line.
func (s State) String() string {
	text := fmt.Sprintf("%d steps, atoms by band %v", len(s.Loss), s.Atoms)
	if len(s.Loss) > 0 {
		text += fmt.Sprintf(", loss %.3f", floats.Sum(s.Loss[len(s.Loss)-1]))
	}
	if len(s.Rounds) > 0 {
		text += fmt.Sprintf(", error %.3f after %d rounds", s.Rounds[len(s.Rounds)-1].Error, len(s.Rounds))
	}
	if len(s.Frozen) > 0 {
		text += fmt.Sprintf(", frozen %v", s.Frozen)
	}
	return text
}

// NewTrainer begins the fit that Fit would do, and takes no step. Close it when you are done.
func NewTrainer(ctx context.Context, scan, target *kspace.Scan, o Options) (t *Trainer, err error) {
	t = &Trainer{options: o}
	t.rng = rand.New(rand.NewPCG(o.Seed, 0x65646974))
	if t.field, t.cloud, err = prepare(ctx, scan, target, &t.options); err != nil {
		return nil, err
	}
	t.target = t.cloud.wanted(t.field)
	if o.Start == nil { // the amplitudes are zero
		t.predicted = kspace.New(scan.Coils, scan.Height, scan.Width)
	}
	if t.stepper, t.engine, err = newStepper(ctx, t.field, t.cloud, t.options); err != nil {
		return nil, err
	}
	return t, nil
}

// Close releases the engine's memory. It keeps the field, unless a step has
// failed: reading it could then wait for a step that still runs on the device.
func (t *Trainer) Close() {
	if t.loaded {
		t.lost = errors.New("the trainer was closed after a failed step; take its field before closing it")
		if t.stopped == nil {
			t.lost = t.stepper.sync()
		}
	}
	if t.stepper != nil {
		t.stepper.close()
	}
	t.stepper, t.loaded, t.stopped = nil, false, errors.New("the trainer is closed; start a new one from its field")
}

// State returns the trainer's state.
func (t *Trainer) State() State {
	s := State{Loss: slices.Clone(t.loss), Frozen: slices.Sorted(maps.Keys(t.frozen))}
	s.Rounds, s.Engine = slices.Clone(t.rounds), t.engine.String()
	for _, g := range t.field.groups {
		s.Atoms = append(s.Atoms, g.len())
	}
	return s
}

// Field returns a copy of the field as it stands. It has its Error, unless a failed step has spoilt it.
func (t *Trainer) Field() (f *Field, err error) {
	if f, err = t.snapshot(); err != nil {
		return nil, err
	}
	if f.Error, err = t.measure(context.Background()); err != nil && t.stopped == nil {
		return nil, err
	}
	return f, nil
}

// snapshot returns a copy of the field without its Error.
func (t *Trainer) snapshot() (*Field, error) {
	if t.lost != nil {
		return nil, t.lost
	}
	if t.loaded {
		if err := t.stepper.sync(); err != nil {
			return nil, err
		}
	}
	return t.field.clone(), nil
}

// Residual returns the target less the field, on the grid. It is large where atoms are wanted.
func (t *Trainer) Residual(ctx context.Context) (*kspace.Scan, error) {
	k, err := t.grid(ctx)
	if err != nil {
		return nil, err
	}
	return t.target.Minus(k), nil
}

// measure returns the field's Error.
func (t *Trainer) measure(ctx context.Context) (float64, error) {
	residual, err := t.Residual(ctx)
	if err != nil {
		return 0, err
	}
	return residual.Norm() / t.target.Norm(), nil
}

// grid returns the field on its grid.
func (t *Trainer) grid(ctx context.Context) (*kspace.Scan, error) {
	if t.predicted != nil {
		return t.predicted, nil
	}
	if t.stopped != nil {
		f, err := t.snapshot()
		if err != nil {
			return nil, err
		}
		return f.Grid(ctx, kspace.Point{})
	}
	t.resume()
	var values []complex64
	if values, t.stopped = t.stepper.values(ctx); t.stopped != nil {
		return nil, t.stopped
	}
	t.predicted = t.field.onGrid(values)
	return t.predicted, nil
}

// Step takes one step at the full learning rate, and returns each band's loss before it.
func (t *Trainer) Step(ctx context.Context) ([]float64, error) {
	if err := t.advance(ctx, []float64{t.options.Rate}); err != nil {
		return nil, err
	}
	return slices.Clone(t.loss[len(t.loss)-1]), nil
}

// advance takes one or more of the steps whose rates it is given.
func (t *Trainer) advance(ctx context.Context, rates []float64) error {
	if t.stopped != nil {
		return t.stopped
	}
	t.resume()
	t.predicted = nil
	var losses [][]float64
	losses, t.stopped = t.stepper.advance(ctx, len(t.loss)+1, rates)
	for _, loss := range losses {
		if sum := floats.Sum(loss); math.IsNaN(sum) || math.IsInf(sum, 0) {
			const advice = "lower Rate, or bound the primitive's parameters and ask field.Check"
			t.stopped = fmt.Errorf("the loss became %g at step %d; "+advice, sum, len(t.loss)+1)
			break
		}
		t.loss = append(t.loss, loss)
	}
	return t.stopped
}

// Freeze keeps the named parameters as they are, in every band that has them,
// and frees all others. The names are Centres, Amplitudes, and those of the primitives' Params.
func (t *Trainer) Freeze(names ...string) error {
	known := []string{Centres, Amplitudes}
	for _, g := range t.field.groups {
		for _, p := range g.Params {
			if !slices.Contains(known, p.Name) {
				known = append(known, p.Name)
			}
		}
	}
	frozen := map[string]bool{}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("the field has no parameter %q; choose from %q", name, known)
		}
		frozen[name] = true
	}
	if err := t.pause(); err != nil {
		return err
	}
	t.frozen = frozen
	return nil
}

// pause takes the field and the optimiser's memory off the engine, so that they can be changed.
func (t *Trainer) pause() (err error) {
	t.predicted = nil
	if t.stopped != nil || !t.loaded {
		return t.stopped
	}
	if err = t.stepper.sync(); err != nil {
		return err
	}
	if t.memory, err = t.stepper.remembered(); err != nil {
		return err
	}
	t.loaded = false
	return nil
}

// resume puts them back.
func (t *Trainer) resume() {
	if !t.loaded {
		t.stepper.load(training{t.rates(), t.memory})
		t.loaded = true
	}
}
