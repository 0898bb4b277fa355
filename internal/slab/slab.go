// Package slab cuts the planes of a volume into those that are solved at once.
package slab

// Most is the most planes of a slab.
const Most = 14

// margin is the number of planes, on each side, that a slab shares with its neighbour only to lean on them.
const margin = 1

// Slab is the planes from From to before To. It gives the results of those from First to before End.
type Slab struct{ From, First, End, To int }

// Of returns the fewest slabs that cover some planes, all of about one size.
func Of(planes int) (all []Slab) {
	const stride = Most - 2*margin
	count := max(1, (planes-2*margin+stride-1)/stride)
	for i := range count {
		s := Slab{From: i * (planes - 2*margin) / count, To: (i+1)*(planes-2*margin)/count + 2*margin}
		if s.First = s.From + margin; i == 0 {
			s.First = 0
		}
		if s.End = s.To - margin; i == count-1 {
			s.End = planes
		}
		all = append(all, s)
	}
	return all
}
