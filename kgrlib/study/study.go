// Package study compares methods on fully sampled scans, and writes the tables,
// t-tests, figures and report of a paper.
package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
)

// Case is one slice, with one mask, by one method.
type Case struct {
	Scan         string  `json:"scan"`
	Slice        int     `json:"slice"`
	Mask         string  `json:"mask"`
	Method       string  `json:"method"`
	Acceleration float64 `json:"acceleration"`
	PSNR         float64 `json:"psnr"`
	SSIM         float64 `json:"ssim"`
	NMSE         float64 `json:"nmse"`
	KSpaceError  float64 `json:"kspace_error"`
	Seconds      float64 `json:"seconds"`
	// Geometry and Amplitudes count a field's learned numbers.
	Geometry   int    `json:"geometry"`
	Amplitudes int    `json:"amplitudes"`
	Engine     string `json:"engine"`
	// Failure says why there are no scores.
	Failure string `json:"failure"`
	// Warning holds the result's warnings, one a line.
	Warning string `json:"warning,omitempty"`
	// ImageOnly says that the method gave no k-space, so that KSpaceError means nothing.
	ImageOnly bool `json:"image_only,omitempty"`
}

// Study holds the cases of a Plan.
type Study struct {
	Cases          []Case
	Methods, Masks []string
	Against        string
	// Settings lists versions, seeds and options as pairs of name and value.
	Settings [][2]string
	// Pictures holds one slice of the first scans, for each mask. Of a series it has the middle frame.
	Pictures []Picture
	// Notes names the slices that were left out, and the methods whose cases cannot be resumed.
	Notes []string
	// Outside says, by name, where the results of other software came from.
	Outside map[string]string
	// Sources tells the scans apart, for Write: by their files' absolute paths, or else by their names.
	Sources []string
}

// Picture holds the images of one slice and mask.
type Picture struct {
	Title     string
	Reference *kspace.Image
	Methods   []string
	Images    []*kspace.Image
	// Zoom, if not empty, is the part that Figure enlarges.
	Zoom image.Rectangle
}

// pictureLimit keeps the report of a large study small.
const pictureLimit = 8

// Run works through a plan. A method's error or panic fails its case, and the
// study goes on; a scan or mask that cannot be read stops it.
func Run(ctx context.Context, p Plan) (*Study, error) {
	if err := p.settle(); err != nil {
		return nil, err
	}
	s := &Study{Sources: p.sources(), Outside: map[string]string{}, Masks: p.Masks, Against: p.Against, Settings: [][2]string{
		{"version", version.String()}, {"preset", cmp.Or(p.Options.Preset, "auto")}, {"engine", cmp.Or(p.Options.Engine, "auto")},
		{"seed", fmt.Sprint(p.Options.Seed)}, {"masks", cmp.Or(filepath.ToSlash(p.MaskDir), "made from the seed")},
		{"coils, weight, iterations (0 is the default)", fmt.Sprint(p.Options.Coils, p.Options.Weight, p.Options.Iterations)},
	}}
	if p.Options.Primitive != nil {
		s.Settings = append(s.Settings, [2]string{"primitive", p.Options.Primitive.Name})
	}
	for _, m := range p.Methods {
		s.Methods = append(s.Methods, m.Name)
		if _, isOutside := outsideOf(m); isOutside {
			s.Outside[m.Name] = m.Summary
		}
	}
	if p.Dir != "" {
		if err := os.MkdirAll(filepath.Join(p.Dir, "cases"), 0o777); err != nil {
			return nil, atomicfile.Explain(p.Dir, err)
		}
		if err := atomicfile.Writable(filepath.Join(p.Dir, "cases", "probe")); err != nil {
			return nil, err
		}
	}
	for i := range p.Scans {
		if err := s.runSlice(ctx, &p, i); err != nil {
			return nil, err
		}
	}
	if len(s.Notes) == len(p.Scans) {
		return nil, fmt.Errorf("%s: %w", p.Scans[0].Scan, kspace.ErrNoSignal)
	}
	if p.Dir == "" {
		return s, nil
	}
	for _, m := range p.Methods {
		if _, sure := p.caseName(m, ""); !sure {
			s.Notes = append(s.Notes, "the cases of "+m.Name+" are computed in each run, since its function or options "+
				"may depend on more than their source; a Version stands in for the function")
		}
	}
	return s, nil
}

// pictured says whether source i is the slice of its scan that the figures show.
func (p *Plan) pictured(i int) bool {
	if p.Pictured != nil {
		return p.Scans[i].Slice == *p.Pictured
	}
	var same []int
	for j, s := range p.Scans {
		if s.Scan == p.Scans[i].Scan {
			same = append(same, j)
		}
	}
	return same[len(same)/2] == i
}

func (s *Study) runSlice(ctx context.Context, p *Plan, i int) error {
	source := p.Scans[i]
	full, err := p.reference(source)
	if err != nil {
		return err
	}
	if full == nil {
		s.Notes = append(s.Notes, fmt.Sprintf("slice %d of %s is empty, and is left out", source.Slice, source.Scan))
		return nil
	}
	for j, mask := range p.Masks {
		scans, err := p.undersample(full, source, mask)
		if err != nil {
			return fmt.Errorf("%s, mask %s: %w", source.Scan, mask, err)
		}
		var picture *Picture
		if p.pictured(i) && len(s.Pictures) < pictureLimit && (j == 0 || len(p.Scans) == 1) {
			s.Pictures = append(s.Pictures, Picture{Title: source.Scan + ", " + maskLabel(mask, accelerationOf(scans)), Reference: full[len(full)/2].RSS()})
			picture = &s.Pictures[len(s.Pictures)-1]
		}
		in := input{full, scans, digest(full, scans), p.stem(source, mask)}
		for k, m := range p.Methods {
			n := (i*len(p.Masks)+j)*len(p.Methods) + k
			if p.Only != nil && !p.Only(n) {
				continue
			}
			c, img, err := p.obtain(ctx, m, in, picture != nil)
			if err != nil {
				return err
			}
			c.Scan, c.Slice, c.Mask, c.Method = source.Scan, source.Slice, mask, m.Name
			if s.Cases = append(s.Cases, c); picture != nil && img != nil {
				picture.Methods, picture.Images = append(picture.Methods, m.Name), append(picture.Images, img)
			}
			if p.Done != nil {
				p.Done(c, n+1, len(p.Scans)*len(p.Masks)*len(p.Methods))
			}
		}
	}
	return nil
}

// Warnings lists the cases' warnings, each once. The seed also makes the masks, so no method is said to ignore it.
func (s *Study) Warnings() (all []string) {
	for _, c := range s.Cases {
		for warning := range strings.SplitSeq(c.Warning, "\n") {
			ofTheSeed := strings.HasPrefix(warning, fault.Option("Seed").String())
			if warning != "" && !slices.Contains(all, warning) && !ofTheSeed {
				all = append(all, warning)
			}
		}
	}
	return all
}

// Join adds the methods of another study of the same scans and masks. s keeps
// its Against, unless the other has kgr.
func (s *Study) Join(other *Study) error {
	if !slices.Equal(s.Masks, other.Masks) || len(s.Pictures) != len(other.Pictures) ||
		slices.ContainsFunc(other.Methods, func(m string) bool { return slices.Contains(s.Methods, m) }) {
		return errors.New("studies can be joined only if they share their scans and masks, and no method's name")
	}
	s.Cases, s.Methods = append(s.Cases, other.Cases...), append(s.Methods, other.Methods...)
	for i, p := range other.Pictures {
		s.Pictures[i].Methods, s.Pictures[i].Images = append(s.Pictures[i].Methods, p.Methods...), append(s.Pictures[i].Images, p.Images...)
	}
	if other.Against == "kgr" {
		s.Against = other.Against
	}
	return nil
}
