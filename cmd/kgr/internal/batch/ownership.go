package batch

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/scanio"
)

// result is one scan's output. Its record for the guard is the report beside it, so that
// the tasks of a cluster share no file. From when it is replaced until it has its report, a claim stands for that.
type result struct {
	guard.Rule
	path string
}

func reportPath(out string) string { return out + ".json" }

// readReport returns the report that a batch left beside a file, or nil.
func readReport(out string) *pipeline.Report {
	var r pipeline.Report
	if info, err := os.Stat(reportPath(out)); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	text, err := os.ReadFile(reportPath(out))
	if err != nil || json.Unmarshal(text, &r) != nil || r.Format != pipeline.ReportFormat || r.Fingerprint == "" {
		return nil
	}
	return &r
}

// claimPath names a hidden, empty folder, so that every file that a killed batch leaves is a finished one.
// Only a batch on the same scan knows it.
func (r result) claimPath() string {
	scan := sha256.Sum256([]byte(r.Sources[0]))
	return filepath.Join(filepath.Dir(r.path), fmt.Sprintf(".%s.%x.run", filepath.Base(r.path), scan[:4]))
}

func (r result) claimed() bool {
	_, err := os.Stat(r.claimPath())
	return err == nil
}

// earlier applies the guard's rule, and returns the report of an earlier pass if that still describes the result.
func (r result) earlier() (*pipeline.Report, error) {
	out := guard.Output{File: guard.File{Name: r.path, Parts: guard.Writes(r.path)}}
	sum, err := guard.Checksum(out.Parts...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; move it away, or choose another folder", r.path, err)
	}
	old := readReport(r.path)
	switch {
	case r.claimed():
		out.Record = &guard.Record{Checksums: []string{sum}, Sources: r.Sources}
	case old == nil || old.Sources == nil:
	case r.cutOff(old):
		out.Record = &guard.Record{Checksums: []string{sum}, Sources: old.Sources}
	default:
		out.Record = &guard.Record{Checksums: []string{old.Checksum}, Sources: old.Sources}
	}
	// A batch's report only describes its result, and goes with it.
	report := guard.Output{File: guard.Plain(reportPath(r.path)), Named: old != nil}
	if err := r.Check(out, report); err != nil || old == nil || old.Checksum != sum {
		return nil, err
	}
	return old, nil
}

// cutOff says that a result is only the start of what was written, and so of no use to anyone.
func (r result) cutOff(old *pipeline.Report) bool {
	if size, start := r.measure(); size >= old.Bytes || start != old.Start {
		return false
	}
	_, err := scanio.ReadStack(r.path)
	return errors.Is(err, scanio.ErrMalformed)
}

// measure returns a result's length and the checksum of its first bytes, which are zero and that of none if it is missing.
func (r result) measure() (size int64, start string) {
	const header = 128
	h := sha256.New()
	if f, err := os.Open(r.path); err == nil {
		defer f.Close()
		_, _ = io.CopyN(h, f, header) // a shorter file has all its bytes taken
		size, _ = f.Seek(0, io.SeekEnd)
	}
	return size, fmt.Sprintf("%x", h.Sum(nil))
}

// claim applies the rule once more, since the work may have taken hours, and marks the result as being replaced.
func (r result) claim() error {
	if _, err := r.earlier(); err != nil {
		return err
	}
	return atomicfile.Explain(r.path, os.MkdirAll(r.claimPath(), 0o777))
}

// finish writes the report, which marks the result as done, and gives up the claim.
func (r result) finish(report *pipeline.Report) (err error) {
	report.Sources = slices.Clone(r.Sources)
	report.Bytes, report.Start = r.measure()
	if report.Checksum, err = guard.Checksum(guard.Writes(r.path)...); err != nil {
		return err
	}
	text, err := report.JSON()
	if err == nil {
		err = atomicfile.WriteBytes(reportPath(r.path), text)
	}
	if err == nil {
		r.release()
	}
	return err
}

func (r result) release() { _ = os.Remove(r.claimPath()) } // there may be none
