package readouts

import (
	"math/rand/v2"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

// FuzzLinesBeyondTheGrid sorts lines whose counters, sizes and courses are drawn from a few values each.
// They are refused, or every slice is read with a value for each coil and point.
func FuzzLinesBeyondTheGrid(f *testing.F) {
	for seed := range uint64(600) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		rng := rand.New(rand.NewPCG(seed, 3))
		source := drawnSource(rng)
		scan, err := Sort(source)
		if err != nil || scan.OffGrid == nil {
			return
		}
		defer func() { ts.OK(t, scan.OffGrid.Close()) }()
		for i := range scan.OffGrid.Shape[0] * scan.OffGrid.Shape[2] {
			s, err := scan.OffGrid.Read(i/scan.OffGrid.Shape[2], i%scan.OffGrid.Shape[2])
			if err == nil && (len(s.Points) == 0 || len(s.Data) != s.Coils*len(s.Points)) {
				t.Errorf("slice %d has %d values at %d points", i, len(s.Data), len(s.Points))
			}
		}
	})
}

func drawnSource(rng *rand.Rand) Source {
	// varying returns what draws a field, which in most files is the same throughout.
	varying := func(usual int) func() int {
		spread := 1 + rng.IntN(4)*rng.IntN(2)*rng.IntN(2)
		return func() int { return max(0, usual-1) + (min(usual, 1)+rng.IntN(spread))%(spread+min(usual, 1)) }
	}
	slice, partition, average, line, height := varying(0), varying(0), varying(0), varying(0), varying(0)
	samples, channels, discarded, purpose := varying(1+rng.IntN(4)), varying(2), varying(0), varying(1)
	s := Source{X: 4, Y: 4, Z: rng.IntN(4), Multiband: Multiband{Factor: rng.IntN(3) * rng.IntN(2)}}
	s.SpokesPerFrame, s.CentrePartition = rng.IntN(4)*rng.IntN(2), rng.IntN(3)
	var courses []Course
	for range 1 + rng.IntN(30) {
		l := Line{Counters: Counters{Slice: slice()}, Partition: partition(), Average: average(), Line: line()}
		l.Samples, l.Channels, l.DiscardPre, l.Purpose = samples(), channels(), discarded(), Purpose(purpose())
		c, kz := Course{}, float64(height()-1)
		for i := range l.Samples {
			c.X, c.Y, c.Third = append(c.X, float64(i)), append(c.Y, float64(i*l.Line)), append(c.Third, kz)
		}
		s.Lines, courses = append(s.Lines, l), append(courses, c)
	}
	s.Read = func(i int) ([]complex64, error) { return ts.Random(s.Lines[i].Samples*s.Lines[i].Channels, 1), nil }
	switch rng.IntN(4) {
	case 0:
		s.Trajectory = &Trajectory{InOrder: func(int) Course { return courses[0] }}
	case 1, 2:
		s.Course = func(i int) (Course, error) { return courses[i], nil }
	}
	return s
}
