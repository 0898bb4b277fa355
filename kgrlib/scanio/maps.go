package scanio

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math/cmplx"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// axisSet counts sets of maps.
const axisSet = "set"

// MapsFile is an open file of sensitivity maps.
type MapsFile struct {
	Path   string
	Slices int

	container
	layout layout
}

// OpenMaps opens the maps for a scan of some coils and size. It reads what
// BART's ecalib writes, ([slice,] [set,] coil, y, x) as from SigPy, and
// (y, x, coil[, set[, slice]]) as from MATLAB.
func OpenMaps(path string, coils, height, width int) (*MapsFile, error) {
	f := &MapsFile{Path: path}
	if err := f.load(coils, height, width); err != nil {
		return nil, fmt.Errorf("%s: %w", path, errors.Join(err, f.Close()))
	}
	return f, nil
}

// Close releases the file.
func (f *MapsFile) Close() error { return f.close() }

func (f *MapsFile) load(coils, height, width int) error {
	if err := f.open(f.Path); err != nil {
		return err
	}
	labelsOf := func(a *ndfile.Array) []string {
		if labels := mapsAxes(a, f.format, coils, height, width); labels != nil || f.format != "BART" {
			return labels
		}
		return swapAxes(mapsAxes(a, f.format, coils, width, height)) // as from bart twixread, whose readout comes first
	}
	a, err := f.pick("", "maps", "a file", func(a *ndfile.Array) bool { return a.Complex && labelsOf(a) != nil }, func(name string) bool {
		return strings.Contains(name, "map") || strings.Contains(name, "sens") || name == "csm"
	})
	if err != nil {
		return err
	}
	f.layout = layout{a, labelsOf(a)}
	switch {
	case !a.Complex:
		return errors.New("holds real numbers, but sensitivity maps are complex; save them with their phase")
	case f.layout.labels == nil:
		return fmt.Errorf("its shape %s is not that of maps for %d coils of %d×%d; give the maps of this scan, as ([set,] coil, y, x) or as BART's ecalib writes them",
			shapeText(a.Shape), coils, height, width)
	}
	if err := f.setsOrSlices(); err != nil {
		return err
	}
	if sets := f.layout.size(axisSet); sets < 1 || sets > kspace.MaxSets {
		return fmt.Errorf("holds %d sets of maps; give one or two", sets)
	}
	f.Slices = f.layout.size(axisSlice)
	return nil
}

// mapsAxes labels an array of maps, or returns nil if its shape does not fit.
func mapsAxes(a *ndfile.Array, format string, coils, height, width int) []string {
	first := []string{axisSlice, axisSet, axisCoil, axisY, axisX}
	last := []string{axisY, axisX, axisCoil, axisSet, axisSlice}
	var orders [][]string
	switch rank := len(a.Shape); {
	case format == "BART":
		space := []string{axisSlice, axisY, axisX}[3-len(squeezed(a.Shape[:cfl.CoilDim])):]
		rest := slices.Repeat([]string{axisSlice}, cfl.Rank-cfl.SetDim-1)
		orders = [][]string{slices.Concat(spread(a.Shape[:cfl.CoilDim], space...), []string{axisCoil, axisSet}, rest)}
	case rank > len(first):
	case strings.HasPrefix(format, "MATLAB"):
		orders = [][]string{last[:rank], first[len(first)-rank:]}
	default:
		orders = [][]string{first[len(first)-rank:], last[:rank]}
	}
	for _, labels := range orders {
		if l := (layout{a, labels}); l.size(axisCoil) == coils && l.size(axisY) == height && l.size(axisX) == width {
			return labels
		}
	}
	return nil
}

// swapAxes swaps ky and kx among some labels, in place.
func swapAxes(labels []string) []string {
	if y, x := slices.Index(labels, axisY), slices.Index(labels, axisX); y >= 0 && x >= 0 {
		labels[y], labels[x] = axisX, axisY
	}
	return labels
}

// Orient transposes square maps if those of slice i then explain its scan far better, and says whether it has.
func (f *MapsFile) Orient(i int, scan *kspace.Scan) (turned bool, err error) {
	const clearly = 2 // times less that is unexplained
	if scan.Height != scan.Width {
		return false, nil
	}
	images, left := smoothImages(scan), [2]float64{}
	for way := range left {
		m, err := f.Slice(i)
		if err != nil {
			return false, err
		}
		left[way] = unexplained(images, m)
		swapAxes(f.layout.labels)
	}
	if turned = clearly*left[1] < left[0]; turned {
		swapAxes(f.layout.labels)
	}
	return turned, nil
}

// smoothImages returns the coil images of a scan's centre or reference, on the scan's grid.
func smoothImages(scan *kspace.Scan) *kspace.Scan {
	centre := cmp.Or(scan.Reference, centreOf(scan), scan)
	centre = centre.Crop(middleOf(centre, image.Pt(min(centre.Width, scan.Width), min(centre.Height, scan.Height))))
	grid := kspace.New(scan.Coils, scan.Height, scan.Width)
	return grid.Paste(centre, middleOf(grid, centre.Bounds().Max).Min).IFFT()
}

// unexplained is the energy of coil images that does not lie along the first set of some maps.
func unexplained(images *kspace.Scan, m *kspace.Maps) (left float64) {
	for i, power := range images.Power() {
		var along complex128
		size := 0.0
		for c := range m.Coils {
			z := complex128(m.Coil(0, c)[i])
			along, size = along+cmplx.Conj(z)*complex128(images.Coil(c)[i]), size+real(z*cmplx.Conj(z))
		}
		if left += power; size > 0 {
			left -= real(along*cmplx.Conj(along)) / size
		}
	}
	return left
}

// setsOrSlices decides the fourth axis of an array that has four. Two sets of
// maps are orthogonal at each pixel, and the maps of two slices nearly parallel.
func (f *MapsFile) setsOrSlices() error {
	const orthogonal = 0.1 // the most that a mean cosine can be
	l := f.layout
	if len(l.Shape) != 4 || l.size(axisSet) < 2 {
		return nil
	}
	if l.size(axisSet) == 2 {
		m, err := f.read(0)
		if err != nil || overlap(m) <= orthogonal {
			return err
		}
	}
	l.labels[slices.Index(l.labels, axisSet)] = axisSlice
	return nil
}

// overlap is the summed size of two sets' inner products, over the first's summed power.
func overlap(m *kspace.Maps) float64 {
	var along, power float64
	for i := range m.Height * m.Width {
		var product complex128
		for c := range m.Coils {
			first := complex128(m.Coil(0, c)[i])
			product += cmplx.Conj(first) * complex128(m.Coil(1, c)[i])
			power += real(cmplx.Conj(first) * first)
		}
		along += cmplx.Abs(product)
	}
	return along / power
}

func (f *MapsFile) read(slice int) (*kspace.Maps, error) {
	l := f.layout
	start, count := l.block(slice)
	values, strides, err := l.Read(start, count)
	if err != nil {
		return nil, err
	}
	step := func(label string) int { return l.stride(strides, label) }
	m, down, across := kspace.NewMaps(l.size(axisSet), l.size(axisCoil), l.size(axisY), l.size(axisX)), step(axisY), step(axisX)
	for set := range m.Sets {
		for c := range m.Coils {
			plane, from := m.Coil(set, c), values[set*step(axisSet)+c*step(axisCoil):]
			for i := range plane {
				plane[i] = from[i/m.Width*down+i%m.Width*across]
			}
		}
	}
	return m, nil
}

// Slice reads the maps of slice i. It is safe for concurrent use.
func (f *MapsFile) Slice(i int) (*kspace.Maps, error) {
	if i < 0 || i >= f.Slices {
		return nil, fmt.Errorf("%s: has no slice %d; choose 0 to %d", f.Path, i, f.Slices-1)
	}
	m, err := f.read(i)
	if err == nil {
		err = m.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Path, err)
	}
	return m, nil
}

// ReadMaps returns the maps for a measurement, from a file that holds those of one slice.
func ReadMaps(path string, data kspace.Measurement) (*kspace.Maps, error) {
	coils, height, width := data.Size()
	f, err := OpenMaps(path, coils, height, width)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if f.Slices != 1 {
		return nil, fmt.Errorf("%s: holds the maps of %d slices; pick one with scanio.OpenMaps, or save one on its own", path, f.Slices)
	}
	if scan, onGrid := data.(*kspace.Scan); onGrid && scan.Check() == nil {
		if _, err := f.Orient(0, scan); err != nil {
			return nil, err
		}
	}
	return f.Slice(0)
}
