// Package study compares methods on fully sampled scans, and writes the tables,
// t-tests, figures and report of a paper.
package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/internal/gpu"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/scanio"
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
}

// Study holds the cases of a Plan.
type Study struct {
	Cases          []Case
	Methods, Masks []string
	Against        string
	// Settings lists versions, seeds and options as pairs of name and value.
	Settings [][2]string
	// Pictures holds the middle slice of the first scans, for each mask.
	Pictures []Picture
	// Notes names the slices that were left out.
	Notes []string
}

// Picture holds the images of one slice and mask.
type Picture struct {
	Title     string
	Reference *kspace.Image
	Methods   []string
	Images    []*kspace.Image
}

// pictureLimit keeps the report of a large study small.
const pictureLimit = 8

// Run works through a plan. A method's error or panic fails its case, and the
// study goes on; a scan or mask that cannot be read stops it.
func Run(ctx context.Context, p Plan) (*Study, error) {
	if err := p.settle(); err != nil {
		return nil, err
	}
	s := &Study{Masks: p.Masks, Against: p.Against, Settings: [][2]string{
		{"version", version.String()}, {"preset", cmp.Or(p.Options.Preset, "auto")}, {"engine", cmp.Or(p.Options.Engine, "auto")},
		{"seed", fmt.Sprint(p.Options.Seed)}, {"masks", cmp.Or(filepath.ToSlash(p.MaskDir), "made from the seed")},
		{"coils, weight, iterations (0 is the default)", fmt.Sprint(p.Options.Coils, p.Options.Weight, p.Options.Iterations)},
	}}
	if p.Options.Primitive != nil {
		s.Settings = append(s.Settings, [2]string{"primitive", p.Options.Primitive.Name})
	}
	for _, m := range p.Methods {
		s.Methods = append(s.Methods, m.Name)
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
	return s, nil
}

// middle says whether source i is the middle slice of its scan.
func (p *Plan) middle(i int) bool {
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
	full, err := source.Load()
	if err == nil {
		err = full.Check()
	}
	ofVolume := slices.ContainsFunc(p.Scans, func(other Source) bool { return other.Scan == source.Scan && other.Slice != source.Slice })
	if errors.Is(err, kspace.ErrNoSignal) && ofVolume {
		s.Notes = append(s.Notes, fmt.Sprintf("slice %d of %s is empty, and is left out", source.Slice, source.Scan))
		return nil
	}
	if err == nil && !complete(full) {
		err = errors.New("is not fully sampled, so it cannot be a reference; reconstruct it on its own")
	}
	if err != nil {
		return fmt.Errorf("%s: %w", source.Scan, err)
	}
	for j, mask := range p.Masks {
		scan, err := p.undersample(full, source, mask)
		if err != nil {
			return fmt.Errorf("%s, mask %s: %w", source.Scan, mask, err)
		}
		var picture *Picture
		if p.middle(i) && len(s.Pictures) < pictureLimit && (j == 0 || len(p.Scans) == 1) {
			s.Pictures = append(s.Pictures, Picture{Title: source.Scan + ", " + mask, Reference: full.RSS()})
			picture = &s.Pictures[len(s.Pictures)-1]
		}
		input := digest(full, scan.Mask)
		for k, m := range p.Methods {
			n := (i*len(p.Masks)+j)*len(p.Methods) + k
			if p.Only != nil && !p.Only(n) {
				continue
			}
			c, img, err := p.obtain(ctx, m, full, scan, input, picture != nil)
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

func digest(full *kspace.Scan, mask *kspace.Mask) string {
	h := sha256.New()
	parts := []any{full.Data, full.Noise, mask.On}
	if full.Reference != nil {
		parts = append(parts, full.Reference.Data)
	}
	for _, v := range parts {
		_ = binary.Write(h, binary.LittleEndian, v) // a hash accepts everything
	}
	return fmt.Sprintf("%v %v %x", full, full.Region, h.Sum(nil))
}

// caseFile is a finished case on disk.
type caseFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Case    Case   `json:"case"`
	// Engines is what the engine's name stood for, if it left a choice.
	Engines string `json:"engines,omitempty"`
}

const caseFormat, caseVersion = "kgr-case", 1

func readCase(path string) (caseFile, bool) {
	var f caseFile
	text, err := os.ReadFile(path)
	ok := err == nil && json.Unmarshal(text, &f) == nil && f.Format == caseFormat && f.Version == caseVersion
	return f, ok
}

// caseName names a case's files after all that its result depends on. It is not
// sure if the plan's options hold a function that cannot be hashed. For such a
// function of the method's own, its Version stands in.
func (p *Plan) caseName(m Method, input string) (name string, sure bool) {
	o := m.With(p.Options)
	o.Preset, o.Engine = cmp.Or(o.Preset, "auto"), cmp.Or(o.Engine, "auto")
	key, _ := fingerprint.Values[progress.Observer](version.Release, input, m.Name, m.Version, o, m.Settings)
	_, err := fingerprint.Values[progress.Observer](p.Options)
	const digits = 24
	return key[:digits], err == nil
}

// obtain returns a case from Dir, or else runs it. Failed cases are tried again.
func (p *Plan) obtain(ctx context.Context, m Method, full, scan *kspace.Scan, input string, wantImage bool) (Case, *kspace.Image, error) {
	name, sure := p.caseName(m, input)
	base := filepath.Join(p.Dir, "cases", name)
	engine := m.With(p.Options).Engine
	old, ok := readCase(base + ".json")
	if ok && sure && p.Dir != "" && (p.AnyEngine || old.Engines == gpu.Key(engine, old.Case.Engine)) {
		img, _ := scanio.ReadImage(base + ".npy") // without it, the picture lacks this method
		return old.Case, img, nil
	}
	c, img := measure(ctx, m, full, scan, p)
	if ctx.Err() != nil || c.Failure != "" || p.Dir == "" {
		return c, img, ctx.Err()
	}
	text, err := json.MarshalIndent(caseFile{caseFormat, caseVersion, c, gpu.Key(engine, c.Engine)}, "", " ")
	if err == nil && wantImage {
		err = scanio.WriteImage(base+".npy", img)
	}
	if err == nil {
		err = atomicfile.WriteBytes(base+".json", text)
	}
	return c, img, err
}

// perfect stands for the infinite PSNR of equal images, which JSON cannot hold.
const perfect = 300

func measure(ctx context.Context, m Method, full, scan *kspace.Scan, p *Plan) (c Case, img *kspace.Image) {
	c.Acceleration = scan.Mask.Crop(scan.Region).Acceleration()
	defer func() {
		if cause := recover(); cause != nil {
			c.Failure = fmt.Sprint("panic: ", cause)
		}
	}()
	start := time.Now()
	r, err := m.Run(ctx, scan.Clone(), m.With(p.Options))
	c.Seconds = time.Since(start).Seconds()
	var scores metrics.Scores
	if err == nil {
		scores, err = metrics.Compare(full, r.KSpace)
	}
	if err != nil {
		c.Failure = err.Error()
		return c, nil
	}
	c.PSNR, c.SSIM, c.NMSE, c.KSpaceError, c.Engine = min(scores.PSNR, perfect), scores.SSIM, scores.NMSE, scores.KSpaceError, r.Engine
	c.Warning = strings.Join(r.Warnings, "\n")
	if r.Field != nil {
		c.Geometry, c.Amplitudes = r.Field.Parameters()
	}
	return c, r.KSpace.RSS()
}

// Warnings lists the cases' warnings, each once. The seed also makes the masks, so no method is said to ignore it.
func (s *Study) Warnings() (all []string) {
	for _, c := range s.Cases {
		for warning := range strings.SplitSeq(c.Warning, "\n") {
			if warning != "" && !slices.Contains(all, warning) && !strings.HasPrefix(warning, string(fault.Option("Seed"))) {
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
