package hankel

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

func TestAverageIsLiftsNormalisedAdjoint(t *testing.T) {
	x := scantest.Noise(2, 9, 7, 1)
	for _, b := range []Boundary{Valid, Circular} {
		h := Lift(x, 3, b)
		if d := ts.Distance(Average(h, x, 3, b).Data, x.Data); d > 1e-7 {
			t.Errorf("boundary %d: Average does not undo Lift: %g", b, d)
		}
		rows, columns := h.Dims()
		y := mat.NewCDense(rows, columns, nil)
		for i, z := range scantest.Noise(1, rows, columns, 2).Data {
			y.RawCMatrix().Data[i] = complex128(z)
		}
		// Lift∘Average is an orthogonal projection, so it changes no inner product with a lifted array.
		back := Lift(Average(y, x, 3, b), 3, b)
		if got, want := cmplxs.Dot(h.RawCMatrix().Data, back.RawCMatrix().Data), cmplxs.Dot(h.RawCMatrix().Data, y.RawCMatrix().Data); cmplx.Abs(got-want) > 1e-4 {
			t.Errorf("boundary %d: %v, want %v", b, got, want)
		}
	}
}

func TestSVTDropsExactlyTheTail(t *testing.T) {
	h := Lift(scantest.Noise(2, 12, 12, 1), 3, Valid)
	low, values, err := SVT(h, 5)
	tail := 0.0
	for _, v := range values[5:] {
		tail = math.Hypot(tail, v)
	}
	if got := cmplxs.Distance(low.RawCMatrix().Data, h.RawCMatrix().Data, 2); err != nil || math.Abs(got/tail-1) > 1e-9 {
		t.Errorf("distance %v, want %v; %v", got, tail, err)
	}
}

func TestFastAgreesWithExplicit(t *testing.T) {
	for _, size := range [][3]int{{3, 29, 22}, {2, 32, 51}, {1, 20, 20}} {
		_, scan := scantest.Head(size[0], size[1], size[2], 2)
		for _, b := range []Boundary{Valid, Circular, Padded} {
			o := Options{Window: 4, Threshold: 1.2, Iterations: 6, Boundary: b, Accelerate: b == Padded}
			fast := ts.Must(Project(t.Context(), scan, o))
			o.Explicit = true
			slow := ts.Must(Project(t.Context(), scan, o))
			if d := ts.Distance(fast.KSpace.Minus(scan).Data, slow.KSpace.Minus(scan).Data); d > 0.01 || fast.Capped != (size[0] == 1) {
				t.Errorf("%v, boundary %d: the filled samples differ by %.2g; capped %v", size, b, d, fast.Capped)
			}
			scantest.KeepsMeasured(t, scan, fast.KSpace)
		}
	}
}

func TestProposition1(t *testing.T) {
	const rank = 5
	truth := data.PointSources(4, 32, 30, rank)
	if _, values, _ := SVT(Lift(truth, 6, Valid), rank); values[rank] > 1e-5*values[0] {
		t.Fatalf("the case is not of rank %d: %v", rank, values[:rank+1])
	}
	scan := ts.Must(truth.Undersample(ts.Must(sampling.New(32, 30, sampling.Options{Accel: 3, Centre: 4}))))
	for _, noise := range []float64{0.01, 0.3, 3} {
		augmented := truth.Minus(scantest.Noise(4, 32, 30, 5).Scaled(noise))
		augmented.Restore(scan)
		o := Options{Start: augmented, Threshold: rank / 36.0, Iterations: 200}
		final := ts.Must(Project(t.Context(), scan, o)).KSpace
		scantest.KeepsMeasured(t, scan, final)
		if _, values, _ := SVT(Lift(final, 6, Valid), rank); values[rank] > 1e-3*values[0] {
			t.Errorf("noise %g: the projection did not reach the low-rank set", noise)
		}
		epsilon, distance, miss := augmented.Minus(truth).Norm(), augmented.Minus(final).Norm(), final.Minus(truth).Norm()
		if !(distance <= 1.001*epsilon && miss <= 2*epsilon) {
			t.Errorf("noise %g: ε = %g, distance to the set %g, error %g", noise, epsilon, distance, miss)
		}
	}
}

func TestWatchStopsBeforeNoiseIsFitted(t *testing.T) {
	full := data.Simulate(data.HeadOptions{Coils: 4, Height: 64, Width: 64, Noise: 0.03})
	mask := ts.Must(sampling.New(64, 64, sampling.Options{Accel: 3}))
	rest := kspace.NewMask(64, 64)
	for i, on := range mask.On {
		rest.On[i] = !on
	}
	scan, o := ts.Must(full.Undersample(mask)), Options{Accelerate: true, Iterations: 200}
	long := ts.Must(Project(t.Context(), scan, o))
	o.Watch = ts.Must(full.Undersample(rest))
	if short := ts.Must(Project(t.Context(), scan, o)); short.Iterations > 50 || short.KSpace.Minus(full).Norm() > 0.9*long.KSpace.Minus(full).Norm() {
		t.Errorf("stopped after %d iterations with error %g; unstopped %g", short.Iterations, short.KSpace.Minus(full).Norm(), long.KSpace.Minus(full).Norm())
	}
}

func TestWatchWaitsForLeast(t *testing.T) {
	_, scan := scantest.Head(3, 40, 36, 2)
	s := Options{}
	s.Iterations, s.Watch = 30, scan.Clone()
	// Zeros at every missing position, from which each iteration moves farther.
	clear(s.Watch.Data)
	s.Watch.Mask = scan.Mask.Clone()
	for i, on := range scan.Mask.On {
		if s.Watch.Mask.On[i] = !on; !on {
			s.Watch.Data[i] = 1e-9
		}
	}
	for least, want := range map[int]int{0: 1, 9: 9, 50: 30} {
		s.Least = least
		if got := ts.Must(Project(t.Context(), scan, s)).Iterations; got < want || got > want+3 {
			t.Errorf("with Least %d it stops after %d iterations", least, got)
		}
	}
}

func TestLazyAgreesWithExplicitFromACloseStart(t *testing.T) {
	_, scan := scantest.Head(3, 29, 22, 2)
	s := Options{Window: 4, Threshold: 1.2, Iterations: 10, Boundary: Padded, Accelerate: true}
	s.Start = ts.Must(Project(t.Context(), scan, s)).KSpace
	s.Lazy = true
	lazy := ts.Must(Project(t.Context(), scan, s)).KSpace
	s.Explicit = true
	slow := ts.Must(Project(t.Context(), scan, s)).KSpace
	if d := ts.Distance(lazy.Minus(s.Start).Data, slow.Minus(s.Start).Data); d > 0.15 {
		t.Errorf("their moves differ by %.2g", d)
	}
}

func TestAHugeLiftIsRefusedAtOnce(t *testing.T) {
	defer func() {
		if said := fmt.Sprint(recover()); !strings.Contains(said, "a window of 66 gives a matrix of") {
			t.Errorf("it said %s", said)
		}
	}()
	Lift(kspace.New(8, 192, 160), 66, Valid)
}
