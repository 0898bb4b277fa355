package pipeline

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
)

// Report is what `kgr recon --report` writes; see docs/formats.md.
type Report struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Release string `json:"kgr"`
	Input   string `json:"input"`
	Method  string `json:"method"`
	Preset  string `json:"preset"`
	Seed    uint64 `json:"seed"`
	// Primitive names the atoms that were asked for, if any.
	Primitive string `json:"primitive,omitempty"`
	// Seconds is left out of a batch's reports, which must be reproducible.
	Seconds float64 `json:"seconds,omitempty"`
	// Fingerprint, in a batch, identifies the input and the options.
	Fingerprint string `json:"fingerprint,omitempty"`
	// Checksum, in a batch, is the SHA-256 of the result, with any file that belongs to it.
	Checksum string `json:"checksum,omitempty"`
	// Sources, in a batch, identifies the scan: by its place from the results, and by its SHA-256.
	Sources []string `json:"sources,omitempty"`
	// Bytes and Start, in a batch, are the result's length and the SHA-256 of its first bytes, which tell a cut-off copy.
	Bytes int64  `json:"bytes,omitempty"`
	Start string `json:"start,omitempty"`
	// Decisions says how the input was read.
	Decisions []kspace.Decision `json:"decisions,omitempty"`
	// EchoTimes and InversionTimes are each frame's in milliseconds, if the input's header gives them.
	EchoTimes      []float64 `json:"echo_times,omitempty"`
	InversionTimes []float64 `json:"inversion_times,omitempty"`
	// Engines, in a batch, is what the engine's name stood for, if it left a choice.
	Engines string   `json:"engines,omitempty"`
	Notes   []string `json:"notes,omitempty"`
	Slices  []Slice  `json:"slices"`
}

// Slice reports on one slice or, in a series, on one of its frames.
type Slice struct {
	Index        int      `json:"index"`
	Frame        *int     `json:"frame,omitempty"`
	Acceleration float64  `json:"acceleration,omitempty"`
	Engine       string   `json:"engine,omitempty"`
	Notes        []string `json:"notes,omitempty"`
	Warnings     []string `json:"warnings,omitempty"`
	// Noise is the standard deviation of a sample, if the method or the complex image needed it.
	Noise   float64            `json:"noise,omitempty"`
	Gate    []Band             `json:"gate,omitempty"`
	Field   *Field             `json:"field,omitempty"`
	HeldOut []kgrlib.BandError `json:"held_out,omitempty"`
	// Scores compares with the input, if that was fully sampled before a mask.
	Scores *Scores `json:"scores,omitempty"`
	// SeriesScores does so for all frames of a slice at once, and stands with the first.
	SeriesScores *Scores `json:"series_scores,omitempty"`
	// MappedNoise is the standard deviation of a sample that the noise map stands for.
	MappedNoise float64 `json:"mapped_noise,omitempty"`
	// EstimatedError is the norm of the error map over that of the result.
	EstimatedError *float64 `json:"estimated_error,omitempty"`
}

// Name says which slice and frame this is.
func (s *Slice) Name() string {
	if s.Frame != nil {
		return fmt.Sprintf("slice %d, frame %d", s.Index, *s.Frame)
	}
	return fmt.Sprint("slice ", s.Index)
}

// Field describes the field that was saved.
type Field struct {
	Atoms      int `json:"atoms"`
	Parameters int `json:"parameters"`
	// Error is the field's distance from what it was fitted to, over that k-space's norm.
	Error float64 `json:"error"`
	// Scores is Slice.Scores for the field alone.
	Scores *Scores `json:"scores,omitempty"`
}

func newField(f *field.Field) *Field {
	geometry, amplitudes := f.Parameters()
	return &Field{Atoms: len(f.Shapes()), Parameters: geometry + amplitudes, Error: f.Error}
}

// Band is the gate's verdict.
type Band struct {
	Band     string  `json:"band"`
	Measured int     `json:"measured"`
	Error    float64 `json:"error"`
	Limit    float64 `json:"limit"`
	Passed   bool    `json:"passed"`
}

// Scores is metrics.Scores for JSON, where the infinite PSNR of equal images is null.
type Scores struct {
	PSNR        *float64 `json:"psnr"`
	SSIM        float64  `json:"ssim"`
	NMSE        float64  `json:"nmse"`
	KSpaceError float64  `json:"kspace_error"`
}

// NewScores converts scores.
func NewScores(s metrics.Scores) *Scores {
	out := &Scores{&s.PSNR, s.SSIM, s.NMSE, s.KSpaceError}
	if math.IsInf(s.PSNR, 0) {
		out.PSNR = nil
	}
	return out
}

// Metrics converts them back.
func (s *Scores) Metrics() metrics.Scores {
	out := metrics.Scores{PSNR: math.Inf(1), SSIM: s.SSIM, NMSE: s.NMSE, KSpaceError: s.KSpaceError}
	if s.PSNR != nil {
		out.PSNR = *s.PSNR
	}
	return out
}

// ReportFormat and ReportVersion identify a report.
const ReportFormat, ReportVersion = "kgr-report", 1

func (j *Job) newReport(count int) *Report {
	r := &Report{
		Format: ReportFormat, Version: ReportVersion, Release: version.Release, Input: j.In, Method: j.Method.Name,
		Preset: j.Options.Preset, Seed: j.Options.Seed, Slices: make([]Slice, count),
	}
	if j.Options.Primitive != nil {
		r.Primitive = j.Options.Primitive.Name
	}
	return r
}

// Warnings lists the slices' warnings, each once. One that not all of them share names the first slice that has it.
func (r *Report) Warnings() (all []string) {
	var seen []string
	for _, s := range r.Slices {
		for _, warning := range s.Warnings {
			if slices.Contains(seen, warning) {
				continue
			}
			seen = append(seen, warning)
			if slices.ContainsFunc(r.Slices, func(other Slice) bool { return !slices.Contains(other.Warnings, warning) }) {
				warning = s.Name() + ": " + warning
			}
			all = append(all, warning)
		}
	}
	return all
}

// AllNotes lists the file's notes and then its slices', each once, up to a number.
func (r *Report) AllNotes(most int) []string {
	notes := slices.Clone(r.Notes)
	for _, s := range r.Slices {
		for _, note := range s.Notes {
			if !slices.Contains(notes, note) && len(notes) < most {
				notes = append(notes, note)
			}
		}
	}
	return notes
}

// JSON returns the report's file.
func (r *Report) JSON() ([]byte, error) {
	text, err := json.MarshalIndent(r, "", " ")
	return append(text, '\n'), err
}

func (s *Slice) record(r *kgrlib.Result) {
	s.Engine, s.Noise = r.Engine, r.Noise
	s.Notes, s.Warnings = r.Notes, r.Warnings
	for _, v := range r.Gate {
		s.Gate = append(s.Gate, Band(v))
	}
}

func (s *Slice) recordHeldOut(bands []kgrlib.BandError) {
	s.HeldOut, s.Warnings = bands, append(s.Warnings, kgrlib.Doubts(bands)...)
}
