package fingerprint

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"slices"
	"strings"
)

// program is a one-file program, as GoNB makes of the cells so far.
type program struct {
	files  *token.FileSet
	byName map[string][]ast.Node // a method also stands under its type's name
	seen   map[ast.Node]bool
}

func (p *program) declare(file *ast.File) (all []ast.Node) {
	add := func(n ast.Node, names ...*ast.Ident) {
		for _, name := range names {
			p.byName[name.Name] = append(p.byName[name.Name], n)
		}
		all = append(all, n)
	}
	for _, d := range file.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			if add(d, d.Name); d.Recv != nil {
				add(d, identifiers(d.Recv.List[0].Type)...)
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch s := spec.(type) {
				case *ast.TypeSpec:
					add(s, s.Name)
				case *ast.ValueSpec:
					if d.Tok == token.CONST { // iota depends on the whole block
						add(d, s.Names...)
					} else {
						add(s, s.Names...)
					}
				}
			}
		}
	}
	return all
}

func identifiers(n ast.Node) (all []*ast.Ident) {
	for node := range ast.Preorder(n) {
		if id, ok := node.(*ast.Ident); ok {
			all = append(all, id)
		}
	}
	return all
}

// visit marks n and everything that it names.
func (p *program) visit(n ast.Node) {
	if p.seen[n] {
		return
	}
	p.seen[n] = true
	for _, id := range identifiers(n) {
		for _, d := range p.byName[id.Name] {
			p.visit(d)
		}
	}
}

// changed says whether any statement may change a marked variable.
func (p *program) changed(file *ast.File) bool {
	marked := func(e ast.Expr) bool {
		ids := identifiers(e)
		return len(ids) > 0 && slices.ContainsFunc(p.byName[ids[0].Name], func(d ast.Node) bool { return p.seen[d] })
	}
	for node := range ast.Preorder(file) {
		var targets []ast.Expr
		switch n := node.(type) {
		case *ast.AssignStmt:
			if n.Tok != token.DEFINE {
				targets = n.Lhs
			}
		case *ast.RangeStmt:
			if n.Tok == token.ASSIGN {
				targets = slices.DeleteFunc([]ast.Expr{n.Key, n.Value}, func(e ast.Expr) bool { return e == nil })
			}
		case *ast.IncDecStmt:
			targets = []ast.Expr{n.X}
		case *ast.UnaryExpr:
			if _, literal := n.X.(*ast.CompositeLit); n.Op == token.AND && !literal {
				targets = []ast.Expr{n.X}
			}
		}
		if slices.ContainsFunc(targets, marked) {
			return true
		}
	}
	return false
}

// captures says whether a function literal that starts on line uses a variable of the function d around it.
func (p *program) captures(d *ast.FuncDecl, line int) bool {
	for node := range ast.Preorder(d) {
		literal, ok := node.(*ast.FuncLit)
		if !ok || p.files.Position(literal.Pos()).Line != line {
			continue
		}
		for _, id := range identifiers(literal) {
			if o := id.Obj; o != nil && o.Kind == ast.Var && o.Pos() >= d.Pos() && o.Pos() < literal.Pos() {
				return true
			}
		}
	}
	return false
}

// reachable returns the source of the declaration at a line and of all that it
// uses, so that a new, unrelated cell does not change it. It fails for a
// function whose behaviour the source does not settle: one that captures a
// local variable, or uses a global that is assigned to.
func reachable(path string, line int) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	p := &program{token.NewFileSet(), map[string][]ast.Node{}, map[ast.Node]bool{}}
	file, err := parser.ParseFile(p.files, path, text, 0)
	if err != nil {
		return "", err
	}
	all, place := p.declare(file), -1
	for _, d := range all {
		if first := p.files.Position(d.Pos()).Line; first <= line && line <= p.files.Position(d.End()).Line {
			if f, ok := d.(*ast.FuncDecl); ok && p.captures(f, line) {
				return "", fmt.Errorf("%s:%d: the function captures a variable", path, line)
			}
			p.visit(d)
			place = line - first
		}
	}
	if place < 0 || p.changed(file) {
		return "", fmt.Errorf("%s:%d: the function depends on more than its source", path, line)
	}
	var parts []string
	for d := range p.seen {
		parts = append(parts, string(text[p.files.Position(d.Pos()).Offset:p.files.Position(d.End()).Offset]))
	}
	slices.Sort(parts)
	return fmt.Sprint(place, "\n", strings.Join(parts, "\n")), nil
}
