package kernel

import "testing"

func BenchmarkNormals(b *testing.B) {
	for _, k := range Available() {
		b.Run(k.String(), func(b *testing.B) {
			s, rows := seeded(1, 0, Lanes), NewRows(4)
			for b.Loop() {
				k.Normals(s, rows, Lanes)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(rows)*Lanes), "ns/variate")
		})
	}
}
