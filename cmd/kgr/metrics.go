package main

import (
	"fmt"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/scanio"
)

type metricsCmd struct {
	Reference string    `arg:"" help:"The fully sampled scan, or its image."`
	Recon     string    `arg:"" help:"The reconstruction's k-space, or its image."`
	JSON      bool      `name:"json" help:"Print JSON."`
	Read      readFlags `embed:""`
}

// load returns a file's slices or, if it holds one real image, that.
func (c *metricsCmd) load(path string, options ...scanio.Options) (f *scanio.File, img *kspace.Image, first error) {
	for _, o := range options {
		f, err := scanio.Open(path, o)
		if err == nil {
			return f, nil, nil
		}
		if first == nil {
			first = err
		}
	}
	if img, err := scanio.ReadImage(path); err == nil {
		return nil, img, nil
	}
	return nil, nil, first
}

func (c *metricsCmd) Run(a *app) error {
	var files [2]*scanio.File
	var images [2]*kspace.Image
	var err error
	// The flags describe the reference; the reconstruction is first read as recon writes it.
	own := []scanio.Options{{}, {Axes: "slice,coil,ky,kx"}, {Axes: "coil,ky,kx"}, c.Read.options()}
	for i, path := range []string{c.Reference, c.Recon} {
		if files[i], images[i], err = c.load(path, own[3*(1-i):]...); err != nil {
			return err
		}
		if files[i] != nil {
			defer files[i].Close()
		}
	}
	count := func(f *scanio.File) int {
		if f == nil {
			return 1
		}
		return f.Slices
	}
	picked, err := pipeline.Pick(c.Read.Slices, count(files[0]))
	if err != nil {
		return fmt.Errorf("%s: %w", c.Reference, err)
	}
	if len(picked) != count(files[1]) {
		return fmt.Errorf("%s: has %s, but the reference has %d; pass the --slices that were reconstructed", c.Recon, plural(count(files[1]), "slice"), len(picked))
	}
	var mean metrics.Scores
	for i, slice := range picked {
		s, err := score(files, images, [2]int{slice, i})
		if err != nil {
			return fmt.Errorf("%s against %s: %w", c.Recon, c.Reference, err)
		}
		n := float64(len(picked))
		mean = metrics.Scores{PSNR: mean.PSNR + s.PSNR/n, SSIM: mean.SSIM + s.SSIM/n, NMSE: mean.NMSE + s.NMSE/n, KSpaceError: mean.KSpaceError + s.KSpaceError/n}
	}
	if c.JSON {
		return a.printJSON(struct {
			*pipeline.Scores
			Slices     int    `json:"slices"`
			Convention string `json:"convention"`
		}{pipeline.NewScores(mean), len(picked), metrics.Convention})
	}
	if a.printf("%v", mean); files[0] != nil && files[1] != nil {
		a.printf("  k-space error %.4f", mean.KSpaceError)
	}
	a.printf("\n")
	return nil
}

func score(files [2]*scanio.File, images [2]*kspace.Image, slices [2]int) (s metrics.Scores, err error) {
	var scans [2]*kspace.Scan
	for i, f := range files {
		if f != nil {
			if scans[i], err = f.Slice(slices[i]); err != nil {
				return s, err
			}
			images[i] = scans[i].RSS()
		}
	}
	if scans[0] != nil && scans[1] != nil {
		return metrics.Compare(scans[0], scans[1])
	}
	return metrics.CompareImages(images[0], images[1])
}
