package batch

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/kgrlib/scanio"
)

// A batch replaces only what a batch wrote. The report beside a finished result says so, with
// the result's checksum. Until there is a report, a claim says so.

func reportPath(out string) string { return out + ".json" }

// claimPath names a hidden, empty folder, so that every file that a killed batch leaves is a finished one.
func claimPath(out string) string {
	return filepath.Join(filepath.Dir(out), "."+filepath.Base(out)+".run")
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func foreign(path string) error {
	return fmt.Errorf("%s: is not as a batch left it, and will not be replaced; move it away, or give --out a folder of its own", path)
}

// earlier returns the report of an earlier pass, if any, and whether its result is whole. It fails if the files are someone else's.
func earlier(out string) (old *pipeline.Report, whole bool, err error) {
	text, err := os.ReadFile(reportPath(out))
	if err != nil {
		if i := slices.IndexFunc(scanio.Writes(out), holdsAnything); i >= 0 && !exists(claimPath(out)) {
			return nil, false, foreign(scanio.Writes(out)[i])
		}
		return nil, false, nil
	}
	if json.Unmarshal(text, &old) != nil || old == nil {
		old = &pipeline.Report{}
	}
	// A report that a crash has cut short still starts as ours do.
	start := fmt.Appendf(nil, "{\n \"format\": %q", pipeline.ReportFormat)
	if old.Format != pipeline.ReportFormat && !bytes.HasPrefix(text, start) && !bytes.HasPrefix(start, text) {
		return nil, false, foreign(reportPath(out))
	}
	if old.Fingerprint == "" || slices.ContainsFunc(scanio.Parts(out), func(part string) bool { return !holdsAnything(part) }) {
		return old, false, nil
	}
	sum, err := checksum(out)
	switch {
	case err != nil:
		return nil, false, err
	case old.Checksum == "" || old.Checksum == sum: // the first release wrote none
		return old, true, nil
	case damaged(out):
		return old, false, nil
	}
	return nil, false, foreign(out)
}

func holdsAnything(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() > 0
}

// damaged says that a file is cut off, and so of no use to anyone.
func damaged(path string) bool {
	_, err := scanio.ReadImages(path)
	return errors.Is(err, scanio.ErrMalformed)
}

func checksum(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	return fmt.Sprintf("%x", h.Sum(nil)), err
}

func writeReport(out string, r *pipeline.Report) error {
	text, err := r.JSON()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(reportPath(out), text)
}

// claim marks an output as a batch's own, and removes the report that is about to be out of date.
func claim(out string) error {
	if err := os.MkdirAll(claimPath(out), 0o777); err != nil {
		return atomicfile.Explain(out, err)
	}
	if err := os.Remove(reportPath(out)); !errors.Is(err, fs.ErrNotExist) {
		return atomicfile.Explain(reportPath(out), err)
	}
	return nil
}

// release gives up a claim, unless it is all that says whose the output is.
func release(out string) {
	if exists(reportPath(out)) || !slices.ContainsFunc(scanio.Writes(out), exists) {
		_ = os.Remove(claimPath(out)) // one that stays does no harm
	}
}

// checkSummary refuses a batch.csv that is someone else's.
func checkSummary(path string) error {
	if text, err := os.ReadFile(path); err == nil && len(text) > 0 && !bytes.Contains(text[:min(len(text), 64)], []byte("status")) {
		return foreign(path)
	}
	return atomicfile.Writable(path)
}
