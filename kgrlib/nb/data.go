package nb

import (
	"cmp"
	"fmt"
	"image"
	"os"
	"slices"

	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
)

// Data is what a notebook works on: a slice, the frames of a series, the planes of a volume, or several scans.
type Data struct {
	Input
	// File is nil for an example, and for several scans. Numbers says which of its slices the images are.
	File    *scanio.File
	Numbers []int
	// Measured is what a method gets. Full is the same before its masks, or nil unless that had no gaps.
	Measured []kspace.Measurement
	Full     []*kspace.Scan
	// Notes says how it was read.
	Notes []string

	// names are those of several scans.
	names []string
}

func (d *Data) note(format string, args ...any) {
	d.Notes = append(d.Notes, fmt.Sprintf(format, args...))
}

func (d *Data) name() string { return cmp.Or(d.Path, "the example") }

// show says what the data is, and what is wrong with it.
func (d *Data) show() {
	coils, height, width := d.Measured[0].Size()
	about := Must(scanio.Describe(d.Measured[0]))
	count := ""
	if len(d.Measured) > 1 {
		count = fmt.Sprintf("%d images; the first is ", len(d.Measured))
	}
	fmt.Printf("%s: %sa scan of %d×%d, coils: %d\n", d.name(), count, height, width, coils)
	if d.File != nil {
		fmt.Printf("format: %s, %v with the axes %s\n", d.File.Format, d.File.Shape, d.File.Axes)
	}
	if about.Acceleration > 0 {
		about.Pattern += fmt.Sprintf(", R = %.1f", about.Acceleration)
	}
	if d.Full != nil && !onGrid(d.Measured)[0].Full() {
		about.Warnings = Must(scanio.Describe(d.Full[0])).Warnings // a mask would hide some
		about.Pattern = fmt.Sprintf("full, and here undersampled by %s: %s", cmp.Or(d.MaskFile, "Mask"), about.Pattern)
	}
	if fmt.Println("sampling:", about.Pattern); d.Times != nil {
		fmt.Printf("times: %.4g ms\n", d.Times)
	}
	note(d.Notes)
	warn(about.Warnings)
}

func (d *Data) needsTruth() error {
	return fmt.Errorf("%s: is not a fully sampled scan on the grid, which this notebook needs as the truth; "+
		"take it to notebook 8 or 17, or clear Path", d.name())
}

// Pair returns the first image, fully sampled and as measured. It ends the cell if there is no such pair.
func (d *Data) Pair() (full, scan *kspace.Scan) {
	if d.Full == nil {
		Check(d.needsTruth())
	}
	return d.Full[0], onGrid(d.Measured)[0]
}

// skip ends a cell that has nothing to do, without an error.
func skip(format string, args ...any) {
	fmt.Printf("This cell is skipped: "+format+".\n", args...)
	os.Exit(0)
}

// Truth returns Full. If there is none, the rest of the cell is skipped, and a line says so.
func (d *Data) Truth() []*kspace.Scan {
	if d.Full == nil {
		skip("it needs the true image, and %s is not a fully sampled scan on the grid", d.name())
	}
	return d.Full
}

// Timed returns Times, and skips the rest of the cell if there are none.
func (d *Data) Timed() []float64 {
	if d.Times == nil {
		skip("it needs the frames' Times, which %s does not give; put them into the first cell", d.name())
	}
	return d.Times
}

// Under returns the first image of Truth, and a copy under another mask.
func (d *Data) Under(mask sampling.Options) (full, scan *kspace.Scan) {
	full = d.Truth()[0]
	return full, Must(full.Undersample(Must(sampling.Over(full, 1, mask))[0]))
}

// Within keeps at most the central side × side samples of Cartesian scans, so that slow methods end soon.
func (d *Data) Within(side int) *Data {
	small := *d
	small.Measured, small.Full = slices.Clone(d.Measured), slices.Clone(d.Full)
	for i, scan := range onGrid(d.Measured) {
		if max(scan.Height, scan.Width) <= side {
			continue
		}
		middle := Around(scan.Centre(), side, scan.Bounds())
		if small.Measured[i] = scan.Crop(middle); d.Full != nil {
			small.Full[i] = d.Full[i].Crop(middle)
		}
		small.Notes = append(slices.Clip(d.Notes),
			fmt.Sprintf("only the central %d×%[1]d samples are kept, for speed; Within sets that", side))
	}
	return &small
}

// Around returns a square about a point, moved and cut to lie within some bounds.
func Around(centre image.Point, side int, bounds image.Rectangle) image.Rectangle {
	x := max(min(centre.X-side/2, bounds.Max.X-side), bounds.Min.X)
	y := max(min(centre.Y-side/2, bounds.Max.Y-side), bounds.Min.Y)
	return image.Rect(x, y, x+side, y+side).Intersect(bounds)
}

// Sources returns the scans of ReadScans, for a study's plan.
func (d *Data) Sources() (sources []study.Source) {
	for i, name := range d.names {
		sources = append(sources, study.InMemory(name, d.Full[i]))
	}
	return sources
}

// Plain returns each image with nothing filled in: zero-filled or, off the grid, gridded.
func (d *Data) Plain() (all []*kspace.Scan) {
	for _, data := range d.Measured {
		all = append(all, Must(linop.Grid(data)))
	}
	return all
}

// Score gives the scores of a result for each image, as one. Without the truth it says that there are none.
func (d *Data) Score(results ...*kspace.Scan) string {
	if d.Full == nil {
		return "no score, since there is no true image"
	}
	return Must(metrics.CompareSeries(d.Full, results)).String()
}

// Compare is figure.Comparison with image i of Full. Without that, the entries stand side by side.
func (d *Data) Compare(i int, entries ...figure.Entry) *figure.Figure {
	if d.Full != nil {
		return figure.Comparison(d.Full[i].RSS(), entries...)
	}
	var row []*figure.Figure
	for _, e := range entries {
		row = append(row, figure.Image(e.Image).Titled(e.Name))
	}
	return figure.Row(row...).SharedScale()
}
