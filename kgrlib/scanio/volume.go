package scanio

import (
	"math"
	"os"
	"sync"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// volume transforms a 3-D scan along its readout. The result goes to a
// temporary file, a row at a time, so memory holds no more than one plane.
type volume struct {
	layout
	mu    sync.Mutex
	file  *os.File
	frame int // the one in file, or −1
}

func (v *volume) Close() error {
	if v.file == nil {
		return nil
	}
	return v.file.Close()
}

// slice returns (coil, ky, kx). The file is ordered (readout, ky, coil, kx).
func (v *volume) slice(i int) ([]complex64, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	n, coils, h, w := v.size(axisReadout), v.coils(), v.size(axisY), v.size(axisX)
	if v.frame != i/n {
		if err := v.transform(i / n); err != nil {
			return nil, err
		}
	}
	stored, out := make([]complex64, h*coils*w), make([]complex64, h*coils*w)
	if _, err := v.file.ReadAt(readouts.BytesOf(stored), int64(i%n*8*len(stored))); err != nil {
		return nil, ndfile.ScratchError(err)
	}
	for row := range h * coils {
		copy(out[(row%coils*h+row/coils)*w:][:w], stored[row*w:])
	}
	return out, nil
}

func (v *volume) transform(frame int) (err error) {
	if v.frame = -1; v.file == nil {
		if v.file, err = ndfile.Scratch(); err != nil {
			return err
		}
	}
	n, coils, h, w := v.size(axisReadout), v.coils(), v.size(axisY), v.size(axisX)
	g := fft.Grid{H: n, W: w}
	plan, a, turned, row := fft.New(g), vec.MakeComplex(g.Len()), vec.MakeMany(coils, g.Len()), make([]complex64, coils*w)
	for y := range h {
		plane, err := v.plane(frame, axisReadout, axisX, y)
		if err != nil {
			return err
		}
		for c := range coils {
			g.Put(a, plane[c*n*w:][:n*w], w, -n/2, 0, float32(1/math.Sqrt(float64(n))))
			plan.InverseColumns(turned[c], a)
		}
		for x := range n {
			for i := range row {
				row[i] = turned[i/w].At(fft.Grid{H: w, W: n}.Index(i%w, fft.Wrap(x-n/2, n)))
			}
			if _, err := v.file.WriteAt(readouts.BytesOf(row), int64((x*h+y)*8*len(row))); err != nil {
				return ndfile.ScratchError(err)
			}
		}
	}
	v.frame = frame
	return nil
}
