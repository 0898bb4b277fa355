package sampling

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"example.com/kgr/kgrlib/internal/spokes"
	"example.com/kgr/kgrlib/kspace"
)

// Delays are those of a radial scan's gradients, in steps of the grid. They move a spoke of direction u
// by S·u, for the symmetric matrix S with these entries. X is along the columns, and Y along the rows.
type Delays struct{ X, Y, XY float64 }

var errNoSpokes = errors.New("gradient delays need straight spokes through the k-space centre, one after another")

// FindDelays estimates the delays that the radial samples of some images share, from where their spokes cross.
// They are zero unless the spokes then agree clearly better.
func FindDelays(images ...*kspace.Samples) (Delays, error) {
	for _, s := range images {
		if err := s.Check(); err != nil {
			return Delays{}, err
		}
	}
	estimate, found := spokes.FindDelays(images)
	if !found {
		return Delays{}, fmt.Errorf("%w, and at least six that cross", errNoSpokes)
	}
	if !estimate.Clear() {
		return Delays{}, nil
	}
	return Delays(estimate.Delays), nil
}

// Apply returns radial samples with their points where the delays put them. The values are shared.
func (d Delays) Apply(s *kspace.Samples) (*kspace.Samples, error) {
	const most = 8
	if !(max(math.Abs(d.X), math.Abs(d.Y), math.Abs(d.XY)) <= most) {
		return nil, fmt.Errorf("the delays are %v; give each in steps of the grid, within ±%d", d, most)
	}
	if d == (Delays{}) {
		return s, nil
	}
	moved := *s
	if moved.Points = spokes.Delays(d).Move(s); moved.Points == nil {
		return nil, errNoSpokes
	}
	return &moved, nil
}

// String gives X, Y and XY.
func (d Delays) String() string {
	return strings.ReplaceAll(fmt.Sprintf("%.3f,%.3f,%.3f", d.X, d.Y, d.XY), "-0.000", "0.000")
}
