package guard

import (
	"errors"
	"os"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func folderOf(sources ...string) Folder { return Folder{Dir: "out", Rule: Rule{Sources: sources}} }

func write(f Folder, content string) error {
	return f.Write(map[string][]byte{"a.csv": []byte(content), "b.tex": []byte(content)})
}

func holds(t *testing.T, path, want string) {
	t.Helper()
	if got, _ := os.ReadFile(path); string(got) != want {
		t.Errorf("%s holds %q, want %q", path, got, want)
	}
}

func TestAFolderGivesUpOnlyWhatKGRWroteForTheSameInput(t *testing.T) {
	t.Chdir(t.TempDir())
	ts.OK(t, write(folderOf("one"), "first"))
	ts.OK(t, write(folderOf("one", "two"), "second"))
	if err := write(folderOf("three"), "third"); !errors.Is(err, ErrOtherInput) {
		t.Errorf("another input gives %v", err)
	}
	ts.Fails(t, write(folderOf(), "third"), "will not be replaced")
	ts.OK(t, write(folderOf(), "second"))

	ts.OK(t, os.WriteFile("out/b.tex", []byte("edited"), 0o666))
	ts.Fails(t, write(folderOf("two"), "third"), "b.tex: has been changed")
	holds(t, "out/a.csv", "second")
	holds(t, "out/b.tex", "edited")

	ts.OK(t, os.Remove("out/b.tex"))
	ts.OK(t, write(folderOf("two"), "third"))
	holds(t, "out/b.tex", "third")

	reading := folderOf("two")
	reading.Inputs = NewFiles([]string{"out/../out/a.csv"})
	ts.Fails(t, write(reading, "fourth"), "would overwrite the input")

	ts.OK(t, os.Remove("out/"+ledgerName))
	ts.Fails(t, write(folderOf("two"), "fourth"), "a.csv: is not known")
}

func TestAWriteThatStopsHalfWayCanBeDoneAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	f, reads := folderOf("one"), 0
	ts.OK(t, write(f, "first"))
	ts.Fails(t, f.write([]string{"a.csv", "b.tex"}, func(string) ([]byte, error) {
		if reads++; reads == 4 {
			return nil, errors.New("killed")
		}
		return []byte("second"), nil
	}), "killed")
	holds(t, "out/a.csv", "second")
	ts.OK(t, write(f, "third"))
}

func TestTheFirstLedgerStillOpens(t *testing.T) {
	golden := ts.Must(os.ReadFile("testdata/written-v1.json"))
	t.Chdir(t.TempDir())
	ts.OK(t, errors.Join(os.Mkdir("out", 0o777), os.WriteFile("out/a.csv", []byte("first"), 0o666)))
	for _, damaged := range []string{"{", `{"version": 1}`, `{"format": "kgr-written", "version": 2}`} {
		ts.OK(t, os.WriteFile("out/"+ledgerName, []byte(damaged), 0o666))
		ts.Fails(t, write(folderOf("../scan.npy"), "second"), "damaged or from a later release")
	}
	ts.OK(t, os.WriteFile("out/"+ledgerName, golden, 0o666))
	ts.OK(t, write(folderOf(Place("scan.npy", "out")), "second"))
}
