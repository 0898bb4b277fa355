package readouts

import (
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Course is where some samples lie, in their file's unit: along the columns, along the rows and, unless it is nil,
// a third value. That is kz or a density weight.
type Course struct{ X, Y, Third []float64 }

// Part returns the course of some of the samples.
func (c Course) Part(from, to int) Course {
	part := Course{X: c.X[from:to], Y: c.Y[from:to]}
	if c.Third != nil {
		part.Third = c.Third[from:to]
	}
	return part
}

// Trajectory is a file that gives the course of a raw file's lines.
type Trajectory struct {
	Path string
	// InOrder returns its points, line after line, for lines of some samples.
	InOrder func(samples int) Course
}

// NeedsTrajectory is the error of a raw file whose lines leave the grid, for some reason, and do not say where to.
func NeedsTrajectory(reason string) error {
	return fmt.Errorf("%w; %w", ndfile.Unsupported("%s, and does not hold the positions of its samples", reason),
		fault.Errorf("save those as (3, samples) in the order of its lines, and give them with %s", OptionTrajectory))
}

// OptionTrajectory is the setting that names a Trajectory.
var OptionTrajectory = fault.Option("Trajectory")

// sharers says, for each way of sharing a trajectory, which lines run through it once.
var sharers = []func(Line) Line{
	func(Line) Line { return Line{} },
	func(l Line) Line { return Line{Counters: Counters{Slice: l.Slice}} },
	func(l Line) Line { return Line{Counters: Counters{Slice: l.Slice, Contrast: l.Contrast}} },
	func(l Line) Line { return Line{Counters: l.Counters} },
	func(l Line) Line { return Line{Counters: l.Counters, Average: l.Average} },
	func(l Line) Line {
		return Line{Counters: Counters{Slice: l.Slice, Contrast: l.Contrast}, Partition: l.Partition}
	},
	func(l Line) Line { return Line{Counters: l.Counters, Partition: l.Partition} },
	func(l Line) Line { return Line{Counters: l.Counters, Partition: l.Partition, Average: l.Average} },
}

// takeTrajectory deals a trajectory's points to the lines, in the file's order.
func (s *sorter) takeTrajectory() error {
	if s.Trajectory == nil {
		return nil
	}
	first := s.Lines[slices.IndexFunc(s.Lines, Line.imaging)]
	all := s.Trajectory.InOrder(first.Samples)
	starts := s.startsAmongAll(len(all.X))
	for n := 0; starts == nil && n < len(sharers); n++ {
		starts = s.starts(sharers[n], len(all.X))
	}
	if starts == nil {
		return fmt.Errorf("has %d imaging lines of %d samples, and %s has %d points; "+
			"give a point for each sample of all lines, or of those of one image",
			s.count(Line.imaging), first.Samples, s.Trajectory.Path, len(all.X))
	}
	s.Course = func(i int) (Course, error) { return all.Part(starts[i], starts[i]+s.Lines[i].Samples), nil }
	return nil
}

// starts returns each imaging line's first point, if all groups of lines have some number of samples.
func (s *sorter) starts(groupOf func(Line) Line, points int) []int {
	starts, used := make([]int, len(s.Lines)), map[Line]int{}
	for i, l := range s.Lines {
		if l.imaging() {
			starts[i] = used[groupOf(l)]
			used[groupOf(l)] += l.Samples
		}
	}
	for _, n := range used {
		if n != points {
			return nil
		}
	}
	return starts
}

// startsAmongAll is starts for a trajectory that also has the noise and dummy scans, as Pulseq's does.
func (s *sorter) startsAmongAll(points int) []int {
	starts, used := make([]int, len(s.Lines)), 0
	for i, l := range s.Lines {
		if starts[i], used = used, used+l.Samples; used == points && !slices.ContainsFunc(s.Lines[i+1:], Line.imaging) {
			return starts
		}
	}
	return nil
}

// course returns that of a line's samples that are data.
func (s *sorter) course(i int) (Course, error) {
	c, err := s.Course(i)
	l := s.Lines[i]
	switch {
	case err != nil:
		return c, err
	case l.kept() < 1:
		return c, ndfile.Malformed("its acquisition %d discards all its samples", i)
	case len(c.X) != l.Samples || len(c.Y) != l.Samples:
		return c, ndfile.Malformed("its acquisition %d has %d samples, and a trajectory of %d points",
			i, l.Samples, len(c.Y))
	case !(Reach(c.X)+Reach(c.Y)+Reach(c.Third) < math.Inf(1)):
		return c, fmt.Errorf("the trajectory of its readout %d holds NaN or Inf; compute it again", i)
	}
	return c.Part(l.DiscardPre, l.Samples-l.DiscardPost), nil
}

// Reach is the largest of some coordinates, in magnitude.
func Reach(coordinates []float64) (far float64) {
	for _, k := range coordinates {
		far = max(far, math.Abs(k))
	}
	return far
}

// Spacing returns the median of some distances, and the ratio of their quartiles. It sorts them.
func Spacing(distances []float64) (median, spread float64) {
	if slices.Sort(distances); len(distances) == 0 || distances[len(distances)/4] == 0 {
		return 0, math.Inf(1)
	}
	return distances[len(distances)/2], distances[3*len(distances)/4] / distances[len(distances)/4]
}

// Even is the largest spread of distances that count as alike.
const Even = 1.25

// Some returns up to a number of lines from all over a list, by a stride that keeps step with no loop of a sequence.
func Some(lines []int, most int) []int {
	if len(lines) <= most {
		return lines
	}
	some := make([]int, most)
	for n := range some {
		some[n] = lines[int(math.Mod(float64(n)*math.Phi, 1)*float64(len(lines)))]
	}
	return some
}

// survey looks at lines from all over the file, for the trajectory's reach and spacing, and for its third value.
func (s *sorter) survey() error {
	const mostLooks, mostSpaced = 2048, 64
	var lines []int
	for i, l := range s.Lines {
		if l.imaging() {
			lines = append(lines, i)
		}
	}
	var distances []float64
	var courses []Course
	for n, line := range Some(lines, mostLooks) {
		c, err := s.course(line)
		if err != nil {
			return err
		}
		far := s.OffGrid.Reach
		s.OffGrid.Reach = kspace.Point{Y: max(far.Y, Reach(c.Y)), X: max(far.X, Reach(c.X))}
		courses = append(courses, c)
		for i := 1; n < mostSpaced && i < len(c.X); i++ {
			distances = append(distances, math.Hypot(c.Y[i]-c.Y[i-1], c.X[i]-c.X[i-1]))
		}
	}
	if median, spread := Spacing(distances); spread <= Even {
		s.OffGrid.Spacing = median
	}
	if zigzag(courses) {
		s.Warn("its lines run back and forth along one axis, as in EPI, and KGR does not correct their phases, " +
			"so the image may have a ghost half a field of view away")
	}
	return s.readThird(courses, lines)
}

// zigzag says that all courses are parallel, and that some run against the others.
func zigzag(courses []Course) (against bool) {
	const parallel = 0.999 // as a cosine
	angle := func(c Course) float64 { return math.Atan2(c.Y[len(c.Y)-1]-c.Y[0], c.X[len(c.X)-1]-c.X[0]) }
	for _, c := range courses {
		cosine := math.Cos(angle(c) - angle(courses[0]))
		if against = against || cosine < 0; math.Abs(cosine) < parallel {
			return false
		}
	}
	const fewest = 8 // which a spiral of two arms does not have
	return against && len(courses) >= fewest
}
