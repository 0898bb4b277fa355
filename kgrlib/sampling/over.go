package sampling

import "example.com/kgr/kgrlib/kspace"

// Over is Series for a fully sampled scan. The masks cover its acquired region, so that R does not count
// padding, and have their centres on its k-space centre.
func Over(full *kspace.Scan, frames int, o Options) ([]*kspace.Mask, error) {
	r := full.Acquired()
	masks, err := Series(r.Dy(), r.Dx(), frames, o)
	shift := full.Centre().Sub(r.Min)
	for t, inner := range masks {
		masks[t] = kspace.NewMask(full.Height, full.Width)
		for i, on := range inner.On {
			y, x := (i/r.Dx()+shift.Y+(r.Dy()+1)/2)%r.Dy(), (i+shift.X+(r.Dx()+1)/2)%r.Dx()
			masks[t].On[(r.Min.Y+y)*full.Width+r.Min.X+x] = on
		}
	}
	return masks, err
}
