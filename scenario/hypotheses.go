package scenario

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/models"
)

// Hypotheses returns the scenario as a finite mixture of models, to sample from.
// Without an origin, the error wraps [models.ErrNoOrigin].
func (s *Scenario) Hypotheses() ([]models.Hypothesis, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if s.Model != nil {
		return []models.Hypothesis{{Weight: 1, Model: s.Model}}, nil
	}
	if s.Routes != nil {
		return s.routeHypotheses()
	}
	if s.Journey.Origin == nil {
		return nil, s.top.at.errorf("origin", "is missing: %w", models.ErrNoOrigin)
	}
	return s.hypothesesOf(s.Journey)
}

func (s *Scenario) hypothesesOf(j *models.Journey) ([]models.Hypothesis, error) {
	count := 0
	for _, end := range j.Destinations {
		times, listed := end.Arrival.(models.ArrivalTimes)
		if count += len(times); !listed {
			count += timesOfContinuousPrior
		}
	}
	if count > maxHypotheses {
		return nil, s.top.get("destination").at.errorf("destination", "gives %d pairs of destination and arrival time to sample from, beyond the limit of %d", count, maxHypotheses)
	}
	all, err := j.Hypotheses()
	return all, s.locate(err)
}

// timesOfContinuousPrior is how many times [models.Journey.Hypotheses] takes from one.
const timesOfContinuousPrior = 256

// Times returns the times at which to simulate the scenario's hypotheses: every
// step from 0 to Steps or, if the arrival is not fixed, to the latest arrival.
func (s *Scenario) Times(hypotheses []models.Hypothesis) ([]float64, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if len(hypotheses) == 0 || slices.ContainsFunc(hypotheses, func(h models.Hypothesis) bool { return h.Model == nil }) {
		return nil, errors.New("the times of a simulation need its hypotheses, each with a model")
	}
	steps := float64(s.Steps)
	if steps == 0 {
		steps = math.Ceil(s.latestArrival(hypotheses) / s.Dt * (1 - 1e-12))
	}
	clock := cmp.Or(s.top.get("time"), s.top).at
	switch {
	case math.IsInf(steps, 0):
		return nil, clock.errorf("time.steps", "is missing: a simulation of free motion needs a number of steps")
	case steps > MaxSteps:
		return nil, clock.errorf("time.dt", "makes %.0f steps until the latest arrival, at %g s, beyond the limit of %d", steps, steps*s.Dt, MaxSteps)
	case steps*float64(len(hypotheses)) > maxStepsInAll:
		return nil, clock.errorf("time.dt", "makes %.0f steps for each of %d pairs of destination and arrival time, beyond the limit of %d in all", steps, len(hypotheses), maxStepsInAll)
	}
	return models.Grid(int(steps), s.Dt), nil
}

// maxStepsInAll bounds the steps of a simulation, summed over its hypotheses.
const maxStepsInAll = 100_000_000

// latestArrival is +Inf for a motion that has no destination at all.
func (s *Scenario) latestArrival(hypotheses []models.Hypothesis) float64 {
	last := latestEnd(hypotheses)
	if j := s.Journey; math.IsInf(last, 0) && j != nil && len(j.Destinations) > 0 {
		// Free motion, as a baseline, lasts as long as the journey that it ignores.
		directed := *j
		directed.Class = ""
		if all, err := s.hypothesesOf(&directed); err == nil {
			return latestEnd(all)
		}
	}
	return last
}

func latestEnd(hypotheses []models.Hypothesis) float64 {
	last := 0.0
	for _, h := range hypotheses {
		last = max(last, h.Model.End())
	}
	return last
}
