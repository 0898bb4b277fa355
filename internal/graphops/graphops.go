// Package graphops holds GoMLX operations with faster gradients than the stock
// ones, and helpers to run graphs safely.
package graphops

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/backends/simplego"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// Custom computes forward(inputs) but takes the inputs' gradients from
// backward, which receives the outputs' gradients (nil for an unused output).
// GoMLX only offers custom gradients on an identity, so one identity after
// each output notes its gradient and one before each input replaces it; the
// stock gradient between them is left as dead code.
func Custom(inputs []*Node, forward func(in []*Node) []*Node, backward func(input int, grads []*Node) *Node) []*Node {
	var grads []*Node
	wrapped := make([]*Node, len(inputs))
	for i, x := range inputs {
		wrapped[i] = IdentityWithCustomGradient(x, func(_, _ *Node) *Node { return backward(i, grads) })
	}
	outputs := forward(wrapped)
	grads = make([]*Node, len(outputs))
	for i, y := range outputs {
		outputs[i] = IdentityWithCustomGradient(y, func(_, v *Node) *Node {
			grads[i] = v
			return v
		})
	}
	return outputs
}

// Product is Einsum with gradients that are matrix products too; GoMLX's own
// broadcasts and sums. Every axis must appear in two of the three terms.
func Product(equation string, x, y *Node) *Node {
	operands, out, _ := strings.Cut(equation, "->")
	xAxes, yAxes, _ := strings.Cut(operands, ",")
	return Custom([]*Node{x, y},
		func(in []*Node) []*Node { return []*Node{Einsum(equation, in[0], in[1])} },
		func(input int, grads []*Node) *Node {
			if input == 0 {
				return Einsum(out+","+yAxes+"->"+xAxes, grads[0], y)
			}
			return Einsum(xAxes+","+out+"->"+yAxes, x, grads[0])
		})[0]
}

// Loop runs body count times, inside the graph, and returns the last state.
// body may use no node from outside but those of fixed, as they are passed to it.
func Loop(count *Node, fixed, state []*Node, body func(i *Node, fixed, state []*Node) []*Node) []*Node {
	g, first := count.Graph(), 2+len(fixed)
	all := slices.Concat([]*Node{Scalar(g, dtypes.Int32, 0), count}, fixed, state)
	closure := func(build func(p []*Node) []*Node) *Function {
		forgetCaches(g)
		defer forgetCaches(g)
		return NewClosure(g, func(*Graph) []*Node {
			p := make([]*Node, len(all))
			for i, s := range all {
				p[i] = Parameter(g, fmt.Sprintf("loop%d_%d", len(g.Nodes()), i), s.Shape())
			}
			return build(p)
		})
	}
	more := closure(func(p []*Node) []*Node { return []*Node{LessThan(p[0], p[1])} })
	step := closure(func(p []*Node) []*Node {
		return slices.Concat([]*Node{AddScalar(p[0], 1)}, p[1:first], body(p[0], p[2:first], p[first:]))
	})
	return While(more, step, all...)[first:]
}

// forgetCaches empties the caches of constants and of reduction functions.
// GoMLX v0.27 keeps them for a whole graph, although an entry is valid only in
// the closure that made it, and offers no way to reset them.
func forgetCaches(g *Graph) {
	graph := reflect.ValueOf(g).Elem()
	privateField(graph, "scalars").Clear()
	if _, pure := g.Backend().(*simplego.Backend); !pure { // whose builder keeps no reductions
		privateField(privateField(graph, "builder").Elem().Elem(), "cacheReductions").Clear()
	}
}

// privateField reaches into a struct of GoMLX's. It panics if the field is gone, as building a graph does on any fault.
func privateField(v reflect.Value, name string) reflect.Value {
	field := v.FieldByName(name)
	if !field.IsValid() {
		panic(fmt.Sprintf("GoMLX's %v has no field %s; use the version in KGR's go.mod", v.Type(), name))
	}
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
}

// Run executes a graph and turns GoMLX's panics into errors. It returns as
// soon as ctx ends; the device then finishes the call in the background, so
// the caller must leave args to the garbage collector.
func Run(ctx context.Context, e *Exec, args ...*tensors.Tensor) ([]*tensors.Tensor, error) {
	var out []*tensors.Tensor
	done := make(chan error, 1)
	go func() {
		defer func() {
			if p := recover(); p != nil {
				done <- fmt.Errorf("%v", p)
			}
		}()
		var err error
		out, err = e.Exec(args)
		done <- err
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-done:
		return out, err
	}
}

// Free releases tensors at once instead of waiting for the garbage collector,
// which does not see device memory.
func Free(all ...*tensors.Tensor) {
	for _, t := range all {
		_ = t.FinalizeAll() // fails only on a backend that is already closed
	}
}
