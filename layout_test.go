package kgr

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"os"

	ts "example.com/kgr/internal/testkit"
)

// floors is the layout of docs/architecture.md, from the top. A package is on the floor of its longest prefix.
var floors = [][]string{
	{"cmd/kgr"},
	{"."},
	{"kgrlib/nb"},
	{"kgrlib/study", "kgrlib/figure"},
	{"kgrlib/methods"},
	{"data"},
	{"kgrlib/baseline"},
	{"kgrlib"},
	{"kgrlib/joint", "kgrlib/field", "kgrlib/hankel"},
	{"kgrlib/solve", "kgrlib/prior", "kgrlib/linop", "kgrlib/coils", "kgrlib/internal"},
	{"kgrlib/scanio", "kgrlib/dicom", "kgrlib/relax"},
	{"kgrlib/sampling", "kgrlib/metrics", "kgrlib/progress", "kgrlib/internal/inspect", "kgrlib/internal/spokes"},
	{"kgrlib/kspace", "kgrlib/fault"},
	{"backends"},
	{"internal"},
}

// floorOf returns −1 for a package that the layout lacks.
func floorOf(dir string) int {
	for at := dir; ; at = path.Dir(at) {
		if i := slices.IndexFunc(floors, func(floor []string) bool { return slices.Contains(floor, at) }); i >= 0 {
			return i
		}
		if parent := path.Dir(at); parent == "kgrlib" || parent == "." {
			return -1
		}
	}
}

type folder struct{ source, tests []*ast.File }

func folders(t *testing.T) map[string]folder {
	all := map[string]folder{}
	ts.OK(t, fs.WalkDir(os.DirFS("."), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" {
			return err
		}
		f, file := all[path.Dir(name)], ts.Must(parser.ParseFile(token.NewFileSet(), name, nil, 0))
		if strings.HasSuffix(name, "_test.go") {
			f.tests = append(f.tests, file)
		} else {
			f.source = append(f.source, file)
		}
		all[path.Dir(name)] = f
		return nil
	}))
	return all
}

func TestNoImportPointsUpTheLayout(t *testing.T) {
	for dir, f := range folders(t) {
		if floorOf(dir) < 0 {
			t.Errorf("%s has no floor; add it here and to docs/architecture.md", dir)
		}
		for _, file := range f.source {
			for _, spec := range file.Imports {
				rest, own := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "example.com/kgr")
				if to := path.Join(".", rest); own && floorOf(to) < floorOf(dir) {
					t.Errorf("%s imports %s, which lies above it", dir, to)
				}
			}
		}
	}
}

func (f folder) declares(prefix string) bool {
	for _, file := range f.tests {
		for _, d := range file.Decls {
			if function, ok := d.(*ast.FuncDecl); ok && strings.HasPrefix(function.Name.Name, prefix) {
				return true
			}
		}
	}
	return false
}

func TestEachPackageHasTestsAndEachPublicOneAnExample(t *testing.T) {
	for dir, f := range folders(t) {
		if !f.declares("Test") {
			t.Errorf("%s has no test", dir)
		}
		if public := !strings.Contains(dir, "internal") && !strings.HasPrefix(dir, "cmd/"); public && !f.declares("Example") {
			t.Errorf("%s has no Example", dir)
		}
	}
}

func TestTheLibraryNamesNoFlag(t *testing.T) {
	flag := regexp.MustCompile(`(^|[ "])--[a-z]`)
	for dir, f := range folders(t) {
		// The packages gpu and testkit hold the flags of NVIDIA's and XLA's programs.
		if strings.HasPrefix(dir, "cmd/") || dir == "internal/gpu" || dir == "internal/testkit" {
			continue
		}
		for _, file := range f.source {
			for node := range ast.Preorder(file) {
				if text, ok := node.(*ast.BasicLit); ok && flag.MatchString(text.Value) {
					t.Errorf("%s says %s; name the setting through package fault", dir, text.Value)
				}
			}
		}
	}
}
