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
	"example.com/kgr/kgrlib/progress"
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
	target  *kspace.Scan
	field   *Field
	cloud   *cloud
	state   training
	stepper stepper // nil from a change until the next step
	engine  *backends.Engine
	loss    [][]float64
	rng     *rand.Rand
	stopped error // why there can be no more steps
	lost    error // why there is no field
}

// State describes a trainer.
type State struct {
	// Loss holds each band's loss before each step so far.
	Loss [][]float64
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
	if len(s.Frozen) > 0 {
		text += fmt.Sprintf(", frozen %v", s.Frozen)
	}
	return text
}

// NewTrainer begins the fit that Fit would do, and takes no step. Close it when you are done.
func NewTrainer(ctx context.Context, scan, target *kspace.Scan, o Options) (t *Trainer, err error) {
	t = &Trainer{options: o, target: target, state: training{frozen: map[string]bool{}}}
	t.rng = rand.New(rand.NewPCG(o.Seed, 0x65646974))
	if t.field, t.cloud, err = prepare(ctx, scan, target, &t.options); err != nil {
		return nil, err
	}
	if t.stepper, t.engine, err = newStepper(ctx, t.field, t.cloud, t.options, t.state); err != nil {
		return nil, err
	}
	return t, nil
}

// Close releases the engine's memory. It keeps the field, unless a step has
// failed: reading it could then wait for a step that still runs on the device.
func (t *Trainer) Close() {
	if t.stepper != nil {
		t.lost = errors.New("the trainer was closed after a failed step; take its field before closing it")
		if t.stopped == nil {
			t.lost = t.stepper.sync()
		}
		t.stepper.close()
	}
	t.stepper, t.stopped = nil, errors.New("the trainer is closed; start a new one from its field")
}

// State returns the trainer's state.
func (t *Trainer) State() State {
	s := State{Loss: slices.Clone(t.loss), Frozen: slices.Sorted(maps.Keys(t.state.frozen)), Engine: t.engine.String()}
	for _, g := range t.field.groups {
		s.Atoms = append(s.Atoms, g.len())
	}
	return s
}

// Field returns a copy of the field as it stands.
func (t *Trainer) Field() (*Field, error) {
	if t.lost != nil {
		return nil, t.lost
	}
	if t.stepper != nil {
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

func (t *Trainer) grid(ctx context.Context) (*kspace.Scan, error) {
	f, err := t.Field()
	if err != nil {
		return nil, err
	}
	return f.Grid(ctx, kspace.Point{})
}

// Step takes one step at the full learning rate, and returns each band's loss before it.
func (t *Trainer) Step(ctx context.Context) ([]float64, error) {
	if err := t.advance(ctx, []float64{t.options.Rate}); err != nil {
		return nil, err
	}
	return slices.Clone(t.loss[len(t.loss)-1]), nil
}

// advance takes one or more of the steps whose rates it is given.
func (t *Trainer) advance(ctx context.Context, rates []float64) (err error) {
	if t.stopped != nil {
		return t.stopped
	}
	if t.stepper == nil {
		if t.stepper, t.engine, err = newStepper(ctx, t.field, t.cloud, t.options, t.state); err != nil {
			return err
		}
	}
	var losses [][]float64
	losses, t.stopped = t.stepper.advance(ctx, len(t.loss)+1, rates)
	for _, loss := range losses {
		if sum := floats.Sum(loss); math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.stopped = fmt.Errorf("the loss became %g at step %d; lower Rate, or bound the primitive's parameters", sum, len(t.loss)+1)
			break
		}
		t.loss = append(t.loss, loss)
	}
	return t.stopped
}

// A fit has stalled when stallSteps steps gain less than its tolerance, which
// it may from step firstStall on. It then ends within coolDown steps.
const stallSteps, firstStall, coolDown = 10, 40, 20

// Run takes Options.Steps more steps, along which the rate decays, and tells the observer of each.
// A GPU takes up to eight steps at once, and the observer hears of them afterwards.
func (t *Trainer) Run(ctx context.Context) error {
	s := t.options
	current := func() *kspace.Scan {
		if k, err := t.grid(ctx); err == nil {
			return k
		}
		return t.target
	}
	for done, last := 0, s.Steps; done < last; {
		var rates []float64
		for step := done + 1; step <= min(last, done+rebinEvery); step++ {
			rates = append(rates, s.rate(step, last))
		}
		before := len(t.loss)
		if err := t.advance(ctx, rates); err != nil {
			return err
		}
		for _, loss := range t.loss[before:] {
			done++
			s.Observer.Report(progress.Event{Stage: "field fit", Step: done, Steps: s.Steps, Loss: slices.Clone(loss), KSpace: current})
		}
		if s.Tolerance > 0 && done >= firstStall && t.stalled() {
			last = min(last, done+coolDown)
		}
	}
	return nil
}

func (t *Trainer) stalled() bool {
	recent := t.loss[len(t.loss)-1-stallSteps:]
	return floats.Sum(recent[stallSteps]) > (1-t.options.Tolerance)*floats.Sum(recent[0])
}

func (s Options) rate(step, last int) float64 {
	rate := s.Rate
	if !s.ConstantRate {
		rate *= (1 + math.Cos(math.Pi*float64(step-1)/float64(s.Steps))) / 2
	}
	if last < s.Steps {
		rate *= float64(last-step+1) / coolDown
	}
	return rate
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
	t.state.frozen = frozen
	return nil
}

// pause takes the field and the optimiser's memory off the engine, so that they can be changed.
func (t *Trainer) pause() (err error) {
	if t.stopped != nil || t.stepper == nil {
		return t.stopped
	}
	if err = t.stepper.sync(); err != nil {
		return err
	}
	if t.state.memory, err = t.stepper.remembered(); err != nil {
		return err
	}
	t.stepper.close()
	t.stepper = nil
	return nil
}
