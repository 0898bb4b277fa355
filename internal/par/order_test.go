package par

import (
	"slices"
	"testing"
	"time"
)

func TestBesideRunsEachJobOfBothKindsOnce(t *testing.T) {
	for n := range 6 {
		for m := range 6 {
			long, short := make([]int, n), make([]int, m)
			Beside(n, func(_, i int) { long[i]++ }, m, func(_, i int) { short[i]++ })
			if all := slices.Concat(long, short); !slices.Equal(all, slices.Repeat([]int{1}, n+m)) {
				t.Errorf("the long jobs ran %v times, and the short ones %v", long, short)
			}
		}
	}
}

func TestChainedJobsSeeWhatTheyAwait(t *testing.T) {
	const n = 60
	sums := make([]int, n)
	Chain(n, func(i int, await func(int)) {
		time.Sleep(time.Duration(i%3) * 100 * time.Microsecond) // so that jobs overtake each other
		sum := 1
		for j := range i {
			await(j)
			sum += sums[j]
		}
		sums[i] = sum
	})
	for i, sum := range sums {
		if sum != 1<<i {
			t.Fatalf("job %d summed %d, want %d", i, sum, 1<<i)
		}
	}
}

func TestAPanicDoesNotStallAChain(t *testing.T) {
	defer func() {
		if cause := recover(); cause != 3 {
			t.Errorf("recovered %v, want 3", cause)
		}
	}()
	Chain(9, func(i int, await func(int)) {
		if await(i - 1); i == 3 {
			panic(i)
		}
	})
}
