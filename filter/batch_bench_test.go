package filter_test

import (
	"fmt"
	"testing"

	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/models"
)

// BenchmarkBatch reports the cost of a step of one track, for several sizes of state.
func BenchmarkBatch(b *testing.B) {
	const n, steps = 4096, 100
	for _, name := range []string{
		"walk1/reciprocal/independent", "ncv2/reciprocal/independent", "ncv2/reciprocal/correlated",
		"ncv2/waypoints/correlated", "nca3/reciprocal/independent", "nca3/reciprocal/correlated",
	} {
		c := batchCaseNamed(b, name)
		c.times = models.Grid(steps, 10.0/steps)
		for _, missing := range []float64{0, 0.2} {
			for _, k := range kernel.Available() {
				b.Run(fmt.Sprintf("%s/missing=%g/%s", name, missing, k), func(b *testing.B) {
					tracks := filterBatch(b, c.batch(b, k), c.fixes(b, n, missing))
					b.ReportAllocs()
					for b.Loop() {
						if err := tracks.Filter(false); err != nil {
							b.Fatal(err)
						}
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n/steps, "ns/step")
				})
			}
		}
	}
}
