package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/internal/gpu"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/scanio"
)

// input is one slice under one mask: a single frame, unless it is a series.
type input struct {
	full, scans  []*kspace.Scan
	digest, stem string
}

func digest(frames, scans []*kspace.Scan) string {
	h := sha256.New()
	for t, full := range frames {
		parts := []any{full.Data, full.Noise, scans[t].Mask.On}
		if full.Reference != nil {
			parts = append(parts, full.Reference.Data)
		}
		for _, v := range parts {
			_ = binary.Write(h, binary.LittleEndian, v) // a hash accepts everything
		}
	}
	return fmt.Sprintf("%v %v %x", frames[0], frames[0].Region, h.Sum(nil))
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

// caseName names a case's files after all that its result depends on. It is not sure if a function cannot
// be hashed. For such a function of the method's own, a Version stands in, if it has one.
func (p *Plan) caseName(m methods.Method, input string) (name string, sure bool) {
	o := m.With(p.Options)
	o.Preset, o.Engine = cmp.Or(o.Preset, "auto"), cmp.Or(o.Engine, "auto")
	key, err := fingerprint.Values[progress.Observer](version.Release, input, m.Name, m.Version, o, m.Run, m.RunSeries)
	if m.Version != "" {
		_, err = fingerprint.Values[progress.Observer](p.Options)
	}
	const digits = 24
	return key[:digits], err == nil
}

// obtain returns a case from Dir, or else runs it. Failed cases are tried again.
func (p *Plan) obtain(ctx context.Context, m methods.Method, in input, wantImage bool) (Case, *kspace.Image, error) {
	if stored(m) {
		c, img := measure(ctx, m, in, p)
		c.Seconds = math.NaN()
		return c, img, ctx.Err()
	}
	name, sure := p.caseName(m, in.digest)
	base := filepath.Join(p.Dir, "cases", name)
	engine := m.With(p.Options).Engine
	old, ok := readCase(base + ".json")
	if ok && sure && p.Dir != "" && (p.gathers() || old.Engines == gpu.Key(engine, old.Case.Engine)) {
		// A case that was not pictured before has no image, and is run again for one, unless it is only being gathered.
		if picture, err := scanio.ReadStack(base + ".npy"); err == nil {
			return old.Case, picture.Images[0], nil
		}
		if !wantImage || p.gathers() {
			return old.Case, nil, nil
		}
	}
	if p.gathers() {
		return Case{Acceleration: accelerationOf(in.scans), Failure: p.Missing.Error()}, nil, nil
	}
	c, img := measure(ctx, m, in, p)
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

func (p *Plan) gathers() bool { return p.Missing != nil }

// perfect stands for the infinite PSNR of equal images, which JSON cannot hold.
const perfect = 300

// accelerationOf is R within the acquired region, over all frames.
func accelerationOf(scans []*kspace.Scan) float64 {
	measured := 0.0
	for _, scan := range scans {
		measured += 1 / scan.Mask.Crop(scan.Region).Acceleration()
	}
	return float64(len(scans)) / measured
}

func measure(ctx context.Context, m methods.Method, in input, p *Plan) (c Case, img *kspace.Image) {
	frames := make([]kspace.Measurement, len(in.scans))
	for t, scan := range in.scans {
		frames[t] = scan.Clone()
	}
	c.Acceleration = accelerationOf(in.scans)
	defer func() {
		if cause := recover(); cause != nil {
			c.Failure = fmt.Sprint("panic: ", cause)
		}
	}()
	start := time.Now()
	results, err := solve(context.WithValue(ctx, stemKey{}, in.stem), m, frames, p.Options)
	if c.Seconds = time.Since(start).Seconds(); err == nil {
		img, err = c.score(in.full, results)
	}
	if err != nil {
		c.Failure = err.Error()
	}
	return c, img
}

func solve(
	ctx context.Context, m methods.Method, frames []kspace.Measurement, o kgrlib.Options,
) ([]*kgrlib.Result, error) {
	if len(frames) > 1 {
		return m.SolveSeries(ctx, frames, o)
	}
	r, err := m.Solve(ctx, frames[0], o)
	return []*kgrlib.Result{r}, err
}

// score fills a case in from each frame's result, and returns the middle frame's image.
func (c *Case) score(full []*kspace.Scan, results []*kgrlib.Result) (*kspace.Image, error) {
	var completed []*kspace.Scan
	var warnings []string
	for _, r := range results {
		completed, warnings = append(completed, r.KSpace), append(warnings, r.Warnings...)
	}
	first, middle := results[0], len(results)/2
	var scores metrics.Scores
	var img *kspace.Image
	var err error
	if first.KSpace == nil && first.Image != nil {
		var warning string
		img, scores, warning, err = scoreImages(full, results)
		warnings = append(warnings, warning)
	} else if scores, err = metrics.CompareSeries(full, completed); err == nil {
		img = completed[middle].RSS()
	}
	if err != nil {
		return nil, err
	}
	warnings = append(warnings, shiftWarning(img, full[middle].RSS())...)
	c.PSNR, c.SSIM, c.NMSE, c.KSpaceError, c.Engine = min(scores.PSNR, perfect), scores.SSIM, scores.NMSE, scores.KSpaceError, first.Engine
	c.Warning, c.ImageOnly = strings.TrimSpace(strings.Join(slices.Compact(warnings), "\n")), first.KSpace == nil
	if first.Field != nil {
		c.Geometry, c.Amplitudes = first.Field.Parameters()
	}
	return img, nil
}

func scoreImages(full []*kspace.Scan, results []*kgrlib.Result) (middle *kspace.Image, scores metrics.Scores, warning string, err error) {
	var images, reference []*kspace.Image
	for t, r := range results {
		if r.Image == nil || r.Image.Height != full[t].Height || r.Image.Width != full[t].Width {
			return nil, scores, "", fmt.Errorf("frame %d has no image of the scan's size; give all frames in one way", t)
		}
		images, reference = append(images, r.Image.Magnitude()), append(reference, full[t].RSS())
	}
	if warning, err = conform(images, reference); err == nil {
		scores, err = metrics.CompareImageSeries(reference, images)
	}
	return images[len(images)/2], scores, warning, err
}

// kspaceError is NaN where there is none.
func (c Case) kspaceError() float64 {
	if c.ImageOnly {
		return math.NaN()
	}
	return c.KSpaceError
}
