package scanio

import "slices"

// EchoTimes returns that of each frame in milliseconds, or nil unless the header gives them.
func (f *File) EchoTimes() []float64 {
	if len(f.header.EchoTimes) == 1 && len(f.header.InversionTimes) < 2 && f.countsEchoes() {
		return nil
	}
	return f.timesOf(f.header.EchoTimes)
}

// InversionTimes is EchoTimes for the times after an inversion.
func (f *File) InversionTimes() []float64 { return f.timesOf(f.header.InversionTimes) }

func (f *File) countsEchoes() bool {
	return f.readouts != nil && slices.Max(f.frameCounters()[0]) > 0
}

// frameCounters lists each frame's contrast, then each one's set, and then their own numbers.
func (f *File) frameCounters() (all [3][]int) {
	frames := len(f.Series()[0])
	for n := range all {
		all[n] = make([]int, frames)
	}
	for image, at := range f.readouts.Places {
		kind := f.readouts.Kinds[image]
		all[0][at.Frame], all[1][at.Frame], all[2][at.Frame] = kind.Contrast, kind.Set, at.Frame
	}
	return all
}

// timesOf deals a header's list to the frames, by the first counter that runs through it.
func (f *File) timesOf(list []float64) (times []float64) {
	if f.readouts == nil || len(list) == 0 || !(slices.Min(list) > 0) {
		return nil
	}
	if len(list) == 1 {
		return slices.Repeat(list, len(f.Series()[0]))
	}
	for _, counter := range f.frameCounters() {
		if slices.Max(counter) != len(list)-1 {
			continue
		}
		for _, n := range counter {
			times = append(times, list[n])
		}
		return times
	}
	return nil
}
