package slab

import "testing"

func TestEachPlaneCountsOnceAndHasItsNeighbours(t *testing.T) {
	for planes := 1; planes < 100; planes++ {
		next := 0
		for _, s := range Of(planes) {
			leans := s.From == max(0, s.First-margin) && s.To == min(planes, s.End+margin)
			if s.First != next || s.End <= s.First || s.To-s.From > Most || !leans {
				t.Fatalf("%d planes: %v", planes, Of(planes))
			}
			next = s.End
		}
		if next != planes {
			t.Fatalf("%d planes: %v", planes, Of(planes))
		}
	}
}
