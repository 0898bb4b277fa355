package baseline

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
)

// L1ESPIRiT minimises ½‖M·F·S·x − y‖² + λ‖W·x‖₁ with two sets of ESPIRiT maps
// and randomly shifted Daubechies wavelets, by 100 FISTA iterations (Uecker et
// al., 2014). λ is o.Weight, or 0.002, for data whose image peaks at 1.
func L1ESPIRiT(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return run(scan, o, func(s *kspace.Scan, _ *kgrlib.Result) (*kspace.Scan, error) {
		a, err := newSense(ctx, "L1-ESPIRiT", s, 2)
		if err != nil {
			return nil, err
		}
		return a.descend(ctx, o.Observer.As("L1-ESPIRiT"), cmp.Or(o.Iterations, 100), true, func(step, _ int, x []complex64) {
			rng := rand.New(rand.NewPCG(o.Seed, uint64(step)))
			shrinkWavelets(x, a.H, a.W, rng.IntN(a.H), rng.IntN(a.W), float32(cmp.Or(o.Weight, 0.002)))
		})
	})
}

const waveletLevels = 3

// shrinkWavelets soft-thresholds the detail coefficients of x shifted by (dy,
// dx). The image is continued periodically to a size that the levels divide.
func shrinkWavelets(x []complex64, h, w, dy, dx int, threshold float32) {
	const block = 1 << waveletLevels
	ph, pw := (h+block-1)/block*block, (w+block-1)/block*block
	c, line := make([]complex64, ph*pw), make([]complex64, max(ph, pw))
	for i := range c {
		c[i] = x[(i/pw+dy)%h*w+(i%pw+dx)%w]
	}
	pass := func(level int, inverse bool) {
		for y := range ph >> level {
			daubechies(c[y*pw:], 1, line[:pw>>level], inverse)
		}
		for col := range pw >> level {
			daubechies(c[col:], pw, line[:ph>>level], inverse)
		}
	}
	for level := range waveletLevels {
		pass(level, false)
	}
	for i, z := range c {
		if i/pw >= ph/block || i%pw >= pw/block {
			c[i] = scale(max(0, 1-threshold/float32(math.Sqrt(float64(power(z)+1e-30)))), z)
		}
	}
	for level := waveletLevels - 1; level >= 0; level-- {
		pass(level, true)
	}
	for i := range x {
		x[(i/w+dy)%h*w+(i%w+dx)%w] = c[i/w*pw+i%w]
	}
}

// daubechies applies one level of the orthonormal, periodic four-tap wavelet
// to len(line) elements of x, step apart.
func daubechies(x []complex64, step int, line []complex64, inverse bool) {
	const a, b, c, d = 0.4829629131, 0.8365163037, 0.2241438680, -0.1294095226
	n, half := len(line), len(line)/2
	for i := range line {
		line[i] = x[i*step]
	}
	for k := range half {
		if inverse {
			before := (k + half - 1) % half
			s, t, u, v := line[k], line[half+k], line[before], line[half+before]
			x[2*k*step] = scale(a, s) + scale(d, t) + scale(c, u) + scale(b, v)
			x[(2*k+1)*step] = scale(b, s) - scale(c, t) + scale(d, u) - scale(a, v)
		} else {
			s, t, u, v := line[2*k], line[2*k+1], line[(2*k+2)%n], line[(2*k+3)%n]
			x[k*step] = scale(a, s) + scale(b, t) + scale(c, u) + scale(d, v)
			x[(half+k)*step] = scale(d, s) - scale(c, t) + scale(b, u) - scale(a, v)
		}
	}
}
