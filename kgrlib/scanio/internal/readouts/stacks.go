package readouts

import (
	"cmp"
	"maps"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"sync"
	"unsafe"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/dsp/fourier"
)

// stack is the lines of one image: for each of its spokes or arms, those of the partitions from first on.
type stack struct {
	first   int
	columns [][]int
}

// stackOf refuses an image whose slices a transform along kz cannot part.
func (s *sorter) stackOf(im *image) (st stack, surplus int, err error) {
	byPartition := map[int][]int{}
	for _, i := range im.imaging {
		at := s.Lines[i].Partition + s.shift[0]
		byPartition[at] = append(byPartition[at], i)
	}
	partitions := slices.Sorted(maps.Keys(byPartition))
	first, last := partitions[0], partitions[len(partitions)-1]
	switch {
	case first < 0 || last >= s.Z:
		return st, 0, ndfile.Malformed("has lines outside its header's %d partitions", s.Z)
	case last-first >= len(partitions) || 2*len(partitions) <= s.Z || first > s.Z/2 || last < s.Z/2:
		return st, 0, err3D("it skips partitions")
	}
	fewest := len(im.imaging)
	for _, lines := range byPartition {
		if fewest = min(fewest, len(lines)); s.Z > 1 {
			slices.SortStableFunc(lines, func(a, b int) int {
				return cmp.Or(s.Lines[a].Average-s.Lines[b].Average, s.Lines[a].Line-s.Lines[b].Line)
			})
		}
	}
	const few = 0.1
	if surplus = len(im.imaging) - fewest*len(partitions); float64(surplus) > few*float64(len(im.imaging)) {
		return st, 0, err3D("its partitions have different numbers of lines")
	}
	st = stack{first, make([][]int, fewest)}
	for n := range st.columns {
		for _, p := range partitions {
			st.columns[n] = append(st.columns[n], byPartition[p][n])
		}
	}
	return st, surplus, nil
}

// shot is one spoke or arm of one slice, with its samples channel by channel.
type shot struct {
	average int
	points  []kspace.Point
	data    []complex64
}

func (s *sorter) shot(i int) (shot, error) {
	c, err := s.course(i)
	if err != nil {
		return shot{}, err
	}
	data, err := s.stored(i)
	if err != nil {
		return shot{}, err
	}
	l := s.Lines[i]
	own := shot{average: l.Average}
	for n := range c.X {
		own.points = append(own.points, kspace.Point{Y: c.Y[n], X: c.X[n]})
	}
	for channel := range slices.Chunk(data, l.Samples) {
		own.data = append(own.data, channel[l.DiscardPre:][:l.kept()]...)
	}
	return own, nil
}

// samePoints says that two shots follow one course.
func (s *sorter) samePoints(a, b shot) bool {
	tolerance := Flat * max(s.OffGrid.Reach.Y, s.OffGrid.Reach.X)
	return slices.EqualFunc(a.points, b.points, func(p, q kspace.Point) bool {
		return math.Hypot(p.Y-q.Y, p.X-q.X) <= tolerance
	})
}

// slicer returns what reads the shots of each slice of a stack.
func (s *sorter) slicer(st stack) func(slice int) ([]shot, error) {
	if s.Z == 1 {
		return func(int) (shots []shot, err error) {
			shots = make([]shot, len(st.columns))
			for n := 0; n < len(shots) && err == nil; n++ {
				shots[n], err = s.shot(st.columns[n][0])
			}
			return shots, err
		}
	}
	size := 0
	for _, column := range st.columns {
		size += s.Coils * s.Lines[column[0]].kept()
	}
	start := s.spooled
	s.spooled += size * s.Z
	transformed := sync.OnceValues(func() ([]shot, error) { return s.transform(st, start, size) })
	return func(slice int) ([]shot, error) {
		shots, err := transformed()
		if err != nil {
			return nil, err
		}
		data := make([]complex64, size)
		if _, err := s.OffGrid.spool.ReadAt(BytesOf(data), int64(sampleBytes*(start+slice*size))); err != nil {
			return nil, ndfile.ScratchError(err)
		}
		shots = slices.Clone(shots)
		for n := range shots {
			length := s.Coils * len(shots[n].points)
			shots[n].data, data = data[:length], data[length:]
		}
		return shots, nil
	}
}

const sampleBytes = 8

// BytesOf returns the memory of some samples.
func BytesOf(z []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&z[0])), sampleBytes*len(z))
}

// transform takes a stack along kz, one spoke at a time, into the spool: slices of some size, from a start on.
// It returns the shots without their samples.
func (s *sorter) transform(st stack, start, size int) (shots []shot, err error) {
	for _, column := range st.columns {
		own := make([]shot, len(column))
		for p, i := range column {
			if own[p], err = s.shot(i); err != nil {
				return nil, err
			}
			if !s.samePoints(own[0], own[p]) {
				return nil, err3D("its partitions turn against each other")
			}
		}
		if err := writeSlices(s.OffGrid.spool, alongKz(own, st.first, s.Z), start, size); err != nil {
			return nil, err
		}
		start += len(own[0].data)
		shots = append(shots, shot{average: own[0].average, points: own[0].points})
	}
	return shots, nil
}

func writeSlices(spool *os.File, all [][]complex64, start, size int) error {
	for z, data := range all {
		if _, err := spool.WriteAt(BytesOf(data), int64(sampleBytes*(start+z*size))); err != nil {
			return ndfile.ScratchError(err)
		}
	}
	return nil
}

// alongKz is the centred, unitary inverse transform of the partitions from first on, into some slices.
func alongKz(partitions []shot, first, depth int) [][]complex64 {
	all := make([][]complex64, depth)
	for z := range all {
		all[z] = make([]complex64, len(partitions[0].data))
	}
	plan, line := fourier.NewCmplxFFT(depth), make([]complex128, depth)
	scale := cmplx.Sqrt(complex(1/float64(depth), 0))
	for i := range all[0] {
		clear(line)
		for p, own := range partitions {
			line[(first+p+depth-depth/2)%depth] = scale * complex128(own.data[i])
		}
		for z, value := range plan.Sequence(line, line) {
			all[(z+depth/2)%depth][i] = complex64(value)
		}
	}
	return all
}
