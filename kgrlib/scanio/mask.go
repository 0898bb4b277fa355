package scanio

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"example.com/kgr/internal/frontend"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/stat"
)

// ReadMask reads a mask for a scan of height × width: any non-zero entry is
// measured. A transposed or 1-D mask, or one repeated for each coil, is taken
// where it fits in one way only. name picks a variable, if there are several.
func ReadMask(path, name string, height, width int) (*kspace.Mask, error) {
	masks, _, err := ReadMasks(path, Options{Var: name, Domain: "kspace"}, kspace.New(1, height, width))
	if err != nil {
		return nil, err
	}
	if len(masks) > 1 {
		return nil, fmt.Errorf("%s: the mask differs between coils or slices; give one 2-D mask", path)
	}
	return masks[0], nil
}

// ReadMasks reads a mask, or a stack of different ones, from an array, a PNG or a CSV file, and lays it as the
// scan lies: on the scan's own gaps if it has any, and else with its dense centre on the k-space centre. The notes
// say what that took. o.Var picks a variable, and the Domain "kspace" leaves the mask's centre where it is.
func ReadMasks(path string, o Options, scan *kspace.Scan) (masks []*kspace.Mask, notes []string, err error) {
	use := func(a *ndfile.Array) (err error) {
		masks, notes, err = orient(a, scan, o.Domain == "kspace")
		return err
	}
	if a, err := readPlain(path); a != nil || err != nil {
		if err == nil {
			err = use(a)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", path, err)
		}
		return masks, notes, nil
	}
	err = withArray(path, func(c *container) error {
		a, err := c.pickMask(o.Var, scan)
		if err != nil {
			return err
		}
		return use(a)
	})
	return masks, notes, err
}

// pickMask takes the only variable of zeros and ones that fits. If there is none, it goes by the name.
func (c *container) pickMask(name string, scan *kspace.Scan) (*ndfile.Array, error) {
	fits := func(a *ndfile.Array) bool {
		_, err := maskAxes(a.Shape, scan.Height, scan.Width)
		return !errors.Is(err, frontend.ErrMask) && !a.Complex
	}
	binary := func(a *ndfile.Array) bool {
		if !fits(a) {
			return false
		}
		values, _, err := a.All()
		return err == nil && !slices.ContainsFunc(values, func(z complex64) bool { return z != 0 && z != 1 })
	}
	if name == "" && len(c.arrays) > 1 && slices.ContainsFunc(c.arrays, binary) {
		return c.pick(name, "mask", fault.Argument("name"), binary, func(string) bool { return false })
	}
	return c.pick(name, "mask", fault.Argument("name"), fits, func(name string) bool { return strings.Contains(name, "mask") })
}

// maskAxes lists the ways in which a mask's axes may run along rows and columns, the likeliest first; −1 for one that it lacks.
func maskAxes(shape []int, height, width int) (ways [][2]int, err error) {
	var long []int
	for axis, n := range shape {
		if n != 1 {
			long = append(long, axis)
		}
	}
	switch rank := len(shape); len(long) {
	case 1:
		ways = [][2]int{{long[0], -1}, {-1, long[0]}}
		// fastMRI's masks have a last axis for the real and imaginary parts.
		if long[0] == rank-1 || rank == cfl.Rank && long[0] > 0 || rank >= 4 && long[0] == rank-2 {
			slices.Reverse(ways)
		}
	case 2:
		ways = [][2]int{{long[0], long[1]}, {long[1], long[0]}}
	case 3:
		ways = [][2]int{{long[1], long[2]}, {long[0], long[1]}}
	}
	ways = slices.DeleteFunc(ways, func(w [2]int) bool { return w[0] >= 0 && shape[w[0]] != height || w[1] >= 0 && shape[w[1]] != width })
	if len(ways) == 0 {
		const text = "the mask's shape %s does not fit the %d×%d scan; make one of that size"
		return nil, classify(frontend.ErrMask, text, shapeText(shape), height, width)
	}
	return ways, nil
}

// stackOf returns one mask if all are equal.
func stackOf(shape, strides []int, values []complex64, way [2]int, height, width int) (masks []*kspace.Mask) {
	step, copies, copyStep := [2]int{}, 1, 0
	for axis, n := range shape {
		if i := slices.Index(way[:], axis); i >= 0 {
			step[i] = strides[axis]
		} else if n > 1 {
			copies, copyStep = n, strides[axis]
		}
	}
	differ := false
	for k := range copies {
		m := kspace.NewMask(height, width)
		for i := range m.On {
			m.On[i] = values[i/width*step[0]+i%width*step[1]+k*copyStep] != 0
		}
		masks = append(masks, m)
		differ = differ || !slices.Equal(m.On, masks[0].On)
	}
	if !differ {
		return masks[:1]
	}
	return masks
}

// pose is one way to lay a mask on a scan.
type pose struct {
	way   int
	shift image.Point
	masks []*kspace.Mask // as stored
}

func (p pose) mask(i int) *kspace.Mask {
	m := p.masks[i]
	return &kspace.Mask{Height: m.Height, Width: m.Width, On: roll(m.On, m.Height, m.Width, p.shift.Y, p.shift.X)}
}

// orient makes the one decision about a mask's axes and centre.
func orient(a *ndfile.Array, scan *kspace.Scan, unshifted bool) (masks []*kspace.Mask, notes []string, err error) {
	h, w := scan.Height, scan.Width
	ways, err := maskAxes(a.Shape, h, w)
	if err != nil {
		return nil, nil, err
	}
	values, strides, err := a.All()
	if err != nil {
		return nil, nil, err
	}
	if slices.ContainsFunc(values, notFinite) {
		return nil, nil, errors.New("the mask holds NaN or Inf; use 1 for measured and 0 for missing")
	}
	shifts := []image.Point{{}, {w / 2, h / 2}, {0, h / 2}, {w / 2, 0}, {(w + 1) / 2, (h + 1) / 2}}
	if unshifted {
		shifts = shifts[:1]
	}
	var poses []pose
	for i, way := range ways {
		stack := stackOf(a.Shape, strides, values, way, h, w)
		for _, shift := range shifts {
			poses = append(poses, pose{i, shift, stack})
		}
	}
	best, matched := onGaps(poses, scan)
	if !matched {
		if len(a.Shape) == 1 && len(ways) > 1 {
			return nil, nil, fmt.Errorf("a 1-D mask fits both rows and columns of a %d×%[1]d scan; save it as (%[1]d, 1) for rows or (1, %[1]d) for columns", h)
		}
		best = onCentre(poses[:len(shifts)], scan.Centre())
	}
	for i := range best.masks {
		if masks = append(masks, best.mask(i)); masks[i].Count() == 0 {
			return nil, nil, classify(frontend.ErrMask, "the mask is empty; mark at least one sample")
		}
	}
	if best.way > 0 {
		notes = append(notes, "the mask has been transposed, so that it matches the scan's gaps")
	}
	if best.shift != (image.Point{}) {
		notes = append(notes, "the mask was centred at the array's corner, and has been shifted to the middle")
	}
	return masks, notes, nil
}

// onGaps returns the first pose that asks for hardly any sample that an undersampled scan lacks.
func onGaps(poses []pose, scan *kspace.Scan) (pose, bool) {
	const tolerated, undersampled = 0.005, 1.3
	region, measured := scan.Acquired(), scan.Measured()
	have := measured.Crop(region)
	if have.Count() == 0 || have.Acceleration() < undersampled {
		return pose{}, false
	}
	for _, p := range poses {
		asked, lacking := p.mask(len(p.masks)/2).Crop(region), 0
		for i, on := range asked.On {
			if on && !have.On[i] {
				lacking++
			}
		}
		if float64(lacking) <= tolerated*float64(asked.Count()) {
			return p, true
		}
	}
	return pose{}, false
}

// onCentre keeps the first pose, unless another is far denser at the k-space centre than chance allows.
func onCentre(poses []pose, centre image.Point) pose {
	const convincing = 6 // one chance in 400
	best, score := poses[0], surprise(poses[0].mask(0), centre)
	for _, p := range poses[1:] {
		if s := surprise(p.mask(0), centre); s > convincing && s > 2*score {
			best, score = p, s
		}
	}
	return best
}

// surprise is minus the logarithm of the chance that a mask of even density is so dense around a point.
func surprise(m *kspace.Mask, centre image.Point) (most float64) {
	p := float64(m.Count()) / float64(len(m.On))
	rows, columns := sameAlong(m, image.Pt(1, 0)), sameAlong(m, image.Pt(0, 1))
	for half := 2; half <= min(m.Height, m.Width)/4; half++ {
		box := m.Crop(image.Rect(-half, -half, half, half).Add(centre).Intersect(image.Rect(0, 0, m.Width, m.Height)))
		q, draws := float64(box.Count())/float64(len(box.On)), len(box.On)
		if rows || columns {
			draws = 2 * half
		}
		if q > p {
			most = max(most, float64(draws)*stat.KullbackLeibler([]float64{q, 1 - q}, []float64{p, 1 - p}))
		}
	}
	return most
}

func sameAlong(m *kspace.Mask, step image.Point) bool {
	return slices.Equal(m.On, roll(m.On, m.Height, m.Width, step.Y, step.X))
}
