package models_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

func spread(mean []float64, sd ...float64) models.Gaussian {
	g := models.Gaussian{Mean: mean, Cov: mat.NewSymDense(len(mean), nil)}
	for i := range mean {
		g.Cov.SetSym(i, i, sd[i%len(sd)]*sd[i%len(sd)])
	}
	return g
}

// crossing is a journey of 20 s on two axes.
func crossing(t testing.TB) *models.Journey {
	motion, err := models.NCV(0.5, 2)
	if err != nil {
		t.Fatal(err)
	}
	origin := spread([]float64{0, 5, 10, -1}, 3, 1)
	end := models.Anchor{Name: "port", Gaussian: spread([]float64{100, 4, 30, 2}, 5, 0.5)}
	return &models.Journey{
		Motion: motion, Origin: &origin,
		Destinations: []models.Destination{{Anchor: end, Arrival: models.ArrivalTimes{20}}},
	}
}

func samplerOf(t testing.TB, j *models.Journey, times []float64) (*models.Sampler, []models.Hypothesis) {
	t.Helper()
	mixture, err := j.Hypotheses()
	if err != nil {
		t.Fatal(err)
	}
	s, err := models.NewSampler(mixture, times)
	if err != nil {
		t.Fatal(err)
	}
	return s, mixture
}

func TestSampleMomentsApproachTheExact(t *testing.T) {
	const runs = 20000
	times := models.Grid(12, 2)
	s, mixture := samplerOf(t, crossing(t), times)
	sample, err := s.Moments(context.Background(), models.Study{Seed: 1, Runs: runs})
	if err != nil {
		t.Fatal(err)
	}
	exact, err := models.MixtureMoments(mixture, times)
	if err != nil {
		t.Fatal(err)
	}
	for k, got := range sample.Gaussians() {
		want := exact[k]
		for i := range want.Mean {
			if math.Abs(got.Mean[i]-want.Mean[i]) > 5*math.Sqrt(want.Cov.At(i, i)/runs) {
				t.Errorf("step %d: mean[%d] = %g, want %g", k, i, got.Mean[i], want.Mean[i])
			}
			for j := range i + 1 {
				if math.Abs(got.Cov.At(i, j)-want.Cov.At(i, j)) > 5*math.Sqrt(2*want.Cov.At(i, i)*want.Cov.At(j, j)/runs) {
					t.Errorf("step %d: cov[%d,%d] = %g, want %g", k, i, j, got.Cov.At(i, j), want.Cov.At(i, j))
				}
			}
		}
	}
}
