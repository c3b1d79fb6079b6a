package models_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/models"
)

// BenchmarkSampler reports the cost of a step, which should not depend on the
// number of steps, and allocations, which should not either.
func BenchmarkSampler(b *testing.B) {
	for _, k := range kernel.Available() {
		for _, steps := range []int{100, 10_000, 100_000} {
			b.Run(fmt.Sprintf("%s/N=%d", k, steps), func(b *testing.B) {
				b.Setenv("CMTRAJ_KERNEL", k.String())
				const runs = 2048
				s, _ := samplerOf(b, crossing(b), models.Grid(steps, 20/float64(steps)))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := s.Moments(context.Background(), models.Study{Runs: runs, Workers: 1}); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/runs/float64(steps), "ns/step")
			})
		}
	}
}
