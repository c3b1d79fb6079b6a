package models_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/models"
)

func sampleMoments(t testing.TB, s *models.Sampler, study models.Study) *models.SampleMoments {
	t.Helper()
	m, err := s.Moments(context.Background(), study)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func savedMoments(t *testing.T, m *models.SampleMoments) []byte {
	t.Helper()
	data, err := m.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// sampleGap returns the largest difference of any moment, in standard deviations.
func sampleGap(got, want []models.Gaussian) (gap float64) {
	for k, w := range want {
		sd := func(i int) float64 { return math.Sqrt(w.Cov.At(i, i)) + 1e-100 }
		for i := range w.Mean {
			gap = max(gap, math.Abs(got[k].Mean[i]-w.Mean[i])/sd(i))
			for j := range i + 1 {
				gap = max(gap, math.Abs(got[k].Cov.At(i, j)-w.Cov.At(i, j))/sd(i)/sd(j))
			}
		}
	}
	return gap
}

func TestSampleMomentsApproachTheExact(t *testing.T) {
	const runs = 100000
	journeys, times := sampledJourneys(t, 2), models.Grid(12, 2)
	journeys["fork"] = fork(t)
	for name, j := range journeys {
		s, mixture := samplerOf(t, j, times)
		exact, err := models.MixtureMoments(mixture, times)
		if err != nil {
			t.Fatal(err)
		}
		if gap := sampleGap(sampleMoments(t, s, models.Study{Seed: 1, Runs: runs}).Gaussians(), exact); !(gap < 5*math.Sqrt(2.0/runs)) {
			t.Errorf("%s: the sample is off by %g sd", name, gap)
		}
	}
}

func TestSampleMomentsAreThoseOfThePaths(t *testing.T) {
	times := models.Grid(9, 2)
	for _, k := range kernel.Available() {
		t.Setenv("CMTRAJ_KERNEL", k.String())
		for _, j := range []*models.Journey{crossing(t), fork(t)} {
			s, _ := samplerOf(t, j, times)
			for _, runs := range []int{64, 2, 5, 33, 65, 2048, 2049, 4200} {
				paths, want := samplePaths(t, s, 2, 11, runs), make([]models.Gaussian, len(times))
				for step := range want {
					data, g := mat.NewDense(runs, 4, nil), models.Gaussian{Cov: new(mat.SymDense)}
					for run, path := range paths {
						data.SetRow(run, path.States.RawRowView(step))
					}
					for i := range 4 {
						g.Mean = append(g.Mean, stat.Mean(mat.Col(nil, i, data), nil))
					}
					stat.CovarianceMatrix(g.Cov, data, nil)
					want[step] = g
				}
				if gap := sampleGap(sampleMoments(t, s, models.Study{Seed: 2, First: 11, Runs: runs}).Gaussians(), want); !(gap < 1e-10) {
					t.Errorf("%s, %d runs: the moments are off by %g sd", k, runs, gap)
				}
			}
		}
	}
}

func TestOneSampledRunHasNoSpread(t *testing.T) {
	s, _ := samplerOf(t, crossing(t), []float64{7})
	g, path := sampleMoments(t, s, models.Study{Runs: 1}).Gaussians()[0], samplePaths(t, s, 0, 0, 1)[0]
	if !mat.Equal(mat.NewDense(1, 4, g.Mean), path.States) || mat.Norm(g.Cov, 1) != 0 {
		t.Errorf("the moments are %v and %v", g.Mean, g.Cov)
	}
}

func TestSampleMomentsDoNotDependOnWorkers(t *testing.T) {
	const runs = 50000 // several rounds
	s, _ := samplerOf(t, fork(t), models.Grid(2, 8))
	want := savedMoments(t, sampleMoments(t, s, models.Study{Runs: runs, Workers: 1}))
	for _, workers := range []int{0, 2, 8} {
		done := 0
		m := sampleMoments(t, s, models.Study{Runs: runs, Workers: workers, Progress: func(n int) { done += n }})
		if !bytes.Equal(savedMoments(t, m), want) || done != runs || m.Runs() != runs {
			t.Errorf("%d workers give other moments, of %d runs, and report %d", workers, m.Runs(), done)
		}
	}
}

func TestSampleMomentsLoseNoDigitsFarFromZero(t *testing.T) {
	far := crossing(t)
	far.Origin.Mean[0] += 1e9
	far.Destinations[0].Mean[0] += 1e9
	var moments [2][]models.Gaussian
	for i, j := range []*models.Journey{crossing(t), far} {
		s, _ := samplerOf(t, j, models.Grid(10, 2))
		moments[i] = sampleMoments(t, s, models.Study{Runs: 5000}).Gaussians()
	}
	for k, near := range moments[0] {
		if g := moments[1][k]; !mat.EqualApprox(g.Cov, near.Cov, 1e-13) || math.Abs(g.Mean[0]-1e9-near.Mean[0]) > 1e-5 {
			t.Errorf("step %d: the moments change with the offset", k)
		}
	}
}

func TestSavedShardsMergeIntoTheWhole(t *testing.T) {
	s, _ := samplerOf(t, fork(t), models.Grid(10, 2))
	var merged, shard models.SampleMoments
	first := 0
	for _, runs := range []int{0, 1, 3000, 0, 70, 5000} {
		data := savedMoments(t, sampleMoments(t, s, models.Study{First: first, Runs: runs}))
		if err := errors.Join(shard.UnmarshalBinary(data), merged.Merge(&shard)); err != nil {
			t.Fatal(err)
		}
		if shard.UnmarshalBinary(data[:len(data)-1]) == nil || shard.UnmarshalBinary(append(data, 0)) == nil || shard.UnmarshalBinary(data[1:]) == nil {
			t.Error("damaged moments are accepted")
		}
		first += runs
	}
	if gap := sampleGap(merged.Gaussians(), sampleMoments(t, s, models.Study{Runs: first}).Gaussians()); !(gap < 1e-12) || merged.Runs() != first {
		t.Errorf("%d merged runs are off by %g sd", merged.Runs(), gap)
	}
	other, _ := samplerOf(t, fork(t), models.Grid(9, 2))
	if merged.Merge(sampleMoments(t, other, models.Study{Runs: 1})) == nil {
		t.Error("moments at other times are merged")
	}
}

func TestSamplingStopsWhenCancelled(t *testing.T) {
	s, _ := samplerOf(t, crossing(t), models.Grid(10, 2))
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	if _, err := s.Moments(ctx, models.Study{Runs: math.MaxInt, Progress: func(int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSamplingAllocatesNothingPerStep(t *testing.T) {
	const steps = 5000
	s, _ := samplerOf(t, crossing(t), models.Grid(steps, 20.0/steps))
	paths := make([]models.Path, 3)
	allocations := testing.AllocsPerRun(3, func() {
		sampleMoments(t, s, models.Study{Runs: 3, Workers: 1})
		if err := s.Paths(paths, 1, 0); err != nil {
			t.Fatal(err)
		}
	})
	if allocations > 50 {
		t.Errorf("%g allocations for %d steps", allocations, steps)
	}
}
