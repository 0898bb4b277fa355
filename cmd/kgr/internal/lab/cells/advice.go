package cells

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
)

// Mistake is a cell that does not compile.
type Mistake struct {
	// Source is the program, and Complaints what the compiler said of it.
	Source, Complaints string
	// Exports gives the file of each imported package's types, as `go list -export` does.
	Exports map[string]string
	// Remembered lists the names of the notebook's declarations and imports, whether the cell uses them or not.
	Remembered []string
	// Forgotten gives, for a name whose declaration failed, the number of that cell.
	Forgotten map[string]int
}

// Advice says what to do, one sentence a line.
func (m Mistake) Advice() string {
	advice := m.forNames()
	if strings.Contains(m.Complaints, "declared and not used") {
		advice = append(advice, "Go refuses a name that is never used; write _ in its place.")
	}
	if advice == nil {
		return "Go could not compile this cell; the message above gives the place."
	}
	return strings.Join(advice, "\n")
}

// program is a Mistake's source, with the types that could be told.
type program struct {
	Mistake
	main *types.Package
	info types.Info
}

// forNames advises on each name that stands for nothing.
func (m Mistake) forNames() (advice []string) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "main.go", m.Source, parser.SkipObjectResolution)
	if err != nil {
		return nil
	}
	p := program{Mistake: m, info: types.Info{
		Types: map[ast.Expr]types.TypeAndValue{},
		Defs:  map[*ast.Ident]types.Object{},
		Uses:  map[*ast.Ident]types.Object{},
	}}
	exported := func(path string) (io.ReadCloser, error) { return os.Open(m.Exports[path]) }
	checker := types.Config{Importer: importer.ForCompiler(files, "gc", exported), Error: func(error) {}}
	p.main, _ = checker.Check("main", files, []*ast.File{file}, &p.info) // its errors are the compiler's
	ast.PreorderStack(file, nil, func(part ast.Node, parents []ast.Node) bool {
		if name, is := part.(*ast.Ident); is && p.info.ObjectOf(name) == nil {
			if text := p.forName(name, parents); text != "" && !slices.Contains(advice, text) {
				advice = append(advice, text)
			}
		}
		return true
	})
	return advice
}

func (p *program) forName(name *ast.Ident, parents []ast.Node) string {
	switch parent := parents[len(parents)-1].(type) {
	case *ast.SelectorExpr:
		if parent.Sel == name {
			return p.offer(types.ExprString(parent.X)+".", name.Name, p.selectable(parent.X))
		}
	case *ast.KeyValueExpr:
		fields := p.members(p.info.TypeOf(parents[len(parents)-2].(ast.Expr)))
		if parent.Key == name && fields != nil {
			return p.offer("", name.Name, fields)
		}
	}
	if !slices.Contains(strings.Fields(strings.ReplaceAll(p.Complaints, "undefined: ", "undefined:")),
		"undefined:"+name.Name) {
		return ""
	}
	if cell, failed := p.Forgotten[name.Name]; failed {
		return fmt.Sprintf("%s is forgotten, since its declaration failed; mend cell [%d] and run it again.",
			name.Name, cell)
	}
	const earlier = "If an earlier cell declares %s, run it first: Run > Run All Above Selected Cell. " +
		"A name made with := lasts only for its own cell."
	if offer := p.offer("", name.Name, p.visible(name.Pos())); offer != "" {
		return offer
	}
	return fmt.Sprintf(earlier, name.Name)
}

// offer names the nearest candidate, if the compiler has complained of the name.
func (p *program) offer(prefix, name string, candidates []string) string {
	meant := nearest(name, candidates)
	if meant == "" || !strings.Contains(p.Complaints, name) {
		return ""
	}
	return fmt.Sprintf("There is no %s%s. Did you mean %[1]s%[3]s?", prefix, name, meant)
}

// visible lists the names that could stand at a place.
func (p *program) visible(at token.Pos) []string {
	names := slices.Clone(p.Remembered)
	for scope := p.main.Scope().Innermost(at); scope != nil; scope = scope.Parent() {
		names = append(names, scope.Names()...)
	}
	return names
}

// selectable lists what may follow an expression and a dot.
func (p *program) selectable(x ast.Expr) []string {
	if name, is := x.(*ast.Ident); is {
		if imported, is := p.info.Uses[name].(*types.PkgName); is {
			names := imported.Imported().Scope().Names()
			return slices.DeleteFunc(names, func(n string) bool { return !ast.IsExported(n) })
		}
	}
	return p.members(p.info.TypeOf(x))
}

// members lists a type's own fields, and its methods.
func (p *program) members(t types.Type) (names []string) {
	if t == nil {
		return nil
	}
	if pointer, is := t.Underlying().(*types.Pointer); is {
		t = pointer.Elem()
	}
	add := func(member types.Object) {
		if member.Exported() || member.Pkg() == p.main {
			names = append(names, member.Name())
		}
	}
	if fields, is := t.Underlying().(*types.Struct); is {
		for field := range fields.Fields() {
			add(field)
		}
	}
	for _, receiver := range []types.Type{t, types.NewPointer(t)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			add(method.Obj())
		}
	}
	return names
}
