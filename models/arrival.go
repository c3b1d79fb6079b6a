package models

import (
	"errors"
	"fmt"
	"math"
)

// Arrival is a prior on the time of arrival: [ArrivalTimes], [ArrivalWindow] or
// [ArrivalSpeed].
type Arrival interface {
	// check reports what is wrong with the prior for a last leg that begins at start.
	check(start float64) error
}

// ArrivalTimes lists equally likely times. One time is a fixed arrival.
type ArrivalTimes []float64

// ArrivalWindow is a uniform prior.
type ArrivalWindow struct{ Earliest, Latest float64 }

// ArrivalSpeed makes the duration of the last leg log-normal. Its median is the
// leg's length divided by Speed, and its logarithm has the standard deviation
// Spread. With no origin, a filter centres it anew at each fix, on the distance
// that remains.
type ArrivalSpeed struct{ Speed, Spread float64 }

func (a ArrivalTimes) check(start float64) error {
	if len(a) == 0 {
		return errors.New("has no arrival time")
	}
	for _, t := range a {
		switch {
		case math.IsInf(t, 0) || !(t > 0):
			return fmt.Errorf("has the arrival time %g s, which is not after the start", t)
		case t <= start:
			return fmt.Errorf("has the arrival time %g s, which is not after the last waypoint, at %g s", t, start)
		}
	}
	return nil
}

func (a ArrivalWindow) check(start float64) error {
	if !(a.Earliest < a.Latest) {
		return fmt.Errorf("has the earliest arrival, %g s, not before the latest, %g s", a.Earliest, a.Latest)
	}
	if a.Earliest == start {
		return ArrivalTimes{a.Latest}.check(start)
	}
	return ArrivalTimes{a.Earliest, a.Latest}.check(start)
}

func (a ArrivalSpeed) check(float64) error {
	if !(a.Speed > 0) || math.IsInf(a.Speed, 0) {
		return fmt.Errorf("has the speed %g, which is not positive", a.Speed)
	}
	if !(a.Spread >= 0 && a.Spread <= 3) {
		return fmt.Errorf("has the spread %g; it is the standard deviation of a logarithm, from 0 to 3", a.Spread)
	}
	return nil
}
