package field

import (
	"math"

	. "github.com/gomlx/gomlx/pkg/core/graph"
)

// Loss reduces residuals, in units of their band's RMS, to a scalar. weight
// broadcasts against re and im; it makes a mean over each band, adds the
// anchor, and is zero where there is no sample.
type Loss func(re, im, weight *Node) *Node

// SquaredError is the paper's loss.
func SquaredError(re, im, weight *Node) *Node {
	// The sum is staged because float32 drifts over millions of terms.
	return ReduceAllSum(ReduceSum(Mul(weight, Add(Square(re), Square(im))), 1, 2))
}

// Optimiser is an update rule.
type Optimiser struct {
	// Memory is the number of arrays that it keeps for each parameter array.
	// They start at zero.
	Memory int
	// Step returns the direction to move against, which the learning rate
	// multiplies, and the new memory. step is a scalar that counts from 1.
	Step func(gradient *Node, memory []*Node, step *Node) (direction *Node, next []*Node)
}

const (
	adamBeta1, adamBeta2 = 0.9, 0.999
	adamEpsilon          = 1e-8
)

// Adam is the paper's optimiser.
func Adam() *Optimiser {
	return &Optimiser{Memory: 2, Step: func(gradient *Node, memory []*Node, step *Node) (*Node, []*Node) {
		decay := func(old, now *Node, beta float64) (mean, unbiased *Node) {
			mean = Add(MulScalar(old, beta), MulScalar(now, 1-beta))
			return mean, Div(mean, OneMinus(Exp(MulScalar(step, math.Log(beta)))))
		}
		m, mHat := decay(memory[0], gradient, adamBeta1)
		v, vHat := decay(memory[1], Square(gradient), adamBeta2)
		return Div(mHat, AddScalar(Sqrt(vHat), adamEpsilon)), []*Node{m, v}
	}}
}
