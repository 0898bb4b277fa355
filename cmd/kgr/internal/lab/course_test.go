package lab

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"flag"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

var (
	jupyter = flag.Bool("jupyter", false, "install JupyterLab if need be, and run the tests that use it")
	update  = flag.Bool("update", false, "with -jupyter, write the notebooks' new outputs")
)

func prepared(t testing.TB) *Lab {
	if !*jupyter {
		t.Skip("downloads and runs JupyterLab, so it needs -jupyter")
	}
	t.Setenv("KGR_CACHE", t.TempDir())
	return ts.Must(Prepare(t.Context(), os.DirFS(ts.Root()), t.TempDir(), io.Discard))
}

func committed(name string) (path string, n *Notebook) {
	path = filepath.Join(ts.Root(), "notebooks", name)
	return path, ts.Must(ParseNotebook(ts.Must(os.ReadFile(path))))
}

// code identifies what the outputs were made from.
func (n *Notebook) code() string {
	h := sha256.New()
	for _, c := range n.Cells {
		if c.Type == "code" {
			fmt.Fprintf(h, "%q", Text(c.Source))
		}
	}
	return fmt.Sprintf("%.8x", h.Sum(nil))
}

func TestCommittedNotebooksAreInShape(t *testing.T) {
	var scripts []string
	for _, name := range []string{"figure/viewer.js", "nb/sliders.js"} {
		scripts = append(scripts, strings.TrimSpace(string(ts.Must(os.ReadFile(filepath.Join(ts.Root(), "kgrlib", name))))))
	}
	for _, path := range ts.Must(filepath.Glob(filepath.Join(ts.Root(), "notebooks", "*.ipynb"))) {
		_, n := committed(filepath.Base(path))
		if err := n.Check(); err != nil || n.Metadata["kgr_code"] != n.code() {
			t.Errorf("%s is stale (%v); run go test ./cmd/kgr/internal/lab -run TestCourse -jupyter -update", filepath.Base(path), err)
		}
		size, last := ts.Must(os.Stat(path)).Size(), Text(n.Cells[len(n.Cells)-1].Source)
		if size > 2.6e6 || !strings.Contains(last, "<summary>Answer") {
			t.Errorf("%s has %d bytes, or no exercises", path, size)
		}
		for i, c := range n.Cells {
			for _, html := range c.Data("text/html") {
				if strings.Contains(html, "<script>") && !slices.ContainsFunc(scripts, func(script string) bool { return strings.Contains(html, script) }) {
					t.Errorf("%s: cell %d holds an old script; run it again with -update", path, i+1)
				}
			}
			if lines := strings.Count(Text(c.Source), "\n"); c.Type == "code" && lines > 15 {
				t.Errorf("%s: cell %d has %d lines", path, i+1, lines+1)
			}
		}
	}
}

func TestCourse(t *testing.T) {
	ts.CompileQuickly()
	l := prepared(t)
	for _, name := range l.Notebooks {
		t.Run(name, func(t *testing.T) {
			path, old := committed(name)
			checked := *old
			checked.Cells = append(slices.Clone(old.Cells), checks(t, name, old))
			ts.OK(t, os.WriteFile(filepath.Join(l.Dir, name), ts.Must(checked.JSON()), 0o666))
			fresh, err := l.Execute(t.Context(), filepath.Join(l.Dir, name))
			if err != nil {
				if t.Error(err); fresh == nil {
					return
				}
			}
			fresh.Cells = fresh.Cells[:len(old.Cells)]
			if *update {
				fresh.Metadata["kgr_code"] = fresh.code()
				for _, c := range fresh.Cells {
					delete(c.Metadata, "execution")
				}
				if err := os.WriteFile(path, ts.Must(fresh.JSON()), 0o666); err != nil {
					t.Fatal(err)
				}
				return
			}
			for i, c := range fresh.Cells {
				if why := differs(old.Cells[i], c); why != "" {
					t.Errorf("cell %d is stale: %s; run again with -update", i+1, why)
				}
			}
		})
	}
}

var numbers = regexp.MustCompile(`[-+]?\d+(\.\d+)?(e[-+]?\d+)?`)

// incidental matches what depends on the notebooks that ran before, and the viewers, whose figures are compared.
var incidental = regexp.MustCompile(`note: from the cache.*\n|<div class="kgr-(?s:.*?)</script>`)

// interval matches a t-test's interval and p. From two or three scans they multiply a score's rounding by up to
// thirteen. The mean and the worst case beside them are compared, and the claims check what the text concludes.
var interval = regexp.MustCompile(`(<td>[-+][\d.]+</td>){2}<td>\d[\d.e-]*</td>`)

// differs allows for another processor's rounding. Of a cell that reports times or engines, only the figures are counted.
func differs(old, fresh Cell) string {
	a, b := old.Data("image/png"), fresh.Data("image/png")
	if len(a) != len(b) {
		return fmt.Sprintf("%d figures became %d", len(a), len(b))
	}
	if old.dependsOnTheMachine() {
		return ""
	}
	for i := range a {
		if gap := imageGap(a[i], b[i]); gap > 2.5 {
			return fmt.Sprintf("figure %d changed by %.1f grey levels", i+1, gap)
		}
	}
	said := func(c Cell) string {
		text := incidental.ReplaceAllString(c.Printed()+strings.Join(c.Data("text/html"), ""), "")
		return interval.ReplaceAllString(text, "")
	}
	was, is := said(old), said(fresh)
	same := numbers.ReplaceAllString(was, "#") == numbers.ReplaceAllString(is, "#") &&
		slices.EqualFunc(numbers.FindAllString(was, -1), numbers.FindAllString(is, -1), func(a, b string) bool {
			x, y := ts.Must(strconv.ParseFloat(a, 64)), ts.Must(strconv.ParseFloat(b, 64))
			return math.Abs(x-y) <= 0.06+0.005*math.Abs(x)
		})
	if !same {
		return fmt.Sprintf("%q became %q", was, is)
	}
	return ""
}

func (c Cell) dependsOnTheMachine() bool {
	tags, _ := c.Metadata["tags"].([]any)
	return slices.Contains(tags, "machine-dependent")
}

func imageGap(a, b string) float64 {
	decode := func(s string) image.Image {
		return ts.Must(png.Decode(bytes.NewReader(ts.Must(base64.StdEncoding.DecodeString(s)))))
	}
	x, y, sum := decode(a), decode(b), 0.0
	if x.Bounds() != y.Bounds() {
		return math.Inf(1)
	}
	w, n := x.Bounds().Dx(), x.Bounds().Dx()*x.Bounds().Dy()
	for i := range n {
		grey := func(m image.Image) float64 { return float64(color.GrayModel.Convert(m.At(i%w, i/w)).(color.Gray).Y) }
		sum += math.Abs(grey(x) - grey(y))
	}
	return sum / float64(n)
}

func TestFaultyNotebooksAreCaught(t *testing.T) {
	cell := func(source string, outputs ...map[string]any) Cell {
		return Cell{Type: "code", Source: source, Outputs: outputs}
	}
	for _, c := range []Cell{
		cell("x", map[string]any{"output_type": "error"}), cell("nb.Show(figure.Mask(m))"),
	} {
		if (&Notebook{Cells: []Cell{c}}).Check() == nil {
			t.Errorf("%v passed", c)
		}
	}
	if differs(cell("", map[string]any{"text": "PSNR 33.10"}), cell("", map[string]any{"text": "PSNR 33.50"})) == "" {
		t.Error("a changed score passed")
	}
	row := func(numbers ...string) Cell {
		return cell("", map[string]any{"text": "<td>" + strings.Join(numbers, "</td><td>") + "</td>"})
	}
	was := row("3", "+1.09", "+0.87", "+1.30", "0.0022", "+0.87")
	if differs(was, row("3", "+1.06", "+0.93", "+1.20", "8.2e-05", "+0.84")) != "" ||
		differs(was, row("3", "+1.29", "+0.87", "+1.30", "0.0022", "+0.87")) == "" {
		t.Error("a t-test is not judged by its mean")
	}
}

func TestLayoutKeepsEditsAndUnpacksTheLibrary(t *testing.T) {
	t.Setenv("KGR_HOME", t.TempDir())
	dir, source := t.TempDir(), os.DirFS(ts.Root())
	names := ts.Must(layNotebooks(source, dir, io.Discard))
	_, _ = os.WriteFile(filepath.Join(dir, names[0]), []byte("edited"), 0o666), os.Remove(filepath.Join(dir, names[1]))
	ts.Must(layNotebooks(source, dir, io.Discard))
	if string(ts.Must(os.ReadFile(filepath.Join(dir, names[0])))) != "edited" || !exists(filepath.Join(dir, names[1])) {
		t.Error("an edit was lost, or a deleted notebook did not come back")
	}
	if library := ts.Must(unpack(os.DirFS(dir))); !exists(filepath.Join(library, names[1])) || library != ts.Must(unpack(os.DirFS(dir))) {
		t.Errorf("unpacked to %s", library)
	}
}

func TestAFitThatIsCalledLiveIsNotFromTheCache(t *testing.T) {
	_, n := committed("05_fitting.ipynb")
	live := n.Cells[slices.IndexFunc(n.Cells, func(c Cell) bool { return c.Type == "code" && strings.Contains(Text(c.Source), "nb.Afresh()") })]
	if strings.Contains(live.Printed(), "from the cache") {
		t.Errorf("it printed %q", live.Printed())
	}
}
