package models_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

func TestJourneyFaultsNameTheirPartAndTheRemedy(t *testing.T) {
	tie := func(a, b string, rho float64) models.Correlation {
		return models.Correlation{Between: [2]string{a, b}, Rho: rho}
	}
	tied := func(all ...models.Correlation) func(*trip) { return func(j *trip) { j.Correlations = all } }
	noOrigin, nothing := func(j *trip) { j.Origin = nil }, func(*trip) {}
	for _, test := range []struct {
		class      models.Class
		waypoints  []int
		change     func(*trip)
		part, says string
	}{
		{"bridge", nil, nothing, "class", "the classes are"},
		{models.ClassReciprocal, []int{3}, nothing, "class", `use class "waypoints"`},
		{models.ClassCMF, []int{3}, nothing, "class", `use class "waypoints"`},
		{models.ClassCMLWaypoint, nil, nothing, "class", `use class "cml"`},
		{models.ClassCMLWaypoint, []int{2, 4}, nothing, "class", `use class "waypoints"`},
		{models.ClassCML, nil, noOrigin, "class", `use class "reciprocal"`},
		{models.ClassCMLWaypoint, []int{3}, noOrigin, "class", `use class "waypoints"`},
		{"", nil, func(j *trip) { j.Destinations = nil }, "class", `use class "markov"`},
		{"", nil, func(j *trip) { j.Steering = []float64{1} }, "steering", `use class "cml"`},
		{"", []int{3}, func(j *trip) { j.Steering = []float64{1} }, "steering", `use class "cml-waypoint"`},
		{models.ClassCML, nil, func(j *trip) { j.Steering = []float64{1, 0} }, "steering", "positive"},
		{models.ClassCML, nil, func(j *trip) { j.MarkovCoupling = true }, "coupling", `use class "reciprocal"`},
		{"", nil, func(j *trip) { j.MarkovCoupling, j.Origin = true, nil }, "coupling", "needs an origin"},
		{"", nil, func(j *trip) { j.Origin, j.Correlations = nil, []models.Correlation{tie("origin", "end", 0.1)} }, "correlation", "need an origin"},
		{models.ClassCMLWaypoint, []int{3}, tied(tie("at 3", "origin", 0.1)), "correlation", `use class "waypoints"`},
		{"", nil, tied(tie("origin", "home", 0.1)), "correlation", `"home"`},
		{"", nil, tied(tie("origin", "end", 1.5)), "correlation", "between -1 and 1"},
		{"", nil, tied(tie("origin", "end", 0.1), tie("destination", "origin", 0.1)), "correlation", "twice"},
		{"", []int{3}, tied(tie("origin", "end", 0.9), tie("origin", "at 3", 0.9), tie("at 3", "end", -0.9)), "correlation", "contradict"},
		{"", []int{4, 2}, nothing, "waypoint", "not after"},
		{"", []int{9}, nothing, "arrival", "not after the last waypoint"},
		{"", []int{3}, func(j *trip) { j.Waypoints[0].Time = 2.5 }, "waypoint", "whole number of steps"},
		{"", nil, func(j *trip) { j.Origin.Cov.SetSym(0, 0, -1) }, "origin", "not positive semidefinite"},
		{"", nil, func(j *trip) { j.Destinations[0].Given = []int{1} }, "destination", "components"},
		{"", nil, func(j *trip) { j.Destinations[0].Arrival = &models.ArrivalWindow{Earliest: 4, Latest: 8} }, "arrival", "*models.ArrivalWindow"},
		{"", nil, func(j *trip) { j.Destinations[0].After = 2 }, "destination", "Stop or Continue"},
		{"", nil, func(j *trip) {
			j.Destinations[0].Prior = math.MaxFloat64
			j.Destinations = append(j.Destinations, j.Destinations[0])
		}, "destination", "too large"},
		{models.ClassCML, nil, func(j *trip) { j.Dt = math.NaN() }, "steering", "a step of NaN s"},
	} {
		j := chance{rand.New(rand.NewPCG(1, 1)), 1, 8}.trip(test.class, 1, test.waypoints...)
		test.change(j)
		_, err := j.Hypotheses()
		if fault, ok := errors.AsType[*models.JourneyError](err); !ok || fault.Part != test.part || !strings.Contains(err.Error(), test.says) {
			t.Errorf("class %q: the error is %#v (%[2]v), want one in the %s that says %q", test.class, err, test.part, test.says)
		}
	}
}

func TestUnreachableAnchorsAreRefused(t *testing.T) {
	still, piecewise := must(models.NCV(0)), must(models.PiecewiseNCV(1, 1))
	for _, test := range []struct {
		what      string
		motion    models.Motion
		end       models.Gaussian
		arrival   float64
		reachable bool
	}{
		{"no noise, off the line", still, spread([]float64{11, 2}, 0, 0), 5, false},
		{"no noise, with a spread", still, spread([]float64{10, 2}, 1, 0), 5, false},
		{"no noise, on the line", still, spread([]float64{10, 2}, 0, 0), 5, true},
		{"one piecewise step", piecewise, spread([]float64{5, 2}, 1, 1), 1, false},
		{"two piecewise steps", piecewise, spread([]float64{5, 2}, 1, 1), 2, true},
	} {
		origin := spread([]float64{0, 2}, 0, 0)
		j := models.Journey{Motion: test.motion, Origin: &origin, Destinations: []models.Destination{{Anchor: models.Anchor{Gaussian: test.end}}}}
		m, err := j.Model(0, test.arrival)
		if (err == nil) != test.reachable || err != nil && !strings.Contains(err.Error(), "cannot be reached") {
			t.Errorf("%s: the error is %v", test.what, err)
		}
		if err == nil {
			last := must(models.Moments(m, []float64{1, test.arrival}))[1]
			nearMatrix(t, test.what, mat.NewVecDense(2, last.Mean), column(test.end.Mean), 1e-12)
		}
	}
}
