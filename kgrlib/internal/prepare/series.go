package prepare

import (
	"errors"
	"fmt"
	"reflect"

	"example.com/kgr/kgrlib/kspace"
)

// CheckSeries reports a series without frames, a frame that fails its check, or frames that differ in kind, coils or grid.
func CheckSeries(frames []kspace.Measurement) error {
	if len(frames) == 0 {
		return errors.New("the series has no frames")
	}
	size := func(m kspace.Measurement) string {
		coils, height, width := m.Size()
		return fmt.Sprintf("%d×%d×%d", coils, height, width)
	}
	for t, frame := range frames {
		if err := Check(frame); err != nil {
			return fmt.Errorf("frame %d: %w", t, err)
		}
		if size(frame) != size(frames[0]) {
			return fmt.Errorf("frame %d is %s, and frame 0 is %s; a series needs the same coils and grid throughout", t, size(frame), size(frames[0]))
		}
		if reflect.TypeOf(frame) != reflect.TypeOf(frames[0]) {
			return fmt.Errorf("one of frames 0 and %d is on the grid, and one is off it; give all frames in one way", t)
		}
	}
	return nil
}
