package batch

import (
	"os"
	"testing"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/internal/guard"
	ts "example.com/kgr/internal/testkit"
)

func TestAResultWithoutItsReportIsABatchsOwnOnlyUnderThatScansClaim(t *testing.T) {
	t.Chdir(t.TempDir())
	own := result{guard.Rule{Sources: []string{"../a/t1.npy"}}, "t1.npy"}
	other := result{guard.Rule{Sources: []string{"../b/t1.npy"}}, "t1.npy"}
	ts.OK(t, own.claim())
	ts.OK(t, os.WriteFile("t1.npy", []byte("samples"), 0o666))
	if old, err := own.earlier(); old != nil || err != nil {
		t.Errorf("unfinished work has the report %v, or the error %v", old, err)
	}
	ts.Fails(t, other.claim(), "will not be replaced")

	ts.OK(t, own.finish(&pipeline.Report{Format: pipeline.ReportFormat, Fingerprint: "stamp"}))
	if ts.Must(own.earlier()) == nil || own.claimed() {
		t.Error("finished work has no report, or is still claimed")
	}
	ts.OK(t, os.Remove("t1.npy.json"))
	ts.Fails(t, ts.Err(own.earlier()), "will not be replaced")
}
