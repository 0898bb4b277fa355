package joint

import (
	"math"
	"testing"
)

func TestLowestFindsAParabolasVertex(t *testing.T) {
	at := func(x float64) float64 { return 3 + (x-0.25)*(x-0.25) }
	if got := lowest(at(-1), at(0), at(1)); math.Abs(got-0.25) > 1e-12 || lowest(1, 2, 1) != 0 ||
		lowest(1, 2, 3.001) != -1 {
		t.Errorf("the vertex is at %v", got)
	}
}
