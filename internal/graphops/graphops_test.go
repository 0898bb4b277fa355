package graphops

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"github.com/gomlx/gomlx/backends/simplego"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

var backend = ts.Must(simplego.New("ops_sequential"))

func TestProductAgreesWithFiniteDifferences(t *testing.T) {
	exec := MustNewExec(backend, func(step *Node) []*Node {
		g := step.Graph()
		x := Add(Const(g, [][]float64{{1, 2, 3}, {4, 5, 6}}), Mul(step, Const(g, [][]float64{{1, 0, -2}, {3, 1, 0}})))
		y := Add(Const(g, [][]float64{{1, -1}, {2, 0}, {0, 3}}), Mul(step, Const(g, [][]float64{{0, 2}, {-1, 1}, {1, 0}})))
		loss := ReduceAllSum(Square(Product("ij,jk->ik", x, y)))
		return []*Node{loss, Gradient(loss, step)[0]}
	})
	at := func(step float64, output int) float64 { return exec.MustExec(step)[output].Value().(float64) }
	if got, want := at(0, 1), (at(1e-6, 0)-at(-1e-6, 0))/2e-6; !(math.Abs(got/want-1) < 1e-6) {
		t.Errorf("the gradient is %v, want %v", got, want)
	}
}

func TestLoopRunsItsCount(t *testing.T) {
	exec := MustNewExec(backend, func(count, factor *Node) *Node {
		return Loop(count, []*Node{factor}, []*Node{OnesLike(factor)}, func(_ *Node, fixed, state []*Node) []*Node {
			return []*Node{AddScalar(Mul(state[0], fixed[0]), 1)}
		})[0]
	})
	for count, want := range []float32{1, 4, 13, 40} {
		if got := exec.MustExec(int32(count), float32(3))[0].Value(); got != want {
			t.Errorf("%d rounds give %v, want %v", count, got, want)
		}
	}
}

func TestRunTurnsPanicsIntoErrorsAndDoesNotWaitOnceCancelled(t *testing.T) {
	broken := MustNewExec(backend, func(*Node) *Node { panic("no such formula") })
	ts.Fails(t, ts.Err(Run(t.Context(), broken, tensors.FromScalar(1.0))), "no such formula")

	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan struct{})
	defer close(release)
	stuck := MustNewExec(backend, func(x *Node) *Node {
		cancel()
		<-release
		return Neg(x)
	})
	if _, err := Run(ctx, stuck, tensors.FromScalar(1.0)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSumRunsIsScatterSum(t *testing.T) {
	target := []int32{2, 0, 2, -1, 2, 1, 1, -1, -1, 3}
	exec := MustNewExec(backend, func(runs []*Node) *Node {
		g := runs[0].Graph()
		sum, terms := Const(g, []float32{1000, 2000, 3000, 4000}), Const(g, []float32{1, 2, 4, 8, 16})
		first := SumRuns(sum, terms, runs, Const(g, int32(0)))
		return SumRuns(first, MulScalar(terms, 32), runs, Const(g, int32(1)))
	})
	got := ts.Must(Run(t.Context(), exec, Runs(target, 2, 4, 3)...))[0].Value().([]float32)
	if want := []float32{1002, 2096, 3021, 4512}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAPrivateFieldThatIsGoneIsNamed(t *testing.T) {
	defer func() {
		if said := fmt.Sprint(recover()); !strings.Contains(said, "has no field scalars") {
			t.Errorf("recovered %s", said)
		}
	}()
	privateField(reflect.ValueOf(&struct{ other int }{}).Elem(), "scalars")
}
