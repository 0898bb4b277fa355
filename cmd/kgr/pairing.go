package main

import (
	"fmt"
	"slices"

	"example.com/kgr/cmd/kgr/internal/pipeline"
)

// pair picks the planes of two files that belong together: by slice and frame if both have
// frames, and else in the files' order. list picks among the reference's slices.
func pair(reference, recon *scored, list string) error {
	if len(reference.series[0]) == 1 || len(recon.series[0]) == 1 {
		reference.flatten()
		recon.flatten()
	}
	recon.arrangeLike(reference)
	reference.arrangeLike(recon)
	picked, err := pipeline.Pick(list, len(reference.series))
	if err != nil {
		return err
	}
	if own, other := len(recon.series[0]), len(reference.series[0]); own != other {
		return fmt.Errorf("has %s, but the reference has %d; check its --axes", plural(own, "frame"), other)
	}
	if len(picked) != len(recon.series) {
		return fmt.Errorf("has %s, but the reference has %d; pass the --slices that were reconstructed",
			plural(len(recon.series), "slice"), len(picked))
	}
	for n, slice := range picked {
		for frame, plane := range reference.series[slice] {
			if own := recon.series[n][frame]; plane >= 0 && own >= 0 {
				reference.picked, recon.picked = append(reference.picked, plane), append(recon.picked, own)
			}
		}
	}
	return nil
}

// flatten takes every plane for a slice.
func (s *scored) flatten() {
	planes := slices.Sorted(slices.Values(slices.Concat(s.series...)))
	planes = slices.DeleteFunc(planes, func(plane int) bool { return plane < 0 })
	s.series, s.guessed = slices.Collect(slices.Chunk(planes, 1)), false
}

// arrangeLike settles which axis of a file holds the frames: the one with as many as the
// other file has or, if both have, the one where that file keeps them.
func (s *scored) arrangeLike(other *scored) {
	if !s.guessed {
		return
	}
	s.guessed = false
	frames := len(other.series[0])
	framesOutside := len(other.series) > 1 && other.series[1][0] < other.series[0][1]
	if len(s.series) != frames || len(s.series[0]) == frames && !framesOutside {
		return
	}
	turned := make([][]int, len(s.series[0]))
	for _, planes := range s.series {
		for slice, plane := range planes {
			turned[slice] = append(turned[slice], plane)
		}
	}
	s.series = turned
}
