package install

import (
	"archive/zip"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
)

// get passes the content of an address to read.
func get(ctx context.Context, address string, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answers %s", address, response.Status)
	}
	return read(response.Body)
}

// findWheel asks PyPI for the address and the checksum of a release, given as name/version, for Linux on x86-64.
func findWheel(ctx context.Context, pin string) (address, checksum string, err error) {
	var release struct {
		URLs []struct {
			URL, Filename string
			Digests       struct{ SHA256 string }
		}
	}
	index := strings.TrimSuffix(cmp.Or(os.Getenv("KGR_PYPI"), "https://pypi.org"), "/")
	err = get(ctx, index+"/pypi/"+pin+"/json", func(r io.Reader) error { return json.NewDecoder(r).Decode(&release) })
	for _, file := range release.URLs {
		if strings.Contains(file.Filename, "manylinux") && strings.HasSuffix(file.Filename, "x86_64.whl") {
			return file.URL, file.Digests.SHA256, err
		}
	}
	return "", "", cmp.Or(err, errors.New("the index has no wheel for Linux on x86-64"))
}

// installWheel downloads a release to work, checks it against the index's checksum, and unpacks it into packages.
func installWheel(ctx context.Context, pin, work, packages string) error {
	address, checksum, err := findWheel(ctx, pin)
	if err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(work, "wheel"))
	if err != nil {
		return err
	}
	defer file.Close()
	var size int64
	sum := sha256.New()
	err = get(ctx, address, func(r io.Reader) (err error) {
		size, err = io.Copy(io.MultiWriter(file, sum), r)
		return err
	})
	if err != nil {
		return err
	}
	if hex.EncodeToString(sum.Sum(nil)) != checksum {
		return errors.New("the download does not match the index's checksum")
	}
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return err
	}
	for _, entry := range archive.File {
		if err := unpack(entry, packages); err != nil {
			return err
		}
	}
	return nil
}

// unpack overwrites, unlike os.CopyFS, since NVIDIA's wheels share some files.
func unpack(entry *zip.File, dir string) error {
	if !filepath.IsLocal(entry.Name) {
		return fmt.Errorf("the wheel names a file outside its folder, %s", entry.Name)
	}
	path := filepath.Join(dir, entry.Name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil || entry.Mode().IsDir() {
		return err
	}
	in, err := entry.Open()
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666|entry.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}
