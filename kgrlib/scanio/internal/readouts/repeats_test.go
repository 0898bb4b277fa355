package readouts

import (
	"fmt"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

const side = 48

// file is a raw file in the making.
type file struct {
	lines   []Line
	samples [][]complex64
}

// add appends some rows of a scan, each as a line like another.
func (f *file) add(k *kspace.Scan, rows []int, like Line) *file {
	for _, y := range rows {
		l := like
		l.Purpose, l.Line, l.Samples, l.Channels = max(l.Purpose, Imaging), y, k.Width, k.Coils
		var data []complex64
		for c := range k.Coils {
			data = append(data, k.Coil(c)[y*k.Width:][:k.Width]...)
		}
		f.lines, f.samples = append(f.lines, l), append(f.samples, data)
	}
	return f
}

// images sorts the file, and returns each partition of each image.
func (f *file) images(t *testing.T, partitions int) (all []*kspace.Scan, scan *Scan) {
	t.Helper()
	scan, err := Sort(Source{
		X: side, Y: side, Z: partitions, Lines: f.lines, FreeNames: []string{"a", "b", "c"},
		Read: func(i int) ([]complex64, error) { return slices.Clone(f.samples[i]), nil },
	})
	ts.OK(t, err)
	coils := scan.Array.Shape[1]
	for n := range scan.Array.Shape[0] * partitions {
		values, _, err := scan.Array.Read([]int{n / partitions, 0, n % partitions, 0, 0}, []int{1, coils, 1, side, side})
		ts.OK(t, err)
		all = append(all, &kspace.Scan{Coils: coils, Height: side, Width: side, Data: values})
	}
	return all, scan
}

func rowsWhere(keep func(y int) bool) (rows []int) {
	for y := range side {
		if keep(y) {
			rows = append(rows, y)
		}
	}
	return rows
}

var (
	head, _  = scantest.Head(3, side, side, 2)
	allRows  = rowsWhere(func(int) bool { return true })
	someRows = rowsWhere(func(y int) bool { return y%2 == 0 || y > 16 && y < 32 })
)

// times multiplies each coil by a factor for each position from the middle, in units of the side.
func times(s *kspace.Scan, factor func(y, x float64) complex128) *kspace.Scan {
	out := s.Clone()
	for i := range out.Data {
		out.Data[i] *= complex64(factor(float64(i/side%side)/side-0.5, float64(i%side)/side-0.5))
	}
	return out
}

func turned(s *kspace.Scan, phase func(y, x float64) float64) *kspace.Scan {
	return times(s, func(y, x float64) complex128 { return cmplx.Rect(1, phase(y, x)) })
}

func only(s *kspace.Scan, rows []int) *kspace.Scan {
	return times(s, func(y, _ float64) complex128 {
		if slices.Contains(rows, int((y+0.5)*side+0.5)) {
			return 1
		}
		return 0
	})
}

// shaded is the head with another contrast.
var shaded = times(head.IFFT(), func(y, _ float64) complex128 { return complex(1+2*y, 0) }).FFT()

func TestAveragesAreAlignedFirst(t *testing.T) {
	opposite := turned(head, func(_, _ float64) float64 { return 3 })
	for name, c := range map[string]struct {
		other      *kspace.Scan
		rows, also []int
		within     float64
	}{
		"one phase":           {opposite, someRows, someRows, 1e-6},
		"only in the centre":  {opposite, someRows, allRows[20:28], 1e-6},
		"a drift along lines": {turned(head, func(y, _ float64) float64 { return 1 + 5*y }), someRows, someRows, 1e-5},
		"along the readout":   {turned(head.IFFT(), func(_, x float64) float64 { return 2 * x }).FFT(), someRows, someRows, 0.02},
		"across the image":    {turned(head.IFFT(), func(y, x float64) float64 { return 2*y + 4*x*x }).FFT(), allRows, allRows, 0.02},
	} {
		got, scan := (&file{}).add(head, c.rows, Line{}).add(c.other, c.also, Line{Average: 1}).images(t, 1)
		if d := ts.Distance(got[0].Data, only(head, c.rows).Data); len(got) != 1 || scan.Warnings != nil || d > c.within {
			t.Errorf("%s: %d images, off by %g, with %q", name, len(got), d, scan.Warnings)
		}
	}
}

func TestNoisyAveragesAndThoseOfAVolumeAreAveraged(t *testing.T) {
	f, level := &file{}, head.Norm()/side
	for average := range 4 {
		noisy := head.Minus(scantest.Noise(3, side, side, uint64(average)).Scaled(level / 2))
		for partition := range 2 {
			f.add(turned(noisy, func(_, _ float64) float64 { return float64(average) }), allRows, Line{Average: average, Partition: partition})
		}
	}
	got, scan := f.images(t, 2)
	one := scantest.Noise(3, side, side, 0).Norm() * level / 2
	for _, mean := range got {
		if share := mean.Minus(head).Norm() / one; len(got) != 2 || scan.Warnings != nil || share > 0.52 {
			t.Errorf("%d planes keep %.2f of the noise, with %q", len(got), share, scan.Warnings)
		}
	}
}

func TestLinesThatShareAPlaceAreNeverMixed(t *testing.T) {
	first := func() *file { return (&file{}).add(head, someRows, Line{}) }
	free := func(counter, value int) (l Line) {
		l.Free[counter] = value
		return l
	}
	jittery := turned(head, func(y, _ float64) float64 { return 9999 * y * y })
	running := &file{}
	for _, y := range someRows {
		running.add(head, []int{y}, free(1, y))
	}
	for name, c := range map[string]struct {
		file    *file
		want    []*kspace.Scan
		warning string
	}{
		"another contrast":  {first().add(shaded, someRows, Line{Average: 1}), []*kspace.Scan{head, shaded}, "averages differ"},
		"a rough phase":     {first().add(jittery, someRows, Line{Average: 2}), []*kspace.Scan{head, jittery}, "averages differ"},
		"no counter":        {first().add(shaded, someRows, Line{}), []*kspace.Scan{head, shaded}, "come 2 times"},
		"a few again":       {(&file{}).add(shaded, []int{24, 24, 25}, Line{}).add(head, someRows, Line{}), []*kspace.Scan{head}, "3 lines are measured again"},
		"a free counter":    {first().add(shaded, someRows, free(0, 1)), []*kspace.Scan{head, shaded}, ""},
		"another":           {first().add(shaded, someRows, free(2, 7)), []*kspace.Scan{head, shaded}, ""},
		"a running counter": {running, []*kspace.Scan{head}, "counter b changes from line to line"},
		"the reference's own value": {
			(&file{}).add(head, someRows[1:], free(2, 24)).add(head, someRows[:1], Line{Purpose: Reference}), []*kspace.Scan{head}, "",
		},
		"another plane": {
			(&file{}).add(head, someRows[1:], Line{}).add(head, someRows[:1], Line{Plane: Plane{Position: [3]float32{0, 0, 8}}}),
			[]*kspace.Scan{head}, "1 lines lie in another plane",
		},
	} {
		got, scan := c.file.images(t, 1)
		same := slices.EqualFunc(got, c.want, func(a, b *kspace.Scan) bool { return slices.Equal(a.Data, only(b, someRows).Data) })
		if said := fmt.Sprint(scan.Warnings); !same || !strings.Contains(said, c.warning) || (c.warning == "") != (scan.Warnings == nil) {
			t.Errorf("%s: %d images, which are right: %v; %s", name, len(got), same, said)
		}
	}
}
