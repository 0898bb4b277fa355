package study

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// Plan describes a study: every scan, with every mask, by every method.
type Plan struct {
	Scans []Source
	// Masks are names such as poisson6, radial10, uniform3 or random4. If nil
	// they are the paper's: Poisson and radial at R = 6 and 10.
	Masks []string
	// MaskDir, if set, holds the masks as files named SCAN_MASK.npy.
	MaskDir string
	Methods []Method
	// Against names the method that the others are tested against; kgr if it
	// takes part, and else the last.
	Against string
	// Options apply to every method; see Method.With.
	Options kgrlib.Options
	// Dir, if set, keeps each finished case, so that a stopped study resumes.
	Dir string
	// Only, if not nil, picks the cases to run by their number.
	Only func(n int) bool
	// AnyEngine takes a finished case from Dir even if the engine auto would now choose
	// otherwise, as when one machine gathers what others have computed.
	AnyEngine bool
	// Done, if not nil, receives each case, its number from 1, and how many there are.
	Done func(c Case, n, total int)
}

// Source is a fully sampled slice.
type Source struct {
	// Scan names the subject. Slices of one scan count as one in the t-tests.
	Scan  string
	Slice int
	Load  func() (*kspace.Scan, error)
}

// InMemory returns the source of a scan that is already loaded.
func InMemory(name string, scan *kspace.Scan) Source {
	return Source{Scan: name, Load: func() (*kspace.Scan, error) { return scan, nil }}
}

// FromFiles returns the slices of each file that pick chooses from its number
// of slices, or all of them if pick is nil. A scan is named after its file.
func FromFiles(paths []string, o scanio.Options, pick func(slices int) ([]int, error)) (sources []Source, err error) {
	stem := func(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
	paths = distinct(paths)
	for _, path := range paths {
		f, err := scanio.Open(path, o)
		if err != nil {
			return nil, err
		}
		name, chosen := stem(path), make([]int, f.Slices)
		if slices.ContainsFunc(paths, func(p string) bool { return stem(p) == name && p != path }) {
			name = path
		}
		for i := range chosen {
			chosen[i] = i
		}
		if pick != nil {
			chosen, err = pick(f.Slices)
		}
		if err = errors.Join(err, f.Close()); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, i := range chosen {
			sources = append(sources, Source{name, i, func() (*kspace.Scan, error) {
				f, err := scanio.Open(path, o)
				if err != nil {
					return nil, err
				}
				defer f.Close()
				return f.Slice(i)
			}})
		}
	}
	return sources, nil
}

// distinct keeps the first name of each file, however its path is written.
func distinct(paths []string) (kept []string) {
	var seen []os.FileInfo
	for _, path := range paths {
		path = scanio.Parts(path)[0]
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

var maskName = regexp.MustCompile(`^(poisson|radial|uniform|random)([0-9]+(?:\.[0-9]+)?)$`)

func (p *Plan) settle() error {
	if p.Masks == nil {
		p.Masks = []string{"poisson6", "radial6", "poisson10", "radial10"}
	}
	if len(p.Scans) == 0 || len(p.Masks) == 0 || len(p.Methods) == 0 {
		return errors.New("a study needs at least one scan, mask and method")
	}
	for i, name := range p.Masks {
		if p.MaskDir == "" && !maskName.MatchString(name) || slices.Index(p.Masks, name) != i {
			return fmt.Errorf("the mask %q is unknown or repeated; give a kind and R, such as poisson6, radial10, uniform3 or random4", name)
		}
	}
	var names []string
	for _, m := range p.Methods {
		if m.Run == nil || m.Name == "" || slices.Contains(names, m.Name) {
			return fmt.Errorf("the method %q cannot join: each needs a name of its own and must take Cartesian scans", m.Name)
		}
		names = append(names, m.Name)
	}
	if p.Against == "" {
		if p.Against = "kgr"; !slices.Contains(names, p.Against) {
			p.Against = names[len(names)-1]
		}
	}
	if !slices.Contains(names, p.Against) {
		return fmt.Errorf("the method %q, which the others are tested against, is not in the study; add it", p.Against)
	}
	return nil
}

// undersample lays a mask over the acquired region, so that R does not count padding.
func (p *Plan) undersample(full *kspace.Scan, source Source, mask string) (*kspace.Scan, error) {
	if p.MaskDir != "" {
		path := filepath.Join(p.MaskDir, source.Scan+"_"+mask+".npy")
		masks, _, err := scanio.ReadMasks(path, scanio.Options{}, full)
		if err != nil {
			return nil, err
		}
		if len(masks) > 1 && source.Slice >= len(masks) {
			return nil, fmt.Errorf("%s: holds %d masks, and none for slice %d; give one mask, or one for each slice", path, len(masks), source.Slice)
		}
		return full.Undersample(masks[min(source.Slice, len(masks)-1)])
	}
	parts, r := maskName.FindStringSubmatch(mask), full.Acquired()
	accel, _ := strconv.ParseFloat(parts[2], 64) // the pattern admits only numbers
	inner, err := sampling.New(r.Dy(), r.Dx(), sampling.Options{Kind: sampling.Kind(parts[1]), Accel: accel, Seed: p.Options.Seed})
	if err != nil {
		return nil, err
	}
	m, shift := kspace.NewMask(full.Height, full.Width), full.Centre().Sub(r.Min)
	for i, on := range inner.On { // with its centre on the k-space centre
		y, x := (i/r.Dx()+shift.Y+(r.Dy()+1)/2)%r.Dy(), (i+shift.X+(r.Dx()+1)/2)%r.Dx()
		m.On[(r.Min.Y+y)*m.Width+r.Min.X+x] = on
	}
	return full.Undersample(m)
}
