package readouts

import (
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// sorted sorts lines of one channel into a 4×4 matrix. Sample x of line i is 10(i+1) + x.
func sorted(s Source) (*Scan, error) {
	s.X, s.Y = 4, 4
	for i := range s.Lines {
		s.Lines[i].Channels = 1
	}
	s.Read = func(i int) (data []complex64, err error) {
		for x := range s.Lines[i].Samples {
			data = append(data, complex(float32(10*(i+1)+x), 0))
		}
		return data, nil
	}
	return Sort(s)
}

func row(a *ndfile.Array, y int) []complex64 {
	values, _, _ := a.Read([]int{0, 0, 0, 0, 0}, []int{1, 1, 1, 4, 4})
	return values[4*y:][:4]
}

func TestLinesFindTheirPlaces(t *testing.T) {
	scan := ts.Must(sorted(Source{CentreLine: 12, Lines: []Line{
		{Purpose: Imaging, Line: 10, Samples: 6, DiscardPre: 2},
		{Line: 10, Samples: 4},
		{Purpose: Imaging, Line: 11, Samples: 3, Centre: 1},
		{Purpose: Imaging, Line: 12, Samples: 4, DiscardPre: 1, DiscardPost: 2},
		{Purpose: Reference, Line: 13, Samples: 4},
	}}))
	for y, want := range [][]complex64{{12, 13, 14, 15}, {0, 30, 31, 32}, {0, 41, 0, 0}, {50, 51, 52, 53}} {
		if got := row(scan.Array, y); !slices.Equal(got, want) {
			t.Errorf("row %d is %v, want %v", y, got, want)
		}
	}
	if row(scan.Imaging, 3)[0] != 0 {
		t.Error("a reference line is among the imaging lines")
	}
}

func TestWhatCannotBeSortedIsRefused(t *testing.T) {
	for want, lines := range map[string][]Line{
		"only noise":  {{Purpose: Noise, Samples: 4}},
		"outside":     {{Purpose: Imaging, Samples: 4, Line: 9}, {Purpose: Imaging, Samples: 4, Line: 8}},
		"same number": {{Purpose: Imaging, Samples: 4}, {Purpose: Imaging, Samples: 4, Counters: Counters{Set: 1}}},
		"EPI":         {{Purpose: Imaging, Samples: 4}, {Purpose: Imaging, Samples: 4, Line: 1, Reversed: true}},
	} {
		ts.Fails(t, ts.Err(sorted(Source{Lines: lines})), want)
	}
}
