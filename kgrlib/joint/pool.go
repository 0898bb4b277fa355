package joint

import (
	"context"
	"image"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// pooledCentre returns the middle of k-space from all the frames of a group on the grid: at each position, the mean of
// those that measured it. If their phase changes, they are first turned to agree,
// and only the nearest to the lead count.
func (s *site) pooledCentre(ctx context.Context, g *group) (*kspace.Scan, error) {
	box := s.completedBox()
	var parts []*kspace.Scan
	for _, f := range g.frames {
		k, err := gridded(ctx, f)
		if err != nil {
			return nil, err
		}
		parts = append(parts, s.withoutHidden(k.Crop(box), f, box))
	}
	if changing(parts) {
		parts = covering(parts, slices.Index(g.frames, g.lead))
		align(parts)
	}
	return mean(parts), nil
}

// withoutHidden takes a frame's hidden samples out of a box of its k-space.
// A completion that saw them would pass them on to the trial, through its start and its maps.
func (s *site) withoutHidden(part *kspace.Scan, f *frame, box image.Rectangle) *kspace.Scan {
	if f.hidden == nil {
		return part
	}
	hidden := &kspace.Mask{Height: s.grid.H, Width: s.grid.W, On: s.placeMarks(f.hidden)}
	kept := hidden.Crop(box)
	for i, on := range part.Mask.On {
		kept.On[i] = on && !kept.On[i]
	}
	part, _ = part.Undersample(kept) // the shapes agree
	return part
}

func mean(parts []*kspace.Scan) *kspace.Scan {
	mean := kspace.New(parts[0].Size())
	counts := make([]float32, mean.Height*mean.Width)
	mean.Mask, mean.Region = kspace.NewMask(mean.Height, mean.Width), mean.Bounds()
	for _, k := range parts {
		for i, on := range k.Mask.On {
			if !on {
				continue
			}
			mean.Mask.On[i], counts[i] = true, counts[i]+1
			for at := i; at < len(mean.Data); at += len(counts) {
				mean.Data[at] += (k.Data[at] - mean.Data[at]) * complex(1/counts[i], 0)
			}
		}
	}
	return mean
}

// changing says whether frames disagree in phase at the positions that they share.
func changing(parts []*kspace.Scan) bool {
	var agreement, most float64
	last := make([]complex128, len(parts[0].Data))
	for _, k := range parts {
		for i, z := range k.Data {
			if z != 0 {
				product := complex128(z) * cmplx.Conj(last[i])
				agreement, most, last[i] = agreement+real(product), most+cmplx.Abs(product), complex128(z)
			}
		}
	}
	return agreement < settings.steady*most
}

// covering returns the fewest frames around a lead that have all the positions.
func covering(parts []*kspace.Scan, lead int) []*kspace.Scan {
	all := mean(parts).Mask.Count()
	for count := 1; ; count++ {
		first := min(max(lead-count/2, 0), len(parts)-count)
		if some := parts[first:][:count]; mean(some).Mask.Count() == all {
			return some
		}
	}
}

// align turns each frame, in place, to the phase of the others at and beside its positions.
// Interleaved lines leave the object's place open, and that puts it nearest to the middle of the image.
func align(parts []*kspace.Scan) {
	for sweep := range orthogonalIterations {
		for t, k := range parts {
			others := slices.Concat(parts[:t], parts[t+1:])
			if sweep == 0 { // the later ones are not turned yet
				others = parts[:t]
			}
			if len(others) == 0 {
				continue
			}
			turn := complex64(cmplx.Rect(1, cmplx.Phase(overlap(k, mean(others)))))
			for i := range k.Data {
				k.Data[i] *= turn
			}
		}
	}
}

// overlap sums the conjugate of each of a's samples times b's at its position, and at the four beside it.
func overlap(a, b *kspace.Scan) (sum complex128) {
	for i, z := range a.Data {
		p := image.Pt(i%a.Width, i/a.Width%a.Height)
		for _, step := range [...]image.Point{{}, {X: 1}, {X: -1}, {Y: 1}, {Y: -1}} {
			if p.Add(step).In(a.Bounds()) {
				sum += cmplx.Conj(complex128(z)) * complex128(b.Data[i+step.Y*a.Width+step.X])
			}
		}
	}
	return sum
}
