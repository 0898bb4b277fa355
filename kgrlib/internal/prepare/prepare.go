// Package prepare does what every reconstruction method needs before and after its own work.
package prepare

import (
	"errors"
	"fmt"
	"math"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/inspect"
	"example.com/kgr/kgrlib/kspace"
)

// Input is a checked measurement, with dead coils dropped and many coils compressed.
type Input struct {
	// Data is what the method works on. A scan has its Mask and Region set.
	Data kspace.Measurement
	// Original is the same in the caller's coils.
	Original kspace.Measurement
	Notes    []string

	coils *coils.Transform
	dead  []int
}

// Check reports a measurement that is nil, or fails its own check.
func Check(data kspace.Measurement) error {
	if data == nil {
		return errors.New("there is no scan")
	}
	return data.Check()
}

// New prepares a measurement. keep is the option Coils.
func New(data kspace.Measurement, keep int) (*Input, error) {
	if err := Check(data); err != nil {
		return nil, err
	}
	data, err := masked(data)
	if err != nil {
		return nil, err
	}
	in, all := &Input{Data: data, Original: data}, Planes(data)
	in.dead = inspect.Dead(all)
	for _, c := range in.dead {
		in.Notes = append(in.Notes, fmt.Sprintf("coil %d is dead, and stays zero", c))
	}
	live := all.Coils - len(in.dead)
	if limit := coils.LimitOf(keep); limit.Exceeded(live) { // only then are off-grid samples worth sorting
		if in.coils, err = limit.Reduction(Planes(FromCentre(data)), live); err != nil {
			return nil, err
		}
	}
	if in.coils != nil {
		in.Notes = append(in.Notes, fmt.Sprintf("whitened %d coils and compressed them to %d, which keep %.2f%% of the energy; %s changes that",
			live, in.coils.Virtual(), 100*in.coils.Kept, fault.Option("Coils")))
	} else if in.dead == nil {
		return in, nil
	} else if in.coils, err = coils.Compression(all, live); err != nil {
		return nil, err
	}
	in.Data = Mix(data, in.coils.Apply)
	if all.Reference != nil {
		in.Scan().Reference = in.coils.Apply(all.Reference)
	}
	return in, nil
}

// For prepares another measurement of the same coils, in the virtual coils of this one.
func (in *Input) For(data kspace.Measurement) (*Input, error) {
	data, err := masked(data)
	if err != nil {
		return nil, err
	}
	other := &Input{Data: data, Original: data, coils: in.coils, dead: in.dead}
	if in.coils != nil {
		other.Data = Mix(data, in.coils.Apply)
	}
	if reference := Planes(data).Reference; reference != nil {
		other.Scan().Reference = in.Reduce(reference)
	}
	return other, nil
}

// masked returns a copy of a scan with its Mask and Region set, and samples as they are.
func masked(data kspace.Measurement) (kspace.Measurement, error) {
	const least = 8
	scan, onGrid := data.(*kspace.Scan)
	if !onGrid {
		return data, nil
	}
	scan, err := scan.Undersample(scan.Measured())
	if err != nil {
		return nil, err
	}
	if r := scan.Region; min(r.Dx(), r.Dy()) < least {
		return nil, fmt.Errorf("the acquired part is only %d×%d samples, and a reconstruction needs 8×8; check the axes", r.Dy(), r.Dx())
	}
	return scan, nil
}

// Planes returns a scan itself, and off-grid samples as a scan of one row that shares their memory.
func Planes(data kspace.Measurement) *kspace.Scan {
	if s, offGrid := data.(*kspace.Samples); offGrid {
		return &kspace.Scan{Coils: s.Coils, Height: 1, Width: len(s.Points), Data: s.Data, Noise: s.Noise}
	}
	return data.(*kspace.Scan)
}

// Mix applies a function that works position by position, such as a change of coils or of scale.
func Mix(data kspace.Measurement, f func(*kspace.Scan) *kspace.Scan) kspace.Measurement {
	mixed := f(Planes(data))
	if s, offGrid := data.(*kspace.Samples); offGrid {
		out := *s
		out.Coils, out.Data, out.Noise = mixed.Coils, mixed.Data, mixed.Noise
		return &out
	}
	return mixed
}

// Scan returns Data, for a method that takes only scans.
func (in *Input) Scan() *kspace.Scan { return in.Data.(*kspace.Scan) }

// Mixes says whether Data is in other coils than Original.
func (in *Input) Mixes() bool { return in.coils != nil }

// Reduce returns a k-space of the original coils in those of Data.
func (in *Input) Reduce(k *kspace.Scan) *kspace.Scan {
	if in.coils == nil {
		return k
	}
	return in.coils.Apply(k)
}

// Expand returns k in the original coils. k may be nil.
func (in *Input) Expand(k *kspace.Scan) *kspace.Scan {
	if k == nil || in.coils == nil {
		return k
	}
	out := in.coils.Undo(k)
	for _, c := range in.dead {
		clear(out.Coil(c))
	}
	return out
}

// Finish is Expand with the samples that were measured on the grid put back, bit for bit.
func (in *Input) Finish(k *kspace.Scan) *kspace.Scan {
	scan, onGrid := in.Original.(*kspace.Scan)
	out := in.Expand(k)
	if k == nil || !onGrid {
		return out
	}
	if out == k {
		out = k.Clone()
	}
	out.Mask, out.Reference, out.Warnings = nil, nil, nil
	out.Restore(scan)
	return out
}

// Richness multiplies a Hankel projection's rank: more than eight coils give its matrix more independent columns.
func Richness(coils int) float64 { return math.Pow(max(1, float64(coils)/8), 0.6) }
