package sampling

import (
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestMasksMeetTheirAcceleration(t *testing.T) {
	for _, kind := range []Kind{Poisson, Radial, Random} {
		for _, size := range [][2]int{{230, 180}, {320, 97}} {
			for _, accel := range []float64{1, 1.5, 4, 6, 10, 40} {
				o := Options{Kind: kind, Accel: accel, Seed: 3}
				m, err := New(size[0], size[1], o)
				if err != nil {
					t.Fatal(err)
				}
				rows := float64(size[0]) / accel
				if miss := math.Abs(m.Acceleration()/accel - 1); miss > 0.02 && (kind != Random || float64(m.Count()/size[1]) != math.Round(rows)) {
					t.Errorf("%s %v: R = %g, want %g", kind, size, m.Acceleration(), accel)
				}
				if accel <= 6 && !m.Covers(image.Rect(-12, -12, 12, 12).Add(image.Pt(size[1]/2, size[0]/2))) {
					t.Errorf("%s %v at R = %g has no full centre", kind, size, accel)
				}
				again, _ := New(size[0], size[1], o)
				o.Seed++
				if other, _ := New(size[0], size[1], o); !slices.Equal(m.On, again.On) || accel > 1 && slices.Equal(m.On, other.On) {
					t.Errorf("%s %v at R = %g does not follow its seed", kind, size, accel)
				}
			}
		}
	}
}

func TestUniformIsAStrideThroughTheCentre(t *testing.T) {
	m, err := New(21, 4, Options{Kind: Uniform, Accel: 4, Centre: NoCentre})
	for i := 0; err == nil && i < len(m.On); i++ {
		if m.On[i] != (i/4%4 == 2) {
			t.Fatalf("row %d is wrong", i/4)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestPoissonKeepsItsDistanceAndThinsOut(t *testing.T) {
	m, _ := New(200, 200, Options{Accel: 10})
	var inner, outer, touching int
	for i, on := range m.On[:len(m.On)-1] {
		if r := radius(m, i); on && r > 0.8 && r < 0.9 {
			if outer++; m.On[i+1] {
				touching++
			}
		} else if on && r > 0.2 && r < 0.3 {
			inner++
		}
	}
	if touching > 0 || float64(inner)/0.25 < 2*float64(outer)/0.85 {
		t.Errorf("%d inner and %d outer samples, %d of them touching", inner, outer, touching)
	}
}

func TestImpossibleMasks(t *testing.T) {
	for want, o := range map[string]Options{
		"at most R = 17.36": {Accel: 40, Centre: 24}, "impossible": {Accel: math.NaN()}, "stride": {Kind: Uniform, Accel: 2.5}, "no mask kind": {Kind: "spiral"},
	} {
		if _, err := New(100, 100, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCaipiIsAShearedLatticeThatItsFramesTile(t *testing.T) {
	for stride, nearest := range map[int]int{2: 2, 3: 2, 4: 4, 5: 5, 6: 5, 8: 8} { // squared
		masks := ts.Must(Series(120, 120, stride, Options{Kind: Caipi, Accel: float64(stride), Centre: NoCentre}))
		least := math.MaxInt
		for i := range masks[0].On {
			owners := 0
			for _, m := range masks {
				if m.On[i] {
					owners++
				}
			}
			if y, x := i/120-60, i%120-60; masks[0].On[i] && (y != 0 || x != 0) {
				least = min(least, y*y+x*x)
			}
			if owners != 1 {
				t.Fatalf("R = %d: %d frames have position %d", stride, owners, i)
			}
		}
		if least != nearest || masks[0].Acceleration() != float64(stride) {
			t.Errorf("R = %d: the nearest sample is √%d away, at R = %g", stride, least, masks[0].Acceleration())
		}
	}
}
