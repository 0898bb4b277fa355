// Package catalogue lists public scans, and downloads them with their credit.
package catalogue

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/fault"
)

// Entry is a public scan.
type Entry struct {
	Name, Summary, Credit, Licence string
	// Flags are what `kgr recon` or `kgr info` needs to read it.
	Flags string
	// Repository is the GitHub repository and commit, as OWNER/NAME/COMMIT.
	Repository string
	Files      []File
}

// File is a path in a repository, and its SHA-256.
type File struct{ Path, SHA256 string }

// Lookup returns the catalogue's entry of that name.
func Lookup(name string) (Entry, error) {
	var names []string
	for _, e := range All() {
		if e.Name == name {
			return e, nil
		}
		names = append(names, e.Name)
	}
	return Entry{}, fmt.Errorf("there is no scan %q; choose %s", name, strings.Join(names, ", "))
}

const (
	origin        = "https://raw.githubusercontent.com"
	downloadLimit = 1 << 30
)

// Get downloads the scan into dir, named after the entry, with a text file that
// gives its credit and licence, and returns the path to open. A file that is
// already there is checked, and never replaced. mirror, if set, replaces the origin.
func (e Entry) Get(ctx context.Context, dir, mirror string) (string, error) {
	if mirror == "" {
		mirror = origin
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", atomicfile.Explain(dir, err)
	}
	local := func(f File) string { return filepath.Join(dir, e.Name+path.Ext(f.Path)) }
	for _, f := range e.Files {
		address, err := url.JoinPath(mirror, e.Repository, f.Path)
		if err == nil {
			err = f.fetch(ctx, address, local(f))
		}
		if err != nil {
			return "", err
		}
	}
	notice := fmt.Sprintf("%s: %s\nCredit: %s\nLicence: %s\nOrigin: %s/%s/%s\n", e.Name, e.Summary, e.Credit, e.Licence, origin, e.Repository, e.Files[0].Path)
	return local(e.Files[0]), guard.Folder{Dir: dir}.Write(map[string][]byte{e.Name + ".credit.txt": []byte(notice)})
}

func (f File) fetch(ctx context.Context, address, to string) error {
	if old, err := os.ReadFile(to); err == nil {
		if fmt.Sprintf("%x", sha256.Sum256(old)) != f.SHA256 {
			return fmt.Errorf("%s: exists and is not this scan; move it, or choose another folder", to)
		}
		return nil
	}
	out, err := atomicfile.Create(to)
	if err != nil {
		return err
	}
	defer out.Discard()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return fault.Errorf("%w; check the network, or name a mirror with %s", err, fault.Argument("mirror"))
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fault.Errorf("%s: the server answers %s; try later, or name a mirror with %s", address, response.Status, fault.Argument("mirror"))
	}
	h := sha256.New()
	if _, err := io.Copy(io.MultiWriter(out, h), io.LimitReader(response.Body, downloadLimit)); err != nil {
		return fmt.Errorf("%s: the download broke off (%w); try again", address, err)
	}
	if fmt.Sprintf("%x", h.Sum(nil)) != f.SHA256 {
		return fault.Errorf("%s: its checksum is wrong, so it was not kept; try again, or name a mirror with %s", address, fault.Argument("mirror"))
	}
	return out.Commit()
}
