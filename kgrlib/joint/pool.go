package joint

import (
	"context"

	"example.com/kgr/kgrlib/kspace"
)

// pooled returns, at each position, the mean of the frames on the grid that measured it.
func pooled(ctx context.Context, frames []*frame) (*kspace.Scan, error) {
	first := frames[0].y.(*kspace.Scan)
	mean, counts := kspace.New(first.Size()), make([]float32, first.Height*first.Width)
	mean.Mask, mean.Region = kspace.NewMask(first.Height, first.Width), first.Region
	for _, f := range frames {
		k, err := gridded(ctx, f)
		if err != nil {
			return nil, err
		}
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
	return mean, nil
}
