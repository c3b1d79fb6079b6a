package filter_test

import (
	"slices"
	"testing"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

// gated returns one configuration for each kind of pool.
func gated() map[string]filter.Config {
	speed := twoPorts(models.ArrivalSpeed{Speed: 5, Spread: 0.2})
	one := harbour(place("north", 3000, 1500, 30, models.ArrivalTimes{650}))
	all := map[string]filter.Config{
		"free":      {Journey: &models.Journey{Motion: one.Motion, Class: models.ClassMarkov}},
		"one model": {Model: must(one.Model(0, 650))},
		"origin":    {Journey: twoPorts(models.ArrivalTimes{600, 650})},
		"no origin": {Journey: withoutOrigin(speed)},
	}
	for name, c := range all {
		c.Sensor, c.Gate, c.Smooth = gps, 0.9999, true
		all[name] = c
	}
	return all
}

func northbound(t *testing.T, seed uint64) []filter.Fix {
	_, fixes := observe(t, seeded(seed), must(twoPorts(nil).Model(0, 650)), gps, models.Grid(30, 10))
	return fixes
}

func TestWildFixesChangeNothing(t *testing.T) {
	clean := northbound(t, 8)
	wild := slices.Insert(slices.Clone(clean), 12, at(111, 4e6, 0), at(112, -300, 9000), at(113, 8000, 8000), at(114, 0, -5000))
	wild = append(wild, at(305, 1e5, 1e5))
	for name, c := range gated() {
		got, want := follow(t, c, wild...), follow(t, c, clean...)
		if s := got.Summary(); s.Rejected != 5 || s.Jumps != 0 || s.LogLikelihood != want.Summary().LogLikelihood {
			t.Errorf("%s: %+v", name, s)
		}
		sameDensity(t, name, must(got.Forecast([]float64{400})).Overall[0], must(want.Forecast([]float64{400})).Overall[0], 1e-12)
		sameDensity(t, name+" at the rejected fix", estimate(t, got), must(want.Forecast([]float64{305})).Overall[0], 2e-3) // a forecast has finer arrival times
		sameDensity(t, name+" smoothed", must(got.Smoothed())[11], must(want.Smoothed())[11], 1e-9)
	}
}

func TestRecoveryAfterAJump(t *testing.T) {
	fixes := northbound(t, 9)
	for _, fix := range fixes[15:] {
		fix.Values[1] += 400
	}
	for name, c := range gated() {
		tracker := follow(t, c, fixes...)
		if s := tracker.Summary(); s.Rejected != 2 || s.Jumps != 1 {
			t.Errorf("%s: %+v", name, s)
		}
		near(t, name+" y", estimate(t, tracker).Mean[2], fixes[30].Values[1], 15)
		smoothed := must(tracker.Smoothed())
		near(t, name+" smoothed before", smoothed[14].Mean[2], fixes[14].Values[1], 15)
		near(t, name+" smoothed after", smoothed[17].Mean[2], fixes[17].Values[1], 15)
	}
}

func TestRecoveryFromAWildFirstFix(t *testing.T) {
	fixes := northbound(t, 10)
	fixes[0].Values[0] = 3e6
	tracker := follow(t, gated()["no origin"], fixes...)
	near(t, "x", estimate(t, tracker).Mean[0], fixes[30].Values[0], 15)
	near(t, "probability", tracker.Intents(nil)[0].Probability, 1, 0.01)
}

func TestGateRejectsItsShareOfGoodFixes(t *testing.T) {
	c := gated()["free"]
	c.Gate, c.Smooth = 0.99, false
	truth := *harbour()
	truth.Class = models.ClassMarkov
	_, fixes := observe(t, seeded(11), must(truth.Model(0, 0)), gps, models.Grid(20000, 1))
	near(t, "rejected", float64(follow(t, c, fixes...).Summary().Rejected), 200, 50)
}

func TestGateGivesWayToAWrongModel(t *testing.T) {
	tracker, rng := follow(t, gated()["free"]), seeded(12)
	for _, time := range models.Grid(12, 1) {
		must(tracker.Update(at(time, 1e5*rng.NormFloat64(), 0)))
	}
	if s := tracker.Summary(); s.Jumps != 1 {
		t.Errorf("%+v", s)
	}
}
