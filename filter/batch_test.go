package filter_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/models"
)

func (c batchCase) batch(t testing.TB, k kernel.Kernel) *filter.Batch {
	t.Helper()
	t.Setenv("CMTRAJ_KERNEL", k.String())
	b, err := filter.NewBatch(c.model, c.sensor, c.times)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func filterBatch(t testing.TB, b *filter.Batch, fixes [][]float64) *filter.BatchTracks {
	t.Helper()
	tracks := b.NewTracks(len(fixes))
	for i, track := range fixes {
		if err := tracks.Set(i, track); err != nil {
			t.Error(err)
		}
	}
	if err := tracks.Filter(true); err != nil {
		t.Error(err)
	}
	return tracks
}

// batchGap returns the largest difference between got and the first components
// of want, in units of their standard deviations plus floor.
func batchGap(got, want models.Gaussian, floor float64) (gap float64) {
	sd := func(i int) float64 { return math.Sqrt(want.Cov.At(i, i)) + floor }
	for i := range got.Mean {
		gap = max(gap, math.Abs(got.Mean[i]-want.Mean[i])/sd(i))
		for j := range i + 1 {
			gap = max(gap, math.Abs(got.Cov.At(i, j)-want.Cov.At(i, j))/sd(i)/sd(j))
		}
	}
	return gap
}

func TestBatchEqualsDenseConditioning(t *testing.T) {
	for _, c := range batchCases(t) {
		for _, missing := range []float64{0, 0.3} {
			fixes := c.fixes(t, 3, missing)
			var all []*filter.BatchTracks
			for _, k := range kernel.Available() {
				all = append(all, filterBatch(t, c.batch(t, k), fixes))
			}
			for k := range c.times {
				want, nis, logLikelihood := c.conditioned(t, fixes[2], k)
				for kind, tracks := range all {
					name := fmt.Sprintf("%s, %g missing, %s, time %d", c.name, missing, kernel.Kernel(kind), k)
					var got models.Gaussian
					if tracks.Estimate(&got, 2, k); !(batchGap(got, want, 0.01) < 1e-9) {
						t.Fatalf("%s: the estimate is off by %g sd", name, batchGap(got, want, 0.01))
					}
					if k < len(c.times)-1 {
						continue
					}
					belief := tracks.Belief(2)
					got = models.Gaussian{Mean: belief.Mean, Cov: mat.NewSymDense(len(want.Mean), nil)}
					if belief.Root != nil {
						got.Cov.SymOuterK(1, belief.Root)
					}
					if gap := batchGap(got, want, 0.01); !(gap < 1e-9) {
						t.Errorf("%s: the belief is off by %g sd", name, gap)
					}
					dof := len(slices.DeleteFunc(slices.Clone(fixes[2]), math.IsNaN))
					if s := tracks.Score(2); !(math.Abs(s.NIS-nis)+math.Abs(s.LogLikelihood-logLikelihood) < 1e-9) || s.Dof != dof {
						t.Errorf("%s: the score is %v, want %v %v %d", name, s, logLikelihood, nis, dof)
					}
				}
			}
		}
	}
}

func batchCaseNamed(t testing.TB, name string) batchCase {
	cases := batchCases(t)
	return cases[slices.IndexFunc(cases, func(c batchCase) bool { return c.name == name })]
}

// The first 64 tracks share their gains, and the later ones cannot.
func TestBatchOfAnySizeEqualsTracksAlone(t *testing.T) {
	c := batchCaseNamed(t, "ncv2/cml-waypoint/correlated")
	fixes := c.fixes(t, 200, 0)
	copy(fixes[70:], c.fixes(t, 200, 0.2)[70:])
	portable := c.batch(t, kernel.Portable)
	var alone []*filter.BatchTracks
	for i := range fixes {
		alone = append(alone, filterBatch(t, portable, fixes[i:i+1]))
	}
	for _, k := range kernel.Available() {
		b := c.batch(t, k)
		var workers sync.WaitGroup
		for _, n := range []int{0, 1, 3, 4, 5, 9, 31, 32, 33, 63, 64, 65, 71, 128, 129, 200} {
			workers.Go(func() {
				tracks := filterBatch(t, b, fixes[:n])
				var got, want models.Gaussian
				for i := range n {
					tracks.Estimate(&got, i, 5)
					alone[i].Estimate(&want, 0, 5)
					if gap := batchGap(got, want, 0) + math.Abs(tracks.Score(i).LogLikelihood-alone[i].Score(0).LogLikelihood); !(gap < 1e-10) {
						t.Errorf("%s: track %d of %d is off by %g", k, i, n, gap)
					}
				}
			})
		}
		workers.Wait()
	}
}

func TestBatchNISIsChiSquare(t *testing.T) {
	c := batchCaseNamed(t, "nca3/cml/correlated")
	for _, missing := range []float64{0, 0.2} {
		tracks := filterBatch(t, c.batch(t, slices.Max(kernel.Available())), c.fixes(t, 4000, missing))
		var nis, dof float64
		for i := range 4000 {
			nis, dof = nis+tracks.Score(i).NIS, dof+float64(tracks.Score(i).Dof)
		}
		if !(math.Abs(nis-dof) < 4*math.Sqrt(2*dof)) {
			t.Errorf("%g missing: the NIS is %g on %g degrees of freedom", missing, nis, dof)
		}
	}
}

func TestBatchRefillsWithoutAllocating(t *testing.T) {
	c := batchCaseNamed(t, "ncv2/reciprocal/correlated")
	b := c.batch(t, slices.Max(kernel.Available()))
	whole, gappy := c.fixes(t, 1, 0), c.fixes(t, 1, 0.5)
	tracks := filterBatch(t, b, gappy)
	var g models.Gaussian
	allocations := testing.AllocsPerRun(5, func() {
		for _, fixes := range [][]float64{gappy[0], whole[0]} {
			if err := errors.Join(tracks.Set(0, fixes), tracks.Filter(true)); err != nil {
				t.Fatal(err)
			}
			tracks.Estimate(&g, 0, 3)
		}
	})
	if allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
	if got, want := tracks.Score(0), filterBatch(t, b, whole).Score(0); got != want {
		t.Errorf("refilled, the score is %v, want %v", got, want)
	}
}

func TestBatchRefuses(t *testing.T) {
	c := batchCaseNamed(t, "piecewise2/reciprocal/independent")
	motion, _ := models.NCV(1, 1)
	flat, _ := (&models.Journey{Motion: motion, Class: models.ClassMarkov}).Model(0, 0)
	for _, test := range []struct {
		batchCase
		want error
	}{
		{batchCase{"a flat start", flat, c.sensor, c.times}, errors.ErrUnsupported},
		{batchCase{"a radar", c.model, models.Sensor{SD: c.sensor.SD, Site: []float64{0, 0}}, c.times}, errors.ErrUnsupported},
		{batchCase{"an exact sensor", c.model, models.Sensor{SD: []float64{1, 0}}, c.times}, errors.ErrUnsupported},
		{batchCase{"a time off the grid", c.model, c.sensor, []float64{0.5}}, models.ErrOffGrid},
		{batchCase{"times out of order", c.model, c.sensor, []float64{2, 1}}, nil},
		{batchCase{"no model", nil, c.sensor, c.times}, nil},
		{batchCase{"too few axes", c.model, models.Sensor{SD: []float64{1}}, c.times}, nil},
	} {
		if _, err := filter.NewBatch(test.model, test.sensor, test.times); err == nil || test.want != nil && !errors.Is(err, test.want) {
			t.Errorf("%s gives %v", test.name, err)
		}
	}
	tracks, fixes := c.batch(t, kernel.Portable).NewTracks(1), c.fixes(t, 1, 0)[0]
	if tracks.Set(0, fixes[1:]) == nil {
		t.Error("a short track is accepted")
	}
	if tracks.Set(1, fixes) == nil || tracks.Set(-1, fixes) == nil {
		t.Error("a track out of range is accepted")
	}
	if fixes[3] = math.Inf(1); tracks.Set(0, fixes) == nil {
		t.Error("an infinite value is accepted")
	}
}

// The state that explodes is one that no fix sees.
func TestBatchReportsOverflow(t *testing.T) {
	motion, err := models.Custom([]string{"x", "w"}, 1, mat.NewDiagDense(2, []float64{1, 1e10}), mat.NewDiagDense(2, []float64{1, 1}))
	if err != nil {
		t.Fatal(err)
	}
	origin := models.Gaussian{Mean: []float64{0, 0}, Cov: mat.NewSymDense(2, nil)}
	m, _ := (&models.Journey{Motion: motion, Origin: &origin, Class: models.ClassMarkov}).Model(0, 0)
	c := batchCase{model: m, sensor: models.Sensor{SD: []float64{1}}, times: models.Grid(20, 1)}
	for _, value := range []float64{0, math.NaN()} {
		tracks := c.batch(t, kernel.Portable).NewTracks(1)
		err := errors.Join(tracks.Set(0, slices.Repeat([]float64{value}, 21)), tracks.Filter(false))
		if err == nil || !strings.Contains(err.Error(), "beyond all numbers") {
			t.Errorf("fixes of %g give %v", value, err)
		}
	}
}

func TestBatchEqualsTheTracker(t *testing.T) {
	for _, c := range batchCases(t) {
		c.times = c.times[:8] // up to the arrival
		fixes, axes := c.fixes(t, 1, 0.2), len(c.sensor.SD)
		tracks := filterBatch(t, c.batch(t, slices.Max(kernel.Available())), fixes)
		tracker, err := filter.NewTracker(filter.Config{Model: c.model, Sensor: c.sensor})
		if err != nil {
			t.Fatal(err)
		}
		var got, want models.Gaussian
		for k, time := range c.times {
			_, err := tracker.Update(filter.Fix{Time: time, Values: fixes[0][k*axes:][:axes]})
			if err := errors.Join(err, tracker.Estimate(&want)); err != nil {
				t.Fatal(err)
			}
			if tracks.Estimate(&got, 0, k); !(batchGap(got, want, 0.01) < 1e-9) {
				t.Fatalf("%s, time %d: the estimate is off by %g sd", c.name, k, batchGap(got, want, 0.01))
			}
		}
		if got, want := tracks.Score(0).LogLikelihood, tracker.Summary().LogLikelihood; !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%s: the log-likelihood is %v, want %v", c.name, got, want)
		}
	}
}
