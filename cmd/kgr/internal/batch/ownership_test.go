package batch

import (
	"os"
	"testing"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	ts "example.com/kgr/internal/testkit"
)

func TestAResultWithoutItsReportIsABatchsOwnOnlyUnderAClaim(t *testing.T) {
	t.Chdir(t.TempDir())
	const out = "a.npy"
	report := &pipeline.Report{Format: pipeline.ReportFormat, Version: pipeline.ReportVersion}
	ts.OK(t, os.WriteFile(out, []byte("samples"), 0o666))
	_, _, err := earlier(out)
	ts.Fails(t, err, "will not be replaced")

	ts.OK(t, writeReport(out, report))
	ts.OK(t, claim(out))
	if exists(reportPath(out)) {
		t.Error("unfinished work has a report")
	}
	release(out)
	if _, whole, err := earlier(out); whole || err != nil {
		t.Errorf("unfinished work: whole is %v, error %v", whole, err)
	}

	ts.OK(t, writeReport(out, report))
	release(out)
	if exists(claimPath(out)) {
		t.Error("finished work is still claimed")
	}
}
