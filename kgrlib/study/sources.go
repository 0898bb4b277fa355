package study

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// Source is a fully sampled slice.
type Source struct {
	// Scan names the subject. Slices of one scan count as one in the t-tests.
	Scan  string
	Slice int
	Load  func() (*kspace.Scan, error)
	// LoadSeries, if not nil, stands in for Load, and returns the slice's frames. They are scored as one.
	LoadSeries func() ([]*kspace.Scan, error)

	path string // absolute, of its file, if it has one
}

// Frames loads the source: one scan, unless it is a series.
func (s Source) Frames() ([]*kspace.Scan, error) {
	switch {
	case s.LoadSeries != nil:
		return s.LoadSeries()
	case s.Load == nil:
		return nil, errors.New("has nothing to load; make a source with InMemory or FromFiles")
	}
	scan, err := s.Load()
	return []*kspace.Scan{scan}, err
}

// InMemory returns the source of a scan that is already loaded, or of the frames of a series.
func InMemory(name string, frames ...*kspace.Scan) Source {
	if len(frames) == 1 {
		return Source{Scan: name, Load: func() (*kspace.Scan, error) { return frames[0], nil }}
	}
	return Source{Scan: name, LoadSeries: func() ([]*kspace.Scan, error) { return frames, nil }}
}

// FromFiles returns the slices of each file that pick chooses from its number
// of slices, or all of them if pick is nil. A scan is named after its file.
func FromFiles(paths []string, o scanio.Options, pick func(slices int) ([]int, error)) (sources []Source, err error) {
	return fromFiles(paths, o, pick, false)
}

// SeriesFromFiles is FromFiles with each slice's frames kept together.
func SeriesFromFiles(paths []string, o scanio.Options, pick func(slices int) ([]int, error)) ([]Source, error) {
	return fromFiles(paths, o, pick, true)
}

func fromFiles(paths []string, o scanio.Options, pick func(int) ([]int, error), series bool) (sources []Source, err error) {
	stem := func(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
	paths = distinct(paths)
	for _, path := range paths {
		planes, err := planesOf(path, o, series)
		if err != nil {
			return nil, err
		}
		name, chosen := stem(path), make([]int, len(planes))
		if slices.ContainsFunc(paths, func(p string) bool { return stem(p) == name && p != path }) {
			name = path
		}
		for i := range chosen {
			chosen[i] = i
		}
		if pick != nil {
			if chosen, err = pick(len(planes)); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
		}
		for _, i := range chosen {
			if i < 0 || i >= len(planes) {
				return nil, fmt.Errorf("%s: has no slice %d; choose 0 to %d", path, i, len(planes)-1)
			}
			source := fileSource(name, i, func() ([]*kspace.Scan, error) { return readPlanes(path, o, planes[i]) }, series)
			source.path = atomicfile.Target(path)
			sources = append(sources, source)
		}
	}
	return sources, nil
}

func fileSource(name string, slice int, load func() ([]*kspace.Scan, error), series bool) Source {
	if series {
		return Source{Scan: name, Slice: slice, LoadSeries: load}
	}
	return Source{Scan: name, Slice: slice, Load: func() (*kspace.Scan, error) {
		frames, err := load()
		if err != nil {
			return nil, err
		}
		return frames[0], nil
	}}
}

// planesOf lists, for each of a file's sources, its numbers for File.Slice.
func planesOf(path string, o scanio.Options, series bool) (planes [][]int, err error) {
	f, err := scanio.Open(path, o)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if !series {
		for i := range f.Slices {
			planes = append(planes, []int{i})
		}
		return planes, nil
	}
	if planes = f.Series(); len(planes[0]) < 2 {
		return nil, fault.Errorf("%s: has no frames; name their axis with %s", path, fault.Option("Axes").To("frame,coil,ky,kx"))
	}
	return planes, nil
}

func readPlanes(path string, o scanio.Options, planes []int) ([]*kspace.Scan, error) {
	f, err := scanio.Open(path, o)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	frames := make([]*kspace.Scan, len(planes))
	for t, i := range planes {
		if frames[t], err = f.Slice(i); err != nil {
			return nil, err
		}
	}
	return frames, nil
}

// distinct keeps the first name of each file, however its path is written.
func distinct(paths []string) (kept []string) {
	var seen []os.FileInfo
	for _, path := range paths {
		path = guard.Parts(path)[0]
		info, err := os.Stat(path)
		if err == nil && slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(other, info) }) {
			continue
		}
		kept, seen = append(kept, path), append(seen, info)
	}
	return kept
}

// complete says that a scan has no gaps but, perhaps, the corners that an elliptical shutter leaves out.
func complete(s *kspace.Scan) bool {
	const inside = 0.9 // of the ellipse's radius, squared
	if s.Full() {
		return true
	}
	m, gaps := s.Measured().Crop(s.Acquired()), 0
	for i, on := range m.On {
		y, x := (2*float64(i/m.Width)+1)/float64(m.Height)-1, (2*float64(i%m.Width)+1)/float64(m.Width)-1
		if !on && y*y+x*x < inside {
			gaps++
		}
	}
	return 500*gaps <= len(m.On)
}

// reference loads a source and checks it. It is nil for an empty slice of a volume.
func (p *Plan) reference(source Source) ([]*kspace.Scan, error) {
	frames, err := source.Frames()
	if err == nil && len(frames) == 1 {
		err = frames[0].Check()
	} else if err == nil {
		err = prepare.CheckSeries(kgrlib.Frames(frames))
	}
	ofVolume := slices.ContainsFunc(p.Scans, func(other Source) bool { return other.Scan == source.Scan && other.Slice != source.Slice })
	if errors.Is(err, kspace.ErrNoSignal) && ofVolume {
		return nil, nil
	}
	if err == nil && slices.ContainsFunc(frames, func(s *kspace.Scan) bool { return !complete(s) }) {
		err = errors.New("is not fully sampled, so it cannot be a reference; reconstruct it on its own")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source.Scan, err)
	}
	return frames, nil
}
