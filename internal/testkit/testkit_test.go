package testkit

import (
	"math"
	"math/cmplx"
	"os"
	"testing"
)

func TestDistanceLetsNothingWrongPass(t *testing.T) {
	want, nan := []complex64{3, 4i}, complex(float32(math.NaN()), 0)
	if got := Distance([]complex64{3, 5i}, want); math.Abs(got-0.2) > 1e-12 {
		t.Errorf("got %v, want 0.2", got)
	}
	for _, got := range [][]complex64{{3}, {3, nan}} {
		if !math.IsInf(Distance(got, want), 1) {
			t.Errorf("%v is near %v", got, want)
		}
	}
}

func TestCentredIsTheDirectSum(t *testing.T) {
	const height, width = 5, 4
	x := Convert[complex128](Random(height*width, 1))
	got := Centred(x, width, false)
	for k := range x {
		want := 0i
		for n, z := range x {
			turns := float64((k/width-height/2)*(n/width-height/2))/height + float64((k%width-width/2)*(n%width-width/2))/width
			want += z * cmplx.Rect(1/math.Sqrt(height*width), -2*math.Pi*turns)
		}
		if cmplx.Abs(got[k]-want) > 1e-12 || cmplx.Abs(Centred(got, width, true)[k]-x[k]) > 1e-12 {
			t.Fatalf("sample %d is %v, want %v", k, got[k], want)
		}
	}
}

// ending notes how a test would end.
type ending struct {
	testing.TB
	how string
}

func (e *ending) Fatalf(string, ...any) { e.how += "fails " }
func (e *ending) Skipf(string, ...any)  { e.how += "skips" }

func TestWhatIsMissingFailsInCIAndSkipsElsewhere(t *testing.T) {
	for required, want := range map[string]string{"": "skips", "1": "fails skips"} {
		t.Setenv("KGR_REQUIRE_TOOLS", required)
		e := &ending{TB: t}
		if Need(e, "a tool", os.ErrNotExist); e.how != want {
			t.Errorf("with %q it %s", required, e.how)
		}
	}
}
