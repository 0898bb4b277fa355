package scanio_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

func TestImagesOfOneCoilAreNotReadAsCoilsInSilence(t *testing.T) {
	dir := t.TempDir()
	full, _ := scantest.Head(3, 40, 36, 2)
	ts.OK(t, scanio.Write(filepath.Join(dir, "coils.npy"), full))
	ts.Python(t, dir, `import numpy; numpy.save("doubt.npy", numpy.load("coils.npy")[:, None])`)
	for _, c := range []struct {
		name, axes string
		noted      bool
	}{{"doubt.npy", "", true}, {"doubt.npy", "coil,ky,kx", false}, {"coils.npy", "", false}} {
		f := ts.Must(scanio.Open(filepath.Join(dir, c.name), scanio.Options{Axes: c.axes}))
		if strings.Contains(fmt.Sprint(f.Notes), "is read as 3 coils") != c.noted {
			t.Errorf("%s with the axes %q has the notes %v", c.name, c.axes, f.Notes)
		}
		ts.OK(t, f.Close())
	}
}
