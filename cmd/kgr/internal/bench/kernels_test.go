package bench

import "testing"

func BenchmarkPrimitives(b *testing.B) {
	k := primitives()
	for b.Loop() {
		rate, share := k.against(peak())
		b.ReportMetric(rate, "GFLOP/s")
		b.ReportMetric(100*share, "%peak")
	}
}
