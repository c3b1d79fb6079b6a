package models

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Hypothesis is one way in which a journey may go: one destination, reached at
// the End of the model.
type Hypothesis struct {
	// Destination is the candidate's name. It is empty for free motion.
	Destination string
	// Weight is the prior probability.
	Weight float64
	Model  Model
}

// arrivalQuantiles is the number of equally likely times that stand for a
// continuous prior in Hypotheses.
const arrivalQuantiles = 256

// Priors returns the destinations' prior probabilities.
func (j *Journey) Priors() []float64 {
	priors := make([]float64, len(j.Destinations))
	for i, end := range j.Destinations {
		priors[i] = end.Prior
	}
	if floats.Sum(priors) == 0 {
		floats.AddConst(1, priors)
	}
	floats.Scale(1/floats.Sum(priors), priors)
	return priors
}

// Hypotheses returns the journey as a finite mixture, to sample from: a model
// for each destination and arrival time. A continuous arrival prior becomes 256
// equally likely times, moved to whole steps if the motion is tied to a grid.
func (j *Journey) Hypotheses() ([]Hypothesis, error) {
	if err := j.Check(); err != nil {
		return nil, err
	}
	if j.class() == ClassMarkov {
		return []Hypothesis{{Weight: 1, Model: j.free()}}, nil
	}
	var all []Hypothesis
	for i, prior := range j.Priors() {
		if prior == 0 {
			continue
		}
		times, err := j.arrivalTimes(i)
		if err != nil {
			return nil, err
		}
		weight := prior / float64(len(times))
		for k, t := range times {
			if k > 0 && t == times[k-1] {
				all[len(all)-1].Weight += weight
				continue
			}
			m, err := j.Model(i, t)
			if err != nil {
				return nil, err
			}
			all = append(all, Hypothesis{j.Destinations[i].Name, weight, m})
		}
	}
	return all, nil
}

// arrivalTimes returns equally likely times of arrival at a destination.
func (j *Journey) arrivalTimes(destination int) ([]float64, error) {
	var quantile func(p float64) float64
	switch a := j.Destinations[destination].Arrival.(type) {
	case ArrivalTimes:
		return a, nil
	case ArrivalWindow:
		quantile = distuv.Uniform{Min: a.Earliest, Max: a.Latest}.Quantile
	case ArrivalSpeed:
		length := j.LastLegLength(destination)
		if !(length > 0) {
			return nil, &JourneyError{"arrival", destination, errors.New("an arrival from a speed needs an origin or a waypoint at some distance from the destination")}
		}
		quantile = func(p float64) float64 {
			return j.LastLegStart() + length/a.Speed*math.Exp(a.Spread*distuv.UnitNormal.Quantile(p))
		}
	}
	times := make([]float64, arrivalQuantiles)
	for k := range times {
		times[k] = j.NearestArrival(quantile((float64(k) + 0.5) / arrivalQuantiles))
	}
	return times, nil
}

// NearestArrival returns t if the motion is continuous. If it is tied to a
// grid, the result is the nearest step that leaves the last leg enough steps to
// reach any state. The journey must have a motion.
func (j *Journey) NearestArrival(t float64) float64 {
	dt := j.Motion.Dt()
	if dt == 0 {
		return t
	}
	states := j.Motion.States()
	fewest := len(states) / max(len(Positions(states)), 1)
	return dt * max(math.Round(t/dt), math.Round(j.LastLegStart()/dt)+float64(fewest))
}

// LastLegLength returns the distance to a destination from the last waypoint,
// or else from the origin. It is NaN if there is no such destination, or either
// position is not given.
func (j *Journey) LastLegLength(destination int) float64 {
	var from Anchor
	switch n := len(j.Waypoints); {
	case j.Motion == nil || destination < 0 || destination >= len(j.Destinations):
		return math.NaN()
	case n > 0:
		from = j.Waypoints[n-1].Anchor
	case j.Origin != nil:
		from.Gaussian = *j.Origin
	default:
		return math.NaN()
	}
	a, okFrom := from.Position(j.Motion.States())
	b, okTo := j.Destinations[destination].Position(j.Motion.States())
	if !okFrom || !okTo {
		return math.NaN()
	}
	return floats.Distance(a.Mean, b.Mean, 2)
}
