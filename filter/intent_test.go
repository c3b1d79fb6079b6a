package filter_test

import (
	"errors"
	"math"
	"testing"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

func twoPorts(arrival models.Arrival) *models.Journey {
	return harbour(place("north", 3000, 1500, 30, arrival), place("south", 3000, -1500, 30, arrival))
}

// With an origin, the odds of "other" are those of the two models' likelihoods.
func TestOtherIsWeighedByLikelihood(t *testing.T) {
	j := twoPorts(models.ArrivalTimes{600, 700})
	free := &models.Journey{Motion: j.Motion, Origin: j.Origin, Class: models.ClassMarkov}
	_, fixes := observe(t, seeded(6), must(free.Model(0, 0)), gps, models.Grid(15, 10))
	likelihood := func(c filter.Config) float64 { return math.Exp(follow(t, c, fixes...).Summary().LogLikelihood) }
	listed, other := 0.8*likelihood(filter.Config{Journey: j, Sensor: gps}), 0.2*likelihood(filter.Config{Journey: free, Sensor: gps})

	tracker := follow(t, filter.Config{Journey: j, Sensor: gps, Other: 0.2}, fixes...)
	near(t, "probability of other", tracker.Intents(nil)[2].Probability, other/(other+listed), 1e-10)
	near(t, "log likelihood", tracker.Summary().LogLikelihood, math.Log(other+listed), 1e-10)
}

func TestUnlistedDestinationIsNoticed(t *testing.T) {
	j := withoutOrigin(twoPorts(models.ArrivalSpeed{Speed: 5, Spread: 0.2}))
	for want, velocity := range map[string][2]float64{filter.Other: {-4, 3}, "north": {4.5, 2.25}} {
		tracker := follow(t, filter.Config{Journey: j, Sensor: gps, Other: 0.05})
		for _, time := range models.Grid(60, 10) {
			must(tracker.Update(at(time, velocity[0]*time, velocity[1]*time)))
		}
		if best := must(tracker.Forecast([]float64{610})).Given[0]; best.Destination != want || best.Probability < 0.95 {
			t.Errorf("want %s, got %+v", want, tracker.Intents(nil))
		}
	}
}

// With no news in the fixes, the probabilities decay to the priors at the switch rate.
func TestSwitchRate(t *testing.T) {
	j := twoPorts(models.ArrivalTimes{650})
	_, fixes := observe(t, seeded(7), must(j.Model(0, 650)), gps, models.Grid(30, 10))
	tracker := follow(t, filter.Config{Journey: j, Sensor: gps, SwitchRate: 0.002}, fixes...)
	before := tracker.Intents(nil)[0].Probability
	must(tracker.Update(filter.Fix{Time: 400, Values: []float64{0, 0}, SD: []float64{1e12, 1e12}}))
	near(t, "probability", tracker.Intents(nil)[0].Probability, 0.5+(before-0.5)*math.Exp(-0.2), 1e-8)
}

func TestDiversionIsNoticedSoonerWithASwitchRate(t *testing.T) {
	j := twoPorts(models.ArrivalTimes{900})
	noticed := func(rate float64) float64 {
		tracker := follow(t, filter.Config{Journey: j, Sensor: gps, SwitchRate: rate})
		for _, time := range models.Grid(89, 10) {
			turned := max(time-450, 0) / 450
			must(tracker.Update(at(time, 3000*time/900, 1500*time/900-3000*turned*turned)))
			if time > 450 && tracker.Intents(nil)[1].Probability > 0.5 {
				return time
			}
		}
		return math.Inf(1)
	}
	if with, without := noticed(0.001), noticed(0); !(with < without) {
		t.Errorf("noticed at %g s with a switch rate, and at %g s without", with, without)
	}
}

func TestKnownDestination(t *testing.T) {
	j := twoPorts(models.ArrivalTimes{600, 700})
	fixes := []filter.Fix{at(0, 0, 0), at(30, 150, 20), at(60, 290, 55)}
	got := follow(t, filter.Config{Journey: j, Sensor: gps, Known: "south", Other: 0.3}, fixes...)
	want := follow(t, filter.Config{Journey: harbour(j.Destinations[1]), Sensor: gps}, fixes...)
	sameDensity(t, "estimate", estimate(t, got), estimate(t, want), 1e-12)
	if a, b := got.Intents(nil), want.Intents(nil); len(a) != 1 || a[0] != b[0] {
		t.Errorf("intents %+v, want %+v", a, b)
	}
	if _, err := filter.NewTracker(filter.Config{Journey: j, Sensor: gps, Known: "west"}); !errors.Is(err, filter.ErrUnknownDestination) {
		t.Errorf("error %v", err)
	}
}

func TestUndeterminedUntilEnoughFixes(t *testing.T) {
	j := withoutOrigin(twoPorts(models.ArrivalTimes{600, 700}))
	j.Destinations[0].Prior, j.Destinations[1].Prior = 3, 1
	tracker := follow(t, filter.Config{Journey: j, Sensor: gps, Smooth: true}, at(0, 7, 9))
	for _, g := range []models.Gaussian{estimate(t, tracker), must(tracker.Smoothed())[0]} {
		if g.Mean[0] != 7 || g.Mean[2] != 9 || g.Cov.At(0, 0) != 25 || !math.IsNaN(g.Mean[1]) || !math.IsNaN(g.Cov.At(0, 1)) {
			t.Errorf("estimate %v", g)
		}
	}
	if intent := tracker.Intents(nil)[0]; intent.Probability != 0.75 || intent.Arrival != 650 {
		t.Errorf("intent %+v", intent)
	}
	if _, err := tracker.Forecast([]float64{10}); !errors.Is(err, filter.ErrUndetermined) {
		t.Errorf("error %v", err)
	}
}

// Likelihoods of e^-1e9 must not underflow to 0/0.
func TestProbabilitiesSurviveAbsurdFixes(t *testing.T) {
	j := twoPorts(models.ArrivalWindow{Earliest: 500, Latest: 900})
	for _, j := range []*models.Journey{j, withoutOrigin(j)} {
		tracker := follow(t, filter.Config{Journey: j, Sensor: gps}, at(0, 0, 0), at(10, 50, 0), at(20, 100, 1e6), at(30, 150, 0))
		intents := tracker.Intents(nil)
		near(t, "sum", intents[0].Probability+intents[1].Probability, 1, 1e-6)
		if g := must(tracker.Forecast([]float64{100})).Overall[0]; math.IsNaN(g.Mean[0]) || !tracker.Summary().Misfit() {
			t.Errorf("forecast %v, summary %+v", g.Mean, tracker.Summary())
		}
	}
}

// One destination's part of a forecast is the forecast of a tracker that was told it.
func TestTowardsIsTheForecastWithAKnownDestination(t *testing.T) {
	j, ahead := twoPorts(models.ArrivalTimes{600, 700}), []float64{100, 650}
	fixes := []filter.Fix{at(0, 0, 0), at(10, 52, 3), at(20, 99, -2)}
	m := must(follow(t, filter.Config{Journey: j, Sensor: gps}, fixes...).Mixture())
	for _, name := range []string{"north", "south"} {
		got, want := must(m.Towards(name)), must(follow(t, filter.Config{Journey: j, Sensor: gps, Known: name}, fixes...).Mixture())
		for i, g := range must(got.Moments(ahead)).Overall {
			sameDensity(t, name, g, must(want.Moments(ahead)).Overall[i], 1e-9)
		}
		near(t, name+" weight", got.Components()[0].Weight, want.Components()[0].Weight, 1e-9)
		near(t, name+" arrival", got.Intents[0].Arrival, want.Intents[0].Arrival, 1e-9)
	}
	if _, err := m.Towards("west"); err == nil {
		t.Error("a forecast towards no candidate was made")
	}
}
