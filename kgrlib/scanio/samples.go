package scanio

import (
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// ReadSamples returns the slice of a non-Cartesian file that holds just one. It is Open and File.Samples,
// with a trajectory and a size in place of those of the options. A raw file that has its own needs neither.
//
// In BART's convention the trajectory is (3, readout, spokes) in units of 1/FOV, with
// the first coordinate along the image's rows; the data is (1, readout, spokes, coils).
func ReadSamples(path, trajectory string, o Options, height, width int) (*kspace.Samples, error) {
	o.Trajectory, o.Height, o.Width = trajectory, height, width
	f, err := Open(path, o)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if f.Slices != 1 {
		return nil, fmt.Errorf("%s: holds %d slices; pick one with scanio.Open and File.Samples", path, f.Slices)
	}
	return f.Samples(0)
}

// arrayLines presents arrays of samples as the lines of a raw file.
type arrayLines struct {
	readouts.Source
	// owners has the image of each line, and starts its first point.
	owners []*orderedImage
	starts []int
	// orders holds what has been worked out for each trajectory, since images may share one.
	orders map[*trajectory]*ordered
}

// ordered is a trajectory's points, readout by readout.
type ordered struct {
	samples int // in a readout
	order   []int
	course  readouts.Course
}

type orderedImage struct {
	*ordered
	values []complex64
	// A coil's value at a point lies at coil × coilStep + point × pointStep.
	coilStep, pointStep int
}

// openArrays opens an array of samples, and that of their trajectory.
func (f *File) openArrays(o Options) error {
	points, err := trajectoryArray(o)
	if err != nil {
		return err
	}
	a, err := f.pick(o.Var, "k-space", optionVar,
		func(a *ndfile.Array) bool { return a.Complex && (f.Path != o.Trajectory || a.Name != points.name) },
		func(name string) bool { return name == "kspace" || name == "data" })
	if err != nil {
		return err
	}
	values, err := f.whole(f.Path, a)
	if err != nil {
		return err
	}
	if n := points.sliceCount(); n != 1 && n != values.sliceCount() {
		return fmt.Errorf("has %d slices, and %s has %d; give a trajectory for each, or one for all",
			values.sliceCount(), points.path, n)
	}
	lines := &arrayLines{orders: map[*trajectory]*ordered{}}
	lines.SpokesPerFrame, lines.Read, lines.Course = o.SpokesPerFrame, lines.read, lines.course
	var frames framing
	for slice := range values.sliceCount() {
		own := values.slice(slice)
		if slice < points.sliceCount() { // or else the first slice's trajectories serve all
			if frames, err = f.framingOf(own, points.slice(slice), o.Series && o.SpokesPerFrame == 0); err != nil {
				return err
			}
		}
		for t, place := range frames.points {
			counters := readouts.Counters{Slice: slice, Repetition: t}
			if err := lines.add(frames.frame(own, t), place, counters); err != nil {
				return err
			}
		}
	}
	scan, err := readouts.Sort(lines.Source)
	if err == nil {
		f.Var = a.Name
		f.takeReadouts(scan)
	}
	return err
}

func (a *arrayLines) add(values wholeArray, place *trajectory, counters readouts.Counters) error {
	last, fits := values.coilsLast(place)
	if !fits {
		return fmt.Errorf("its shape %s does not match the %s points of %s; give (1, readout, spokes, coils)",
			shapeText(values.shape), shapeText(place.shape), place.path)
	}
	if a.orders[place] == nil {
		readout := place.readoutAxis()
		order := place.order(readout)
		a.orders[place] = &ordered{place.shape[readout], order, place.course(order)}
	}
	own := &orderedImage{ordered: a.orders[place], values: values.values}
	points := len(own.order)
	coils := len(own.values) / points
	if own.coilStep, own.pointStep = points, 1; last {
		own.coilStep, own.pointStep = 1, coils
	}
	line := readouts.Line{Counters: counters, Purpose: readouts.Imaging, Samples: own.samples, Channels: coils}
	for start := 0; start < points; start += own.samples {
		a.Lines, a.owners, a.starts = append(a.Lines, line), append(a.owners, own), append(a.starts, start)
	}
	return nil
}

func (a *arrayLines) read(line int) ([]complex64, error) {
	im, l := a.owners[line], a.Lines[line]
	data := make([]complex64, 0, l.Channels*l.Samples)
	for c := range l.Channels {
		for _, point := range im.order[a.starts[line]:][:l.Samples] {
			data = append(data, im.values[c*im.coilStep+point*im.pointStep])
		}
	}
	return data, nil
}

func (a *arrayLines) course(line int) (readouts.Course, error) {
	return a.owners[line].course.Part(a.starts[line], a.starts[line]+a.Lines[line].Samples), nil
}

// coilsLast says whether some values have a trajectory's shape with the coils after it, and whether they fit it at all.
func (a wholeArray) coilsLast(t *trajectory) (last, fits bool) {
	sides := squeezed(a.shape)
	extra := len(sides) - len(t.shape)
	last = (extra == 0 || extra == 1) && slices.Equal(sides[:len(t.shape)], t.shape)
	return last, last || extra == 1 && slices.Equal(sides[1:], t.shape)
}
