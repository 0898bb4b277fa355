package joint_test

import (
	"testing"
	"time"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// BenchmarkOverUsual reports the whole method's time on brain8, in turns with its usual one.
func BenchmarkOverUsual(b *testing.B) {
	full := ts.Must(scanio.Read(ts.Shared(b, "full", "brain8.npy"), scanio.Options{}))
	scan := ts.Must(full.Undersample(ts.Must(scanio.ReadMask(ts.Shared(b, "masks", "brain8_poisson6.npy"), "", full.Height, full.Width))))
	inTurns := func(name string, other func()) {
		b.Run(name, func(b *testing.B) {
			var usual, own time.Duration
			for b.Loop() {
				start := time.Now()
				solveWith(b, scan, linop.SineLattice())
				middle := time.Now()
				other()
				usual, own = usual+middle.Sub(start), own+time.Since(middle)
			}
			b.ReportMetric(own.Seconds()/usual.Seconds(), "times-usual")
		})
	}
	for _, p := range []field.Primitive{sech, field.Chirped(4), field.RadialTangential(3, 12)} {
		inTurns(p.Name, func() { solveWith(b, scan, ts.Must(joint.Lattice(p, nil))) })
	}
	bare := ts.Must(full.Undersample(ts.Must(sampling.New(full.Height, full.Width, sampling.Options{Centre: sampling.NoCentre}))))
	inTurns("no centre", func() { solveWith(b, bare, linop.SineLattice()) })
}
