package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/scanio"
)

type metricsCmd struct {
	Reference  string    `arg:"" help:"The fully sampled scan, or its images."`
	Recon      string    `arg:"" help:"The reconstruction's k-space, or its images."`
	Convention string    `enum:"kgr,fastmri" default:"kgr" help:"kgr takes the mean over slices, each with its own peak; fastmri scores the cropped volume at once."`
	JSON       bool      `name:"json" help:"Print JSON."`
	Read       readFlags `embed:""`
}

// scored is a file of k-space or of images.
type scored struct {
	file   *scanio.File
	images []*kspace.Image
	// series arranges its planes by slice and frame, unless guessed says that those may be the other way round.
	series  [][]int
	guessed bool
	picked  []int
}

// openScored tries each way to read a file as k-space, and reads it as images if the first fails and it holds any.
func openScored(path string, ways ...scanio.Options) (*scored, error) {
	f, first := scanio.Open(path, ways[0])
	if first == nil {
		return &scored{file: f, series: f.Series()}, nil
	}
	if stack, err := scanio.ReadStack(path); err == nil {
		return &scored{images: stack.Images, series: stack.Series, guessed: stack.Guessed}, nil
	} else if errors.Is(err, scanio.ErrMalformed) {
		return nil, err
	}
	for _, o := range ways[1:] {
		if f, err := scanio.Open(path, o); err == nil {
			return &scored{file: f, series: f.Series()}, nil
		}
	}
	return nil, first
}

func (s *scored) close() {
	if s.file != nil {
		_ = s.file.Close() // it was only read
	}
}

// slice returns the ith picked slice's image and, if the file has it, its k-space. An empty slice is black.
func (s *scored) slice(i int) (*kspace.Image, *kspace.Scan, error) {
	if s.file == nil {
		return s.images[s.picked[i]], nil, nil
	}
	scan, err := s.file.Slice(s.picked[i])
	if errors.Is(err, kspace.ErrNoSignal) && s.file.Slices > 1 {
		l := s.file.Layout(1)
		return kspace.NewImage(l.Height, l.Width), nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	scan = s.file.Trim(scan)
	return scan.RSS(), scan, nil
}

func (c *metricsCmd) Run(a *app) error {
	reference, err := openScored(c.Reference, c.Read.options())
	if err != nil {
		return err
	}
	defer reference.close()
	// The flags describe the reference; the reconstruction is first read as recon writes it, or once wrote it.
	recon, err := openScored(c.Recon, scanio.Options{}, scanio.Options{Axes: "slice,coil,ky,kx"}, scanio.Options{Axes: "coil,ky,kx"}, c.Read.options())
	if err != nil {
		return err
	}
	defer recon.close()
	if err := pair(reference, recon, c.Read.Slices); err != nil {
		return fmt.Errorf("%s against %s: %w", c.Recon, c.Reference, err)
	}
	score, convention := meanOverSlices, version.Scores
	if c.Convention == "fastmri" {
		score, convention = wholeVolume, version.FastMRIScores
	}
	scores, err := score(reference, recon)
	if err != nil {
		return fmt.Errorf("%s against %s: %w", c.Recon, c.Reference, err)
	}
	const otherScale = 0.9
	if scores.NMSE > otherScale {
		a.warnings([]string{"the error is as large as the reference, so their scales may differ; KGR's FFT is unitary, " +
			"and NumPy's default, as in Calgary-Campinas's images, gives the root of the pixel count times less"})
	}
	if c.JSON {
		return a.printJSON(struct {
			*pipeline.Scores
			Slices     int    `json:"slices"`
			Convention string `json:"convention"`
		}{pipeline.NewScores(scores), len(recon.picked), convention})
	}
	if a.printf("%v", scores); reference.file != nil && recon.file != nil && c.Convention == "kgr" {
		a.printf("  k-space error %.4f", scores.KSpaceError)
	}
	a.printf("\n")
	return nil
}

// meanOverSlices leaves out a volume's empty slices, which have no peak.
func meanOverSlices(reference, recon *scored) (mean metrics.Scores, err error) {
	var all []metrics.Scores
	for i := range reference.picked {
		want, wantScan, errWant := reference.slice(i)
		got, gotScan, errGot := recon.slice(i)
		if err := cmp.Or(errWant, errGot); err != nil {
			return mean, err
		}
		var s metrics.Scores
		switch {
		case slices.Max(want.Pix) == 0 && (len(all) > 0 || i < len(reference.picked)-1):
			continue
		case wantScan != nil && gotScan != nil:
			s, err = metrics.Compare(wantScan, gotScan)
		default:
			s, err = metrics.CompareImages(reference.cropped(want, got), got)
		}
		if err != nil {
			return mean, err
		}
		all = append(all, s)
	}
	n := float64(len(all))
	for _, s := range all {
		mean = metrics.Scores{PSNR: mean.PSNR + s.PSNR/n, SSIM: mean.SSIM + s.SSIM/n, NMSE: mean.NMSE + s.NMSE/n, KSpaceError: mean.KSpaceError + s.KSpaceError/n}
	}
	return mean, nil
}

// cropped cuts a reference's image to its header's field of view, if that is what --crop has left of the other.
func (s *scored) cropped(img, other *kspace.Image) *kspace.Image {
	if s.file == nil || min(img.Height, s.file.View[0]) != other.Height || min(img.Width, s.file.View[1]) != other.Width {
		return img
	}
	out, top, left := kspace.NewImage(other.Height, other.Width), img.Height/2-other.Height/2, img.Width/2-other.Width/2
	for y := range out.Height {
		copy(out.Pix[y*out.Width:][:out.Width], img.Pix[(top+y)*img.Width+left:])
	}
	return out
}

func wholeVolume(reference, recon *scored) (metrics.Scores, error) {
	var volumes [2][]*kspace.Image
	for v, s := range []*scored{reference, recon} {
		for i := range s.picked {
			img, _, err := s.slice(i)
			if err != nil {
				return metrics.Scores{}, err
			}
			volumes[v] = append(volumes[v], img)
		}
	}
	side := min(volumes[0][0].Height, volumes[0][0].Width)
	if f := reference.file; f != nil {
		side = min(side, cmp.Or(f.View[0], math.MaxInt), cmp.Or(f.View[1], math.MaxInt))
	}
	return metrics.FastMRI(volumes[0], volumes[1], side)
}
