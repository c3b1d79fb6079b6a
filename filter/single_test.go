package filter_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

// disguised is a motion whose closed forms the filter does not know.
type disguised struct{ models.Motion }

// The closed forms must give what the general steps give, with turned axes, gaps, wild
// fixes and a correlated destination, before the arrival and after it.
func TestClosedFormsAgreeWithTheGeneralSteps(t *testing.T) {
	for seed := range uint64(36) {
		rng := seeded(seed)
		arrivals := []models.Arrival{models.ArrivalTimes{300}, models.ArrivalTimes{280, 300, 330}, models.ArrivalSpeed{Speed: 5, Spread: 0.2}}
		quay := place("quay", 1500, 300, 15, arrivals[seed/12])
		quay.Cov.SetSym(0, 1, 100)
		quay.After = models.After(seed % 2)
		j := harbour(quay)
		_, fixes := observe(t, rng, must(j.Model(0, 300)), gps, models.Grid(50, 7))
		if seed%3 != 0 {
			j = withoutOrigin(j)
		}
		general := *j
		general.Motion = disguised{j.Motion}
		got, want := follow(t, filter.Config{Journey: j, Sensor: gps, Gate: 0.9999}), follow(t, filter.Config{Journey: &general, Sensor: gps, Gate: 0.9999})
		for k, fix := range fixes {
			sin, cos := math.Sincos(rng.Float64())
			x, y := fix.Values[0], fix.Values[1]
			fix.Values, fix.Axes, fix.SD = []float64{cos*x + sin*y, cos*y - sin*x}, mat.NewDense(2, 2, []float64{cos, sin, -sin, cos}), []float64{5, 7}
			fix.Values[0] += map[int]float64{10: math.NaN(), 20: 1e4}[k]
			a, b := must(got.Update(fix)), must(want.Update(fix))
			if k == 0 {
				continue
			}
			where := fmt.Sprintf("seed %d, fix %d", seed, k)
			near(t, where+": NIS", a.NIS, b.NIS, 1e-8*(1+b.NIS))
			near(t, where+": log likelihood", a.LogLikelihood, b.LogLikelihood, 1e-8*(1+b.NIS))
			near(t, where+": arrival", got.Intents(nil)[0].Arrival, want.Intents(nil)[0].Arrival, 1e-8)
			sameDensity(t, where, estimate(t, got), estimate(t, want), 1e-8)
			ahead := []float64{fix.Time + 40}
			sameDensity(t, where+", forecast", must(got.Forecast(ahead)).Overall[0], must(want.Forecast(ahead)).Overall[0], 1e-8)
		}
	}
}

// One filter for all hypotheses must agree with a slower way to the same model, however
// vague the origin and however fine the sensor and the motion's noise.
func TestOneFilterServesAStiffJourneyWithAnOrigin(t *testing.T) {
	for _, c := range []struct{ origin, q, sensor float64 }{{10, 0.02, 5}, {1e5, 0.02, 1e-3}, {10, 1e-9, 5}, {0, 1e3, 1e-4}} {
		for _, arrival := range []models.Arrival{models.ArrivalTimes{600, 601, 650}, models.ArrivalWindow{Earliest: 590, Latest: 650}} {
			j := twoPorts(arrival)
			j.Motion, j.Origin = must(models.NCV(c.q, c.q)), new(independent([]float64{0, 5, 0, 0}, c.origin, 1))
			slower := *j
			if _, listed := arrival.(models.ArrivalTimes); listed {
				// A steering of equal weights is the reciprocal model, with a filter for each hypothesis.
				slower.Class, slower.Steering = models.ClassCML, []float64{1, 1}
			} else {
				slower.Motion = disguised{j.Motion}
			}
			sensor := models.Sensor{SD: []float64{c.sensor, c.sensor}}
			_, fixes := observe(t, seeded(4), must(j.Model(0, 601)), sensor, append([]float64{0, 1e-3}, models.Grid(22, 30)[1:]...))
			got, want := follow(t, filter.Config{Journey: j, Sensor: sensor}), follow(t, filter.Config{Journey: &slower, Sensor: sensor})
			for _, fix := range fixes {
				where := fmt.Sprint(c, arrival, " at ", fix.Time)
				near(t, where+": log likelihood", must(got.Update(fix)).LogLikelihood, must(want.Update(fix)).LogLikelihood, 1e-5)
				near(t, where+": probability", got.Intents(nil)[0].Probability, want.Intents(nil)[0].Probability, 1e-6)
				sameDensity(t, where, estimate(t, got), estimate(t, want), 1e-5)
			}
		}
	}
}
