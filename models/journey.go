package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Class chooses how a journey's motion and anchors are put together.
type Class string

// The classes. The empty class means ClassWaypoints if there are waypoints, and
// ClassReciprocal if not.
const (
	// ClassMarkov is free motion from the origin. It ignores the later anchors.
	ClassMarkov Class = "markov"
	// ClassReciprocal is the CM_L model that the free motion induces.
	ClassReciprocal Class = "reciprocal"
	// ClassCML is CM_L, constructed as x[k] = y[k] + Γ[k] x[N] from the steering.
	ClassCML Class = "cml"
	// ClassCMF is CM_F, constructed as x[k] = y[k] + Γ[k] x[0] from the steering.
	ClassCMF Class = "cmf"
	// ClassCMLWaypoint is CM_L ∩ [0,k₂]-CM_L, with one waypoint at k₂. The class
	// itself decides the covariance between origin and waypoint.
	ClassCMLWaypoint Class = "cml-waypoint"
	// ClassWaypoints has any waypoints with any joint density, and is induced by
	// the free motion on each leg.
	ClassWaypoints Class = "waypoints"
)

// maxStacked is the largest stacked state that a journey may have: the size of
// the state, times the number of waypoints plus two.
const maxStacked = 512

// Journey describes an object that moves freely between anchors which have a
// joint density of their own.
type Journey struct {
	Motion Motion
	// Origin is the density of the whole state at time 0. If it is nil the start
	// is flat, and each other anchor multiplies the free motion's density, like
	// a measurement. Such a journey can be predicted but not sampled.
	Origin *Gaussian
	// Waypoints are in order of time.
	Waypoints []Waypoint
	// Destinations are the candidates for the journey's end.
	Destinations []Destination
	// Correlations tie anchors together; otherwise they are independent.
	Correlations []Correlation
	Class        Class

	// Steering splits the last leg into equal parts, and weighs each one's share
	// of the manoeuvring. It is for ClassCML, ClassCMF and ClassCMLWaypoint.
	// Equal weights give the reciprocal model.
	Steering []float64
	// Dt is the length of a step. A step takes the steering weight at its
	// midpoint. If Dt is 0 the parts are exactly equal.
	Dt float64
	// MarkovCoupling, for ClassReciprocal, correlates origin and destination so
	// that the sequence is Markov.
	MarkovCoupling bool
}

// JourneyError says which part of a journey is at fault.
type JourneyError struct {
	// Part is "origin", "waypoint", "destination", "arrival", "correlation",
	// "class", "steering" or "coupling".
	Part string
	// Index tells which waypoint, destination or correlation.
	Index int
	Err   error
}

func (e *JourneyError) Error() string { return e.Err.Error() }
func (e *JourneyError) Unwrap() error { return e.Err }

func fault(part string, index int, message string) error {
	return &JourneyError{part, index, errors.New(message)}
}

func faultIn(part string, index int, subject string, err error) error {
	return &JourneyError{part, index, fmt.Errorf("%s %w", subject, err)}
}

// Model returns the model of the journey that reaches the given one of its
// destinations at the given time. ClassMarkov ignores both.
func (j *Journey) Model(destination int, arrival float64) (Model, error) {
	if err := j.checkShared(); err != nil {
		return nil, err
	}
	if j.class() == ClassMarkov {
		return j.free(), nil
	}
	if destination < 0 || destination >= len(j.Destinations) {
		return nil, fmt.Errorf("there is no destination %d among %d", destination, len(j.Destinations))
	}
	end := j.Destinations[destination]
	end.Arrival = ArrivalTimes{arrival}
	if err := j.checkDestination(destination, end); err != nil {
		return nil, err
	}
	stops := append(slices.Clone(j.Waypoints), Waypoint{end.Anchor, arrival})
	build := j.bridge
	if j.Origin == nil {
		build = j.guide
	}
	m, err := build(stops, destination)
	if err != nil {
		return nil, err
	}
	return WithAfter(m, end.After, j.Motion), nil
}

// LastLegStart returns the time at which the last leg begins: the last waypoint's, or 0.
func (j *Journey) LastLegStart() float64 {
	if len(j.Waypoints) == 0 {
		return 0
	}
	return j.Waypoints[len(j.Waypoints)-1].Time
}

func (j *Journey) class() Class {
	switch {
	case j.Class != "":
		return j.Class
	case len(j.Waypoints) > 0:
		return ClassWaypoints
	}
	return ClassReciprocal
}

// stopFault blames the i-th of the waypoints and the destination.
func (j *Journey) stopFault(i, destination int, err error) error {
	if i < len(j.Waypoints) {
		return faultIn("waypoint", i, label("waypoint", j.Waypoints[i].Name), err)
	}
	return faultIn("destination", destination, label("destination", j.Destinations[destination].Name), err)
}

func label(kind, name string) string {
	if name == "" || name == kind {
		return "the " + kind
	}
	return fmt.Sprintf("%s %q", kind, name)
}

// free returns the free motion from the origin.
func (j *Journey) free() Model {
	d := len(j.Motion.States())
	if j.Origin == nil {
		return &freeModel{j.Motion, Start{Mean: make([]float64, d), Flat: new(linalg.Arena).Identity(d).Dense()}}
	}
	return &freeModel{j.Motion, Start{Mean: slices.Clone(j.Origin.Mean), Root: Anchor{Gaussian: *j.Origin}.root().Dense()}}
}

type freeModel struct {
	Motion
	start Start
}

func (m *freeModel) Start() Start                           { return m.start }
func (m *freeModel) End() float64                           { return math.Inf(1) }
func (m *freeModel) Step(dst *Step, from, to float64) error { return m.Over(dst, to-from) }
