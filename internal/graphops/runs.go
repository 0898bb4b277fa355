package graphops

import (
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// The tensors that Runs returns.
const (
	runsOrder = iota // [chunks, terms, 1]: the terms, sorted by row
	runsSpans        // [chunks, rows, 2]: where each row's terms start in that order, and how many they are
	runsRamp         // [1, longest]: 0, 1, 2 and so on
	RunsLen
)

// Runs sorts terms by the row that each is added to, for SumRuns. target holds those rows for equal
// chunks of terms, one after another, with −1 for none. No row may have more than longest terms in a chunk.
func Runs(target []int32, chunks, rows, longest int) []*tensors.Tensor {
	terms := len(target) / chunks
	order, spans := make([]int32, len(target)), make([]int32, 2*chunks*rows)
	for chunk := range chunks {
		sortTerms(target[chunk*terms:][:terms], order[chunk*terms:], spans[2*chunk*rows:][:2*rows])
	}
	ramp := make([]int32, longest)
	for i := range ramp {
		ramp[i] = int32(i)
	}
	return []*tensors.Tensor{
		runsOrder: tensors.FromFlatDataAndDimensions(order, chunks, terms, 1),
		runsSpans: tensors.FromFlatDataAndDimensions(spans, chunks, rows, 2),
		runsRamp:  tensors.FromFlatDataAndDimensions(ramp, 1, longest),
	}
}

// sortTerms is a counting sort.
func sortTerms(target, order, spans []int32) {
	for _, row := range target {
		if row >= 0 {
			spans[2*row+1]++
		}
	}
	start := int32(0)
	for i := 0; i < len(spans); i += 2 {
		count := spans[i+1]
		spans[i], spans[i+1] = start, 0
		start += count
	}
	for term, row := range target {
		if row >= 0 {
			order[spans[2*row]+spans[2*row+1]] = int32(term)
			spans[2*row+1]++
		}
	}
}

// SumRuns is ScatterSum by gathering: it adds a chunk's terms to their rows of sum. A GPU
// scatters in any order, which changes the last bits from run to run; this order is fixed.
func SumRuns(sum, terms *Node, runs []*Node, chunk *Node) *Node {
	order, spans := Gather(runs[runsOrder], Reshape(chunk, 1)), Gather(runs[runsSpans], Reshape(chunk, 1))
	count := order.Shape().Dimensions[0]
	place := Add(SliceAxis(spans, 1, AxisRange(0, 1)), runs[runsRamp])
	used := LessThan(runs[runsRamp], SliceAxis(spans, 1, AxisRange(1, 2)))
	chosen := Gather(order, InsertAxes(Where(used, place, ZerosLike(place)), -1))
	values := Gather(Reshape(terms, count, -1), chosen)
	return Add(sum, ReshapeWithShape(ReduceSum(Where(used, values, ZerosLike(values)), 1), sum.Shape()))
}
