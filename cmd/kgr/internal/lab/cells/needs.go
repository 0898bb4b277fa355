// Package cells decides what the lab's kernel compiles for a cell, links that, and says what to do if it fails.
//
// Its source is copied into GoNB's, so it imports only the standard library.
package cells

import (
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strings"
)

// Declaration is one that the kernel remembers.
type Declaration struct {
	// Key is the kernel's name for it.
	Key string
	// Source is Go. It holds the whole block of a constant, and all the variables that one call sets.
	Source string
	// Own says that the running cell makes it.
	Own bool
}

// node is a declaration with its place among the others.
type node struct {
	Declaration
	// names are those that it declares. A method stands under the name of its type.
	names, uses []string
	calls       bool
}

func newNode(d Declaration) *node {
	n := &node{Declaration: d}
	file, err := parser.ParseFile(token.NewFileSet(), "", "package main\n"+d.Source, 0)
	if err != nil {
		n.Own = true // the compiler will say what is wrong
		return n
	}
	for _, declaration := range file.Decls {
		n.names = append(n.names, declared(declaration)...)
		ast.Inspect(declaration, n.note)
	}
	return n
}

// note records the names that a declaration takes from outside itself.
func (n *node) note(part ast.Node) bool {
	switch part := part.(type) {
	case *ast.CallExpr:
		n.calls = true
	case *ast.SelectorExpr:
		ast.Inspect(part.X, n.note)
		return false
	case *ast.Ident:
		// The parser leaves a literal's keys open unless they are local, so a field may count as a use.
		if part.Obj == nil && part.Name != "_" {
			n.uses = append(n.uses, part.Name)
		}
	}
	return true
}

func declared(declaration ast.Decl) (names []string) {
	if function, is := declaration.(*ast.FuncDecl); is {
		if function.Recv == nil || function.Recv.NumFields() == 0 {
			return []string{function.Name.Name}
		}
		for part := range ast.Preorder(function.Recv.List[0].Type) {
			if name, is := part.(*ast.Ident); is {
				return []string{name.Name}
			}
		}
		return nil
	}
	for _, spec := range declaration.(*ast.GenDecl).Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			names = append(names, spec.Name.Name)
		case *ast.ValueSpec:
			for _, name := range spec.Names {
				names = append(names, name.Name)
			}
		}
	}
	return names
}

// IsInit says whether a key is that of a function that runs before each cell, which GoNB calls init_NAME.
func IsInit(key string) bool { return key == "init" || strings.HasPrefix(key, "init_") }

// isRoot says that a declaration has an effect without being named.
// Flags do, and so does the usual way to keep a dot import in use: var _ = Add.
func (n *node) isRoot() bool {
	blank := !slices.ContainsFunc(n.names, func(name string) bool { return name != "_" })
	variable := strings.HasPrefix(n.Source, "var")
	return n.Own || IsInit(n.Key) || blank && !n.calls || variable && slices.Contains(n.uses, "flag")
}

// Needed returns the keys of the cell's own declarations, and of all that those and its main function use.
// Each comes after what it uses, so that variables can be computed in this order.
func Needed(all []Declaration, main string) (keys []string) {
	var roots []*node
	byName := map[string][]*node{}
	for _, d := range all {
		n := newNode(d)
		for _, name := range n.names {
			byName[name] = append(byName[name], n)
		}
		if n.isRoot() {
			roots = append(roots, n)
		}
	}
	seen := map[*node]bool{}
	var visit func(nodes []*node)
	visit = func(nodes []*node) {
		for _, n := range nodes {
			if seen[n] {
				continue
			}
			seen[n] = true
			for _, name := range n.uses {
				visit(byName[name])
			}
			keys = append(keys, n.Key)
			for _, name := range n.names { // a type's methods, and the rest of a block
				if name != "_" {
					visit(byName[name])
				}
			}
		}
	}
	visit(roots)
	for _, name := range newNode(Declaration{Source: main}).uses {
		visit(byName[name])
	}
	return keys
}
