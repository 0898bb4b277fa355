package coils

import (
	"cmp"
	"context"
	"fmt"

	"example.com/kgr/kgrlib/kspace"
)

// estimateBands is Estimate for slices side by side. Maps of the whole would blur across their borders.
func estimateBands(ctx context.Context, data kspace.Measurement, o Options) (*kspace.Maps, error) {
	coils, height, width := data.Size()
	height, width = cmp.Or(o.Height, height), cmp.Or(o.Width, width)
	scan, onGrid := data.(*kspace.Scan)
	if !onGrid || scan.Reference == nil || scan.Reference.Width%o.Bands != 0 || width%o.Bands != 0 {
		return nil, fmt.Errorf("%d slices side by side need a Cartesian scan with a Reference, "+
			"and widths that they divide",
			o.Bands)
	}
	wide, images := kspace.NewMaps(min(o.Sets, coils), coils, height, width), scan.Reference.IFFT()
	// column is where a band's own lies, in an image of some width.
	column := func(band, x, width int) int {
		narrow := width / o.Bands
		return (width/2 - narrow/2 + band*narrow + x) % width
	}
	for band := range o.Bands {
		own := kspace.New(coils, images.Height, images.Width/o.Bands)
		for i := range own.Data {
			own.Data[i] = images.Data[i/own.Width*images.Width+column(band, i%own.Width, images.Width)]
		}
		one := o
		one.Bands, one.Height, one.Width = 0, height, width/o.Bands
		maps, err := Estimate(ctx, own.FFT(), one)
		if err != nil {
			return nil, err
		}
		for i, z := range maps.Data {
			wide.Data[i/maps.Width*width+column(band, i%maps.Width, width)] = z
		}
	}
	return wide, nil
}
