package kgr

import (
	"cmp"
	"go/ast"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

// exported lists the package-level names that a user's program can import, each with its package's name.
func exported(t *testing.T) (names []string) {
	for dir, f := range folders(t) {
		if strings.Contains(dir, "internal") || strings.HasPrefix(dir, "cmd/") {
			continue
		}
		for _, file := range f.source {
			for _, id := range declared(file) {
				if id.IsExported() {
					names = append(names, file.Name.Name+"."+id.Name)
				}
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names) // of files for different systems
}

func declared(file *ast.File) (names []*ast.Ident) {
	for _, d := range file.Decls {
		if function, ok := d.(*ast.FuncDecl); ok && function.Recv == nil {
			names = append(names, function.Name)
		}
		block, ok := d.(*ast.GenDecl)
		if !ok {
			continue
		}
		for _, spec := range block.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				names = append(names, spec.Name)
			case *ast.ValueSpec:
				names = append(names, spec.Names...)
			}
		}
	}
	return names
}

// texts returns the content of each file of Source that matches a pattern.
func texts(pattern string) map[string]string {
	all := map[string]string{}
	for _, name := range ts.Must(fs.Glob(Source, pattern)) {
		all[path.Base(name)] = string(ts.Must(Source.ReadFile(name)))
	}
	return all
}

var qualified = regexp.MustCompile(`\b[a-z]+\.[A-Z]\w*`)

func TestEveryExportedNameIsTaught(t *testing.T) {
	taught := map[string]bool{}
	unescape := strings.NewReplacer(`\t`, " ", `\n`, " ")
	for _, pattern := range []string{"docs/*.md", "notebooks/*.ipynb"} {
		for _, text := range texts(pattern) {
			for _, name := range qualified.FindAllString(unescape.Replace(text), -1) {
				taught[name] = true
			}
		}
	}
	names := exported(t)
	t.Logf("%d names are exported", len(names))
	for _, name := range names {
		if !taught[name] {
			t.Errorf("no page or notebook shows %s; teach it, or make it private", name)
		}
	}
}

func TestTheManualShowsNoNameThatIsGone(t *testing.T) {
	names := exported(t)
	for page, text := range texts("docs/*.md") {
		for _, name := range qualified.FindAllString(text, -1) {
			prefix, _, _ := strings.Cut(name, ".")
			inPackage := func(other string) bool { return strings.HasPrefix(other, prefix+".") }
			public := slices.ContainsFunc(names, inPackage)
			if inPython := prefix == "kgr"; public && !inPython && !slices.Contains(names, name) {
				t.Errorf("%s shows %s, which does not exist", page, name)
			}
		}
	}
}

var (
	link    = regexp.MustCompile(`\]\((\w+\.md)?(#[\w-]+)?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)`)
	dropped = regexp.MustCompile(`[^\w -]`)
)

func TestEveryLinkWithinTheManualLeadsSomewhere(t *testing.T) {
	pages, places := texts("docs/*.md"), map[string]bool{}
	for page, text := range pages {
		places[page] = true
		for _, title := range heading.FindAllStringSubmatch(text, -1) {
			words := dropped.ReplaceAllString(strings.ToLower(title[1]), "")
			places[page+"#"+strings.ReplaceAll(words, " ", "-")] = true
		}
	}
	for page, text := range pages {
		for _, to := range link.FindAllStringSubmatch(text, -1) {
			if !places[cmp.Or(to[1], page)+to[2]] {
				t.Errorf("%s links to %s%s, which does not exist", page, to[1], to[2])
			}
		}
	}
}
