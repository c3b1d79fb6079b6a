package models

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Check reports what is wrong with the description, as a *[JourneyError] where
// one part is to blame. It does not find out whether the motion can reach the
// anchors, or whether the correlations can hold: [Journey.Model] does.
func (j *Journey) Check() error {
	if err := j.checkShared(); err != nil || j.class() == ClassMarkov {
		return err
	}
	d := len(j.Motion.States())
	total := 0.0
	for i, end := range j.Destinations {
		if err := j.checkDestination(i, end); err != nil {
			return err
		}
		if total += end.Prior; math.IsInf(total, 0) {
			return fault("destination", i, "the priors are too large to add up")
		}
		if first := j.Destinations[0]; j.Origin == nil && !slices.Equal(end.Components(d), first.Components(d)) {
			return fault("destination", i, fmt.Sprintf("%s and %s give different components of the state; with no origin all candidates must give the same, or their probabilities would depend on the units",
				label("destination", first.Name), label("destination", end.Name)))
		}
	}
	return nil
}

// checkShared checks all but the destinations.
func (j *Journey) checkShared() error {
	if j.Motion == nil {
		return errors.New("the journey has no motion")
	}
	if err := j.checkClass(); err != nil {
		return err
	}
	d := len(j.Motion.States())
	if j.Origin != nil {
		if err := (Anchor{Gaussian: *j.Origin}).check(d); err != nil {
			return faultIn("origin", 0, "the origin", err)
		}
	}
	if j.class() == ClassMarkov {
		return nil
	}
	if d*(len(j.Waypoints)+2) > maxStacked {
		return fault("waypoint", len(j.Waypoints)-1, fmt.Sprintf("%d waypoints are too many; with %d states the limit is %d", len(j.Waypoints), d, maxStacked/d-2))
	}
	previous := 0.0
	for i, stop := range j.Waypoints {
		err := stop.check(d)
		if !(stop.Time > previous) || math.IsInf(stop.Time, 0) {
			err = fmt.Errorf("is at %g s, which is not after the anchor before it, at %g s", stop.Time, previous)
		}
		if err != nil {
			return j.stopFault(i, 0, err)
		}
		previous = stop.Time
	}
	if err := checkDuration(j.Dt); err != nil {
		return &JourneyError{"steering", 0, err}
	}
	for _, weight := range j.Steering {
		if !(weight > 0) || math.IsInf(weight, 0) {
			return fault("steering", 0, fmt.Sprintf("steering weights must be positive, and %g is not", weight))
		}
	}
	return nil
}

func (j *Journey) checkDestination(i int, end Destination) error {
	name := label("destination", end.Name)
	if err := end.check(len(j.Motion.States())); err != nil {
		return faultIn("destination", i, name, err)
	}
	if !(end.Prior >= 0) || math.IsInf(end.Prior, 0) {
		return fault("destination", i, name+" has a prior that is negative or not finite")
	}
	if end.After != Stop && end.After != Continue {
		return fault("destination", i, name+" must either Stop or Continue after its arrival")
	}
	switch end.Arrival.(type) {
	case ArrivalTimes, ArrivalWindow, ArrivalSpeed:
	case nil:
		return fault("arrival", i, name+" has no arrival time")
	default:
		return fault("arrival", i, fmt.Sprintf("%s has an arrival of the type %T; give an ArrivalTimes, ArrivalWindow or ArrivalSpeed itself", name, end.Arrival))
	}
	if err := end.Arrival.check(j.LastLegStart()); err != nil {
		return faultIn("arrival", i, name, err)
	}
	if _, paced := end.Arrival.(ArrivalSpeed); paced {
		anchors := []Anchor{end.Anchor}
		if n := len(j.Waypoints); n > 0 {
			anchors = append(anchors, j.Waypoints[n-1].Anchor)
		}
		for _, a := range anchors {
			if _, ok := a.Position(j.Motion.States()); !ok {
				return fault("arrival", i, "an arrival from a speed needs the positions of the destination and of the anchor before it")
			}
		}
	}
	return nil
}

// checkClass refuses what the class cannot serve, and names the class that can.
func (j *Journey) checkClass() error {
	class, waypoints := j.class(), len(j.Waypoints)
	steered := class == ClassCML || class == ClassCMF || class == ClassCMLWaypoint
	withoutOrigin, withSteering := ClassReciprocal, ClassCML
	if waypoints > 0 {
		withoutOrigin, withSteering = ClassWaypoints, ClassCMLWaypoint
	}
	switch {
	case !steered && class != ClassMarkov && class != ClassReciprocal && class != ClassWaypoints:
		return fault("class", 0, fmt.Sprintf("there is no class %q; the classes are markov, reciprocal, cml, cmf, cml-waypoint and waypoints", class))
	case class == ClassCMLWaypoint && waypoints == 0:
		return fault("class", 0, `class "cml-waypoint" needs one waypoint; with none, use class "cml"`)
	case class == ClassCMLWaypoint && waypoints > 1:
		return fault("class", 0, fmt.Sprintf(`class "cml-waypoint" has one waypoint; for %d, use class "waypoints"`, waypoints))
	case waypoints > 0 && (class == ClassReciprocal || class == ClassCML || class == ClassCMF):
		return fault("class", 0, fmt.Sprintf(`class %q has no waypoints; use class "waypoints", or "cml-waypoint" for one`, class))
	case steered && j.Origin == nil:
		return fault("class", 0, fmt.Sprintf("class %q needs an origin; with none, use class %q", class, withoutOrigin))
	case !steered && len(j.Steering) > 0:
		return fault("steering", 0, fmt.Sprintf("class %q has no steering; use class %q", class, withSteering))
	case j.MarkovCoupling && class != ClassReciprocal:
		return fault("coupling", 0, fmt.Sprintf(`class %q has no coupling; use class "reciprocal"`, class))
	case j.MarkovCoupling && j.Origin == nil:
		return fault("coupling", 0, "the Markov coupling needs an origin")
	case j.MarkovCoupling && len(j.Correlations) > 0:
		return fault("correlation", 0, "the Markov coupling decides the correlation of origin and destination; give one or the other")
	case len(j.Correlations) > 0 && j.Origin == nil:
		return fault("correlation", 0, "correlations need an origin: with none, each anchor acts as a measurement of its own")
	case class != ClassMarkov && len(j.Destinations) == 0:
		return fault("class", 0, fmt.Sprintf(`class %q needs a destination; for free motion, use class "markov"`, class))
	}
	return nil
}
