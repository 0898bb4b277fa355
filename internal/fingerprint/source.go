package fingerprint

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// program is a one-file program, as GoNB makes of the cells so far.
type program struct {
	files  *token.FileSet
	file   *ast.File
	text   []byte
	scope  *types.Scope // the package's
	info   types.Info
	byName map[string][]ast.Node // a method also stands under its type's name
	dotted []string              // paths whose names need no prefix
	seen   map[ast.Node]bool
	used   []string // the imported names that were met
}

func parse(path string) (*program, error) {
	text, err := readAsCompiled(path)
	if err != nil {
		return nil, err
	}
	p := &program{files: token.NewFileSet(), text: text, byName: map[string][]ast.Node{}, seen: map[ast.Node]bool{}}
	if p.file, err = parser.ParseFile(p.files, path, text, parser.SkipObjectResolution); err != nil {
		return nil, err
	}
	if err := p.resolve(); err != nil {
		return nil, err
	}
	for _, d := range p.file.Decls {
		p.declare(d)
	}
	return p, nil
}

func (p *program) add(n ast.Node, names ...*ast.Ident) {
	for _, name := range names {
		p.byName[name.Name] = append(p.byName[name.Name], n)
	}
}

func (p *program) declare(d ast.Decl) {
	if f, isFunc := d.(*ast.FuncDecl); isFunc {
		if p.add(f, f.Name); f.Recv != nil {
			p.add(f, plainNames(f.Recv.List[0].Type)...)
		}
		return
	}
	block := d.(*ast.GenDecl)
	for _, spec := range block.Specs {
		switch s := spec.(type) {
		case *ast.ImportSpec:
			if s.Name != nil && s.Name.Name == "." {
				p.dotted = append(p.dotted, strings.Trim(s.Path.Value, "\"`"))
			}
		case *ast.TypeSpec:
			p.add(s, s.Name)
		case *ast.ValueSpec:
			if block.Tok == token.CONST { // iota depends on the whole block
				p.add(block, s.Names...)
			} else {
				p.add(s, s.Names...)
			}
		}
	}
}

// functionAt returns the one function that starts on a line, and the declaration that holds it.
func (p *program) functionAt(line int) (function ast.Node, within ast.Decl, err error) {
	found := 0
	for _, d := range p.file.Decls {
		for node := range ast.Preorder(d) {
			switch node.(type) {
			case *ast.FuncLit, *ast.FuncDecl:
				if p.files.Position(node.Pos()).Line == line {
					function, within, found = node, d, found+1
				}
			}
		}
	}
	if found != 1 {
		return nil, nil, errors.New("it does not start on a line of its own")
	}
	return function, within, nil
}

// local reports a name in a function that is declared outside it, but not at the top of the file.
func (p *program) local(function ast.Node, within ast.Decl) error {
	if f, isFunc := within.(*ast.FuncDecl); isFunc && (f.Type.TypeParams != nil || f == function && f.Recv != nil) {
		return errors.New("it is a method, or generic")
	}
	for _, id := range plainNames(function) {
		if o := p.objectOf(id); p.isLocal(o) && (o.Pos() < function.Pos() || o.Pos() > function.End()) {
			return fmt.Errorf("it captures %s", id.Name)
		}
	}
	return nil
}

// visit marks n and everything that it names. It fails at anything that could differ while the source does not.
func (p *program) visit(n ast.Node) (err error) {
	if p.seen[n] {
		return nil
	}
	p.seen[n] = true
	if variable, isVariable := n.(*ast.ValueSpec); isVariable && !p.constant(variable) {
		return fmt.Errorf("it uses the variable %s", variable.Names[0].Name)
	}
	var inspect func(node ast.Node) bool
	inspect = func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.SelectorExpr:
			if path, imported := p.importOf(node.X); imported {
				err = errors.Join(err, p.use(path, node.Sel.Name))
				return false
			}
			ast.Inspect(node.X, inspect)
			for _, d := range p.byName[node.Sel.Name] {
				if f, isFunc := d.(*ast.FuncDecl); isFunc && f.Recv != nil {
					err = errors.Join(err, p.visit(d))
				}
			}
			return false
		case *ast.Ident:
			err = errors.Join(err, p.follow(node))
		}
		return err == nil
	}
	ast.Inspect(n, inspect)
	return err
}

func (p *program) follow(id *ast.Ident) (err error) {
	if p.isLocal(p.objectOf(id)) {
		return nil
	}
	for _, d := range p.byName[id.Name] {
		err = errors.Join(err, p.visit(d))
	}
	for i := 0; p.byName[id.Name] == nil && id.IsExported() && i < len(p.dotted); i++ {
		err = errors.Join(err, p.use(p.dotted[i], id.Name))
	}
	return err
}

func (p *program) use(path, name string) error {
	if p.used = append(p.used, path+"."+name); !pure(path, name) {
		return fmt.Errorf("it uses %s.%s", packageName(path), name)
	}
	return nil
}

// constant says whether a variable holds literal numbers, strings or functions, and is never assigned to or pointed at.
func (p *program) constant(variable *ast.ValueSpec) bool {
	for _, value := range variable.Values {
		if sign, signed := value.(*ast.UnaryExpr); signed {
			value = sign.X
		}
		switch value.(type) {
		case *ast.BasicLit, *ast.FuncLit:
		default:
			return false
		}
	}
	isIt := func(e ast.Expr) bool {
		id, plain := ast.Unparen(e).(*ast.Ident)
		return plain && slices.ContainsFunc(variable.Names, func(name *ast.Ident) bool {
			return p.objectOf(name) == p.objectOf(id)
		})
	}
	for node := range ast.Preorder(p.file) {
		var targets []ast.Expr
		switch n := node.(type) {
		case *ast.AssignStmt:
			targets = n.Lhs
		case *ast.RangeStmt:
			targets = []ast.Expr{n.Key, n.Value}
		case *ast.IncDecStmt:
			targets = []ast.Expr{n.X}
		case *ast.UnaryExpr:
			if n.Op == token.AND {
				targets = []ast.Expr{n.X}
			}
		}
		if slices.ContainsFunc(targets, isIt) {
			return false
		}
	}
	return variable.Type == nil // a named type could have a method that changes it
}

// reachable returns the source of the function that starts on a line and of all that it uses, so that a new,
// unrelated cell does not change it. It fails unless that source settles what the function computes.
func reachable(path string, line int) (string, error) {
	p, err := parse(path)
	if err != nil {
		return "", err
	}
	function, within, err := p.functionAt(line)
	if err != nil {
		return "", err
	}
	err = errors.Join(p.local(function, within), p.visit(function), alone(path))
	parts := p.used
	for d := range p.seen {
		parts = append(parts, string(p.text[p.files.Position(d.Pos()).Offset:p.files.Position(d.End()).Offset]))
	}
	slices.Sort(parts)
	own := p.text[p.files.Position(function.Pos()).Offset:p.files.Position(function.End()).Offset]
	return fmt.Sprintf("%q %q", own, parts), err
}

// alone reports a package of several files, any of which could declare or change what another uses.
func alone(path string) error {
	entries, err := os.ReadDir(filepath.Dir(path))
	for _, e := range entries {
		if filepath.Ext(e.Name()) == ".go" && e.Name() != filepath.Base(path) {
			return errors.New("its package has more than one file")
		}
	}
	return err
}

// captures reports a function literal of the library that holds variables of the function that made it.
func captures(path string, line int) error {
	p, err := parse(path)
	if err != nil {
		return err
	}
	function, within, err := p.functionAt(line)
	if err != nil {
		return err
	}
	return p.local(function, within)
}
