package lab

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/home"
	"golang.org/x/sync/errgroup"
)

// layManual writes the manual and a page for each package to state, and links them into the lab as its folder manual.
func (l *Lab) layManual(ctx context.Context, source fs.FS, library, state string) error {
	dir := filepath.Join(state, "manual")
	if err := os.MkdirAll(filepath.Join(dir, "packages"), 0o777); err != nil {
		return err
	}
	pages, err := readPages(source)
	for name := range pages {
		err = errors.Join(err, atomicfile.WriteBytes(filepath.Join(dir, name), []byte(pages.forJupyter(name))))
	}
	if err = errors.Join(err, l.writePackages(ctx, library, dir)); err != nil {
		return err
	}
	link := filepath.Join(l.Dir, "manual")
	if target, err := os.Readlink(link); err == nil && filepath.Base(target) == "manual" && filepath.Base(filepath.Dir(filepath.Dir(target))) == "lab" {
		_ = os.Remove(link) // an earlier lab's
	}
	if err := os.Symlink(dir, link); err != nil && !errors.Is(err, fs.ErrExist) { // a folder of the user's own stays
		return err
	}
	return nil
}

func (l *Lab) writePackages(ctx context.Context, library, dir string) error {
	var pages errgroup.Group
	index := "# The library's packages\n\nEvery notebook starts with these packages imported.\n\n"
	for _, name := range slices.Sorted(slices.Values(imports())) {
		page := "packages/" + path.Base(name) + ".md"
		index += fmt.Sprintf("- [%s](%s)\n", path.Base(name), page)
		pages.Go(func() error {
			cmd := exec.CommandContext(ctx, "go", "-C", library, "doc", "-all", "."+name[len("example.com/kgr"):])
			cmd.Env = append(os.Environ(), l.env...)
			text, err := cmd.Output()
			if err != nil {
				return fmt.Errorf("go doc failed on %s: %w", name, err)
			}
			return atomicfile.WriteBytes(filepath.Join(dir, page), fmt.Appendf(nil, "# %s\n\n```text\n%s```\n", path.Base(name), text))
		})
	}
	return errors.Join(pages.Wait(), atomicfile.WriteBytes(filepath.Join(dir, "packages.md"), []byte(index)))
}

// settings make JupyterLab open Markdown as a page, wrap long lines of code, and ask for no news.
var settings = map[string]string{
	"docmanager-extension/plugin":     `{"defaultViewers": {"markdown": "Markdown Preview"}}`,
	"notebook-extension/tracker":      `{"codeCellConfig": {"lineWrap": true}}`,
	"apputils-extension/notification": `{"fetchNews": "false"}`,
}

// writeSettings leaves those that the user may have changed.
func writeSettings() (err error) {
	for name, setting := range settings {
		path := home.Path("lab", "config", "lab", "user-settings", "@jupyterlab", name+".jupyterlab-settings")
		if !exists(path) {
			err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o777), atomicfile.WriteBytes(path, []byte(setting)))
		}
	}
	return err
}

// trustCourse signs the notebooks that are still as shipped, so that their viewers work before a cell has run.
func (l *Lab) trustCourse(ctx context.Context, source fs.FS) {
	var shipped []string
	for _, name := range l.Notebooks {
		original, _ := fs.ReadFile(source, "notebooks/"+name)
		if laid, err := os.ReadFile(filepath.Join(l.Dir, name)); err == nil && slices.Equal(laid, original) {
			shipped = append(shipped, name)
		}
	}
	if shipped != nil {
		_ = l.command(ctx, "jupyter-trust", shipped...).Run() // without it, a viewer appears once its cell has run
	}
}
