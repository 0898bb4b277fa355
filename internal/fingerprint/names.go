package fingerprint

import (
	"cmp"
	"errors"
	"go/ast"
	"go/types"
)

// emptyImports gives each import as a package without names. What a name stands for
// follows from the file's own scopes, so no other package need be read.
type emptyImports struct{}

func (emptyImports) Import(path string) (*types.Package, error) {
	imported := types.NewPackage(path, packageName(path))
	imported.MarkComplete()
	return imported, nil
}

// resolve finds the scopes of the program, and the declarations of its names.
func (p *program) resolve() error {
	p.info = types.Info{
		Defs:   map[*ast.Ident]types.Object{},
		Uses:   map[*ast.Ident]types.Object{},
		Scopes: map[ast.Node]*types.Scope{},
	}
	// The program has compiled, so its only errors are the names that the empty imports lack.
	config := types.Config{Importer: emptyImports{}, Error: func(error) {}}
	checked, _ := config.Check(p.file.Name.Name, p.files, []*ast.File{p.file}, &p.info)
	p.scope = checked.Scope()
	for node := range ast.Preorder(p.file) {
		if literal, ok := node.(*ast.FuncLit); ok && p.info.Scopes[literal.Type] == nil {
			return errors.New("the names in one of its file's functions cannot be told apart")
		}
	}
	return nil
}

// objectOf returns what a name that is no selector stands for, or nil if the file does not declare it.
func (p *program) objectOf(id *ast.Ident) types.Object {
	if object := cmp.Or(p.info.Uses[id], p.info.Defs[id]); object != nil {
		return object
	}
	// The checker passes over some names beside a type that it does not know, such as a literal's keys.
	_, object := p.info.Scopes[p.file].Innermost(id.Pos()).LookupParent(id.Name, id.Pos())
	return object
}

// isLocal says whether an object is declared within a function.
func (p *program) isLocal(object types.Object) bool {
	if object == nil || object.Parent() == nil { // a field or a method has no scope
		return false
	}
	return object.Parent() != types.Universe && object.Parent() != p.scope && object.Parent() != p.info.Scopes[p.file]
}

// plainNames lists the names in a node, without those that follow a dot.
func plainNames(n ast.Node) (all []*ast.Ident) {
	selected := map[*ast.Ident]bool{}
	for node := range ast.Preorder(n) {
		switch node := node.(type) {
		case *ast.SelectorExpr:
			selected[node.Sel] = true
		case *ast.Ident:
			if !selected[node] {
				all = append(all, node)
			}
		}
	}
	return all
}

// importOf returns the path of the package that an expression names. A name that the file
// does not declare is that of some import too, whose path does not end in it.
func (p *program) importOf(e ast.Expr) (path string, imported bool) {
	id, plain := e.(*ast.Ident)
	if !plain {
		return "", false
	}
	switch object := p.objectOf(id).(type) {
	case nil:
		return "unknown/" + id.Name, true
	case *types.PkgName:
		return object.Imported().Path(), true
	}
	return "", false
}
