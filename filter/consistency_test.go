package filter_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

// withinChiSquare checks a sum against the central 99.9% of its distribution.
func withinChiSquare(t *testing.T, what string, sum float64, dof int) {
	t.Helper()
	law := distuv.ChiSquared{K: float64(dof)}
	if lo, hi := law.Quantile(0.0005), law.Quantile(0.9995); !(sum > lo && sum < hi) {
		t.Errorf("%s = %.1f, outside [%.1f, %.1f]", what, sum, lo, hi)
	}
}

func nees(t *testing.T, g models.Gaussian, truth []float64) float64 {
	var miss mat.VecDense
	miss.SubVec(mat.NewVecDense(len(truth), truth), mat.NewVecDense(len(truth), g.Mean))
	return mat.Inner(&miss, inverse(t, g.Cov), &miss)
}

func TestNEESAndNISAreChiSquare(t *testing.T) {
	const runs = 300
	steered := harbour(place("quay", 1500, 300, 15, models.ArrivalTimes{300}))
	steered.Class, steered.Steering = models.ClassCMLWaypoint, []float64{1, 5}
	steered.Waypoints = []models.Waypoint{{Anchor: place("buoy", 500, -50, 20, nil).Anchor, Time: 100}}

	origin := independent([]float64{-300, 10, 9000, -40, 3000, 0}, 300, 10)
	descent := &models.Journey{Motion: must(models.NCV(0.5, 0.5, 0.1)), Origin: &origin, Class: models.ClassMarkov}
	// This one passes due north of the radar, where the bearing wraps.
	passing := harbour(place("quay", 1500, 300, 15, models.ArrivalTimes{300}))

	for name, c := range map[string]filter.Config{
		"position":       {Journey: steered, Sensor: gps},
		"radar":          {Journey: passing, Sensor: models.Sensor{SD: []float64{5, 1}, Site: []float64{600, -3000}}},
		"radar, 3 axes":  {Journey: descent, Sensor: models.Sensor{SD: []float64{20, 0.5, 0.5}, Site: []float64{5000, 0, 30}}},
		"radar, distant": {Journey: passing, Sensor: models.Sensor{SD: []float64{2, 0.5}, Site: []float64{-20000, -20000}}},
	} {
		t.Run(name, func(t *testing.T) {
			rng, m, times := seeded(4), must(c.Journey.Model(0, 300)), models.Grid(20, 12)
			c.Smooth = true
			var filtered, smoothed, predicted, nis float64
			dof := 0
			for range runs {
				path, fixes := observe(t, rng, m, c.Sensor, times)
				tracker := follow(t, c, fixes[:15]...)
				filtered += nees(t, estimate(t, tracker), path.RawRowView(14))
				smoothed += nees(t, must(tracker.Smoothed())[5], path.RawRowView(5))
				predicted += nees(t, must(tracker.Forecast(times[20:])).Overall[0], path.RawRowView(20))
				nis, dof = nis+tracker.Summary().NIS, dof+tracker.Summary().Dof
			}
			n := runs * len(m.States())
			withinChiSquare(t, "filtered NEES", filtered, n)
			withinChiSquare(t, "smoothed NEES", smoothed, n)
			withinChiSquare(t, "predicted NEES", predicted, n)
			withinChiSquare(t, "NIS", nis, dof)
		})
	}
}

func TestIntentIsCalibrated(t *testing.T) {
	const runs = 1200
	window := models.ArrivalWindow{Earliest: 240, Latest: 420}
	j := harbour(place("north", 1500, 350, 30, window), place("south", 1600, -100, 30, models.ArrivalSpeed{Speed: 5, Spread: 0.15}))
	j.Destinations[0].Prior, j.Destinations[1].Prior = 2, 1
	hypotheses := must(j.Hypotheses())
	sampler, rng := must(models.NewSampler(hypotheses, models.Grid(3, 35))), seeded(5)

	var bins [5]struct{ stated, variance, happened float64 }
	var byQuantiles, byMoments float64
	for range runs {
		path := must(sampler.Draw(rng))
		truth := hypotheses[path.Hypothesis]
		tracker := follow(t, filter.Config{Journey: j, Sensor: gps})
		for k := range 4 {
			must(tracker.Update(at(35*float64(k), path.States.At(k, 0)+5*rng.NormFloat64(), path.States.At(k, 2)+5*rng.NormFloat64())))
		}
		for i, intent := range tracker.Intents(nil) {
			right := intent.Destination == truth.Destination
			if p := intent.Probability; i == 0 {
				bin := &bins[min(int(p*5), 4)]
				bin.stated, bin.variance, bin.happened = bin.stated+p, bin.variance+p*(1-p), bin.happened+count(right)
			}
			end := truth.Model.End()
			byQuantiles += count(right && end >= intent.Early && end <= intent.Late)
			byMoments += count(right && math.Abs(end-intent.Arrival) <= 1.645*intent.ArrivalSD)
		}
	}
	for i, bin := range bins {
		near(t, fmt.Sprint("arrivals in bin ", i), bin.happened, bin.stated, 3.3*math.Sqrt(bin.variance))
	}
	t.Logf("90%% intervals hold %.3f by quantiles and %.3f by moments", byQuantiles/runs, byMoments/runs)
	near(t, "share within the 5% and 95% quantiles", byQuantiles/runs, 0.9, 0.02)
	near(t, "share within 1.645 sd", byMoments/runs, 0.9, 0.02)
}

func count(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
