package kspace

import (
	"image"
	"slices"

	"example.com/kgr/internal/fft"
	"gonum.org/v1/gonum/floats"
)

// A spike has spikeRatio times the power of every measured sample from 2 to
// spikeReach positions away. Its nearest neighbours may belong to it.
const spikeRatio, spikeReach = 100, 6

// Spikes returns the positions whose samples tower over all those around them, as after a discharge in the scanner.
func (s *Scan) Spikes() (spikes []image.Point) {
	const most = 64 // more are the object's own, such as the peaks of a grid phantom
	power := s.Power()
	for i := 0; s.Mask != nil && i < len(power); i++ {
		if !s.Mask.On[i] {
			power[i] = 0
		}
	}
	for i, p := range power {
		if at := image.Pt(i%s.Width, i/s.Width); p > 0 && towers(power, s.Bounds().Max, at) {
			spikes = append(spikes, at)
		}
	}
	if len(spikes) == 0 || len(spikes) > most {
		return nil
	}
	for _, at := range spikes {
		power[at.Y*s.Width+at.X] = 0
	}
	echoes := echoPlaces(power, s.Bounds().Max)
	spikes = slices.DeleteFunc(spikes, func(at image.Point) bool {
		return slices.ContainsFunc(echoes, func(echo image.Point) bool { return beside(at, echo, s.Bounds().Max) })
	})
	if len(spikes) == 0 {
		return nil
	}
	return spikes
}

// echoPlaces says where a towering sample is the echo of a flat object, given the power of the other samples.
// That is beside the strongest of those, and in the middle unless k-space is centred at the corner.
// If they are only noise, either may be so.
func echoPlaces(others []float64, size image.Point) []image.Point {
	const standsOut = 30 // times the mean power
	i := floats.MaxIdx(others)
	peak, middle, corner := image.Pt(i%size.X, i/size.X), size.Div(2), image.Point{}
	measured := floats.Count(func(p float64) bool { return p > 0 }, others)
	switch {
	case others[i]*float64(measured) < standsOut*floats.Sum(others):
		return []image.Point{middle, corner}
	case beside(peak, corner, size):
		return []image.Point{peak, corner}
	}
	return []image.Point{peak, middle}
}

// beside wraps around.
func beside(a, b, size image.Point) bool {
	const reach = 2
	return fft.Wrap(a.X-b.X+reach, size.X) <= 2*reach && fft.Wrap(a.Y-b.Y+reach, size.Y) <= 2*reach
}

// spikeRing lists the offsets that a spike is compared with, nearest first.
var spikeRing = func() (all []image.Point) {
	for reach := 2; reach <= spikeReach; reach++ {
		for i := -reach; i < reach; i++ {
			all = append(all, image.Pt(i, -reach), image.Pt(reach, i), image.Pt(-i, reach), image.Pt(-reach, -i))
		}
	}
	return all
}()

// towers wraps around, since the echo may still lie at a corner.
func towers(power []float64, size, at image.Point) bool {
	const enough = 8 // neighbours, for noise never to pass
	limit, seen := power[at.Y*size.X+at.X]/spikeRatio, 0
	for _, d := range spikeRing {
		q := at.Add(d)
		if uint(q.X) >= uint(size.X) || uint(q.Y) >= uint(size.Y) {
			q = image.Pt(fft.Wrap(q.X, size.X), fft.Wrap(q.Y, size.Y))
		}
		if p := power[q.Y*size.X+q.X]; p > limit {
			return false
		} else if p > 0 {
			seen++
		}
	}
	return seen >= enough
}
