package catalogue

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestGet(t *testing.T) {
	body, requests := "samples", 0
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if requests++; r.URL.Path != "/owner/name/commit/a b/scan.mat" {
			http.NotFound(w, r)
			return
		}
		fmt.Fprint(w, body)
	}))
	defer server.Close()
	e := Entry{Name: "x", Credit: "someone", Licence: "terms", Repository: "owner/name/commit"}
	e.Files = []File{{"a b/scan.mat", fmt.Sprintf("%x", sha256.Sum256([]byte(body)))}}
	dir := t.TempDir()
	for range 2 {
		saved := ts.Must(e.Get(t.Context(), dir, server.URL))
		if got := string(ts.Must(os.ReadFile(saved))); got != body || requests != 1 {
			t.Errorf("%q after %d requests", got, requests)
		}
	}
	notice := string(ts.Must(os.ReadFile(dir + "/x.credit.txt")))
	if !strings.Contains(notice, "someone") || !strings.Contains(notice, "terms") {
		t.Errorf("the notice is %q", notice)
	}
	body = "tampered"
	_ = os.WriteFile(dir+"/x.mat", []byte("mine"), 0o666)
	empty := t.TempDir()
	for want, call := range map[string][2]string{
		"checksum": {empty, server.URL}, "404": {empty, server.URL + "/elsewhere"},
		"is not this scan": {dir, server.URL},
	} {
		_, err := e.Get(t.Context(), call[0], call[1])
		if err == nil || !strings.Contains(err.Error(), want) || len(ts.Must(os.ReadDir(empty))) > 0 {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCatalogueMatchesTheOriginals(t *testing.T) {
	sources := string(ts.Must(os.ReadFile(ts.Shared(t, "SOURCES.md"))))
	for _, e := range All() {
		for _, f := range e.Files {
			ok := strings.Contains(sources, f.SHA256+"  "+path.Base(f.Path))
			for _, copied := range ts.Must(filepath.Glob(ts.Shared(t, "*", path.Base(f.Path)))) {
				ok = fmt.Sprintf("%x", sha256.Sum256(ts.Must(os.ReadFile(copied)))) == f.SHA256
			}
			credited := strings.Contains(sources, path.Dir(e.Repository))
			if !ok || !credited || !strings.Contains(sources, path.Base(e.Repository)) {
				t.Errorf("%s: %s does not match its source", e.Name, f.Path)
			}
		}
	}
}
