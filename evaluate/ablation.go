package evaluate

import (
	"slices"

	"github.com/cmtraj/cmtraj/models"
)

// withAblations returns the predictors, each followed by its ablations if it asks
// for them. Their scenarios must be in metres.
func withAblations(predictors []Predictor) (all []Predictor) {
	for _, p := range predictors {
		if all = append(all, p); p.Ablate && len(candidates(p.Scenario)) > 0 && p.Scenario.ModelFile == "" {
			all = append(all, ablations(p)...)
		}
	}
	return all
}

func ablations(p Predictor) (all []Predictor) {
	add := func(name, note string, blind bool, change func(*models.Journey)) {
		s, j := *p.Scenario, *p.Scenario.Journey
		change(&j)
		s.Journey = &j
		all = append(all, Predictor{Name: p.Name + ", " + name, Scenario: &s, Note: note, blind: blind})
	}
	last, free := len(p.Scenario.Journey.Waypoints)-1, "no destination"
	if last >= 0 {
		free = "no waypoint or destination"
		add("no waypoint", "goes from the origin to the destination", false, dropWaypoints)
		add("no destination", "knows the waypoints, and moves freely after the last", true, dropDestinations)
	}
	add(free, "moves freely", true, func(j *models.Journey) {
		*j = models.Journey{Motion: j.Motion, Origin: j.Origin, Class: models.ClassMarkov}
	})
	return all
}

func dropWaypoints(j *models.Journey) {
	j.Correlations = slices.DeleteFunc(slices.Clone(j.Correlations), func(c models.Correlation) bool {
		return slices.ContainsFunc(j.Waypoints, func(w models.Waypoint) bool { return slices.Contains(c.Between[:], w.Name) })
	})
	j.Waypoints, j.Class, j.Steering = nil, models.ClassReciprocal, nil
}

// dropDestinations makes the last waypoint the journey's end, after which it goes on.
func dropDestinations(j *models.Journey) {
	last := j.Waypoints[len(j.Waypoints)-1]
	j.Correlations = slices.DeleteFunc(slices.Clone(j.Correlations), func(c models.Correlation) bool {
		return slices.Contains(c.Between[:], "destination")
	})
	for i := range j.Correlations {
		if side := slices.Index(j.Correlations[i].Between[:], last.Name); side >= 0 {
			j.Correlations[i].Between[side] = "destination"
		}
	}
	j.Waypoints, j.Class, j.Steering = j.Waypoints[:len(j.Waypoints)-1], "", nil
	j.Destinations = []models.Destination{{Anchor: last.Anchor, Arrival: models.ArrivalTimes{last.Time}, After: models.Continue}}
}
