package models_test

import (
	"fmt"
	"testing"

	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/models"
)

// BenchmarkSampler reports the cost of a step for several sizes of state, and
// for several numbers of steps, on which neither it nor allocation should depend.
func BenchmarkSampler(b *testing.B) {
	const runs = 2048
	journeys := sampledJourneys(b, 1)
	journeys["ncv/reciprocal"] = crossing(b)
	for _, c := range []struct {
		name  string
		steps int
	}{
		{"walk/reciprocal", 100}, {"nca/reciprocal", 100},
		{"ncv/reciprocal", 100}, {"ncv/reciprocal", 10_000}, {"ncv/reciprocal", 100_000},
	} {
		for _, k := range kernel.Available() {
			b.Run(fmt.Sprintf("%s/N=%d/%s", c.name, c.steps, k), func(b *testing.B) {
				b.Setenv("CMTRAJ_KERNEL", k.String())
				s, _ := samplerOf(b, journeys[c.name], models.Grid(c.steps, 20/float64(c.steps)))
				b.ReportAllocs()
				for b.Loop() {
					sampleMoments(b, s, models.Study{Runs: runs, Workers: 1})
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/runs/float64(c.steps), "ns/step")
			})
		}
	}
}
