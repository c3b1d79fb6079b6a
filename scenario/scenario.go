// Package scenario reads scenario files: TOML descriptions of an object's
// motion, the anchors that it moves between, and the sensor that observes it.
// It checks them, and turns them into the types of package models.
//
// Every fault is an [*Error], which names the file, the line and the key.
// The keys are described in docs/scenario.md.
package scenario

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/tracks"
)

// Format is the newest version of the file format that this package reads.
const Format = 1

// Limits, beyond which a scenario is refused.
const (
	MaxSteps        = 1_000_000
	MaxStates       = 64
	MaxDestinations = 10_000
	// MaxHypotheses bounds the pairs of a destination and an arrival time.
	MaxHypotheses = 100_000
	MaxRuns       = 1_000_000_000_000
)

// Scenario is a checked scenario file. Units are metres and seconds.
type Scenario struct {
	// Name is the name of the file, without its folder or extension.
	Name  string
	Title string

	// Steps is the number of steps to the arrival. It is 0 if that is not fixed.
	Steps int
	// Dt is the length of a step.
	Dt float64
	// Start says where time zero lies on a track's clock.
	Start Start

	// States names the components of the state.
	States []string
	// Journey is the motion with its anchors, in the coordinates of Frame. It is
	// nil if Model is not.
	Journey *models.Journey
	// Model is the model whose parameters [model] file gives, or nil.
	Model models.Model
	// Routes are the learned routes that [model] file gives, or nil. They are in
	// the coordinates of Frame, and lead to the destinations of Journey.
	Routes *models.Routes
	// Heading is the heading model that [model] file gives, or nil. Journey is then free motion.
	Heading *models.Heading
	// ModelFile is the path of the file that [model] file names, or empty.
	ModelFile string

	// Frame is the working frame of a geographic scenario, and nil for one in
	// metres. It is centred on the radar if there is one, or else on the only
	// destination, or else on the origin, or else amid the anchors.
	Frame *tracks.Frame
	// AltitudeUnit is the length in metres of the unit in which alt is written.
	AltitudeUnit float64

	// Sensor is nil if there is none. A radar's site is in the coordinates of Frame.
	Sensor *models.Sensor
	// Gate is the probability outside which fixes are rejected, or 0 for no gate.
	Gate float64
	// Other is the prior probability that the destination is none of the candidates.
	Other float64
	// SwitchRate is the number of changes of mind a second.
	SwitchRate float64

	// Runs and Seed are the size and the seed of a Monte Carlo study.
	Runs int
	Seed uint64

	// Warnings say what had to be guessed in reading the scenario's files.
	Warnings []string

	top     *node
	surface *surface // nil in metres
}

// Start says where time zero lies on a track's clock.
type Start struct {
	Rule StartRule
	// Seconds is time zero for StartAtNumber, and its Unix time for StartAtDate.
	Seconds float64
}

// StartRule is the form in which a scenario gives time zero.
type StartRule int

const (
	// StartByDefault is 0 for numeric times, and the first fix for timestamps
	// or when there is no origin.
	StartByDefault StartRule = iota
	// StartAtFirstFix is the time of each track's first fix.
	StartAtFirstFix
	// StartAtNumber is a numeric time.
	StartAtNumber
	// StartAtDate is a timestamp.
	StartAtDate
)

// TOML returns the scenario as a file, with its settings applied and its lists
// of destinations written out. Only a model file is left outside it.
func (s *Scenario) TOML() string { return s.top.document() }

// Anchored reports whether the scenario has coordinates of its own. One that
// has none is free motion, and serves tracks in metres and in degrees alike.
func (s *Scenario) Anchored() bool {
	return s.top.first("origin", "waypoint", "destination") != nil || s.ModelFile != "" && s.Heading == nil || s.top.get("sensor").get("site") != nil
}

// Hypotheses returns the scenario as a finite mixture of models, to sample from.
// Without an origin, the error wraps [models.ErrNoOrigin].
func (s *Scenario) Hypotheses() ([]models.Hypothesis, error) {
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
	if count > MaxHypotheses {
		return nil, s.top.get("destination").at.errorf("destination", "gives %d pairs of destination and arrival time to sample from, beyond the limit of %d", count, MaxHypotheses)
	}
	all, err := j.Hypotheses()
	return all, s.locate(err)
}

// timesOfContinuousPrior is how many times [models.Journey.Hypotheses] takes from one.
const timesOfContinuousPrior = 256

// Times returns the times at which to simulate the scenario's hypotheses: every
// step from 0 to Steps or, if the arrival is not fixed, to the latest arrival.
func (s *Scenario) Times(hypotheses []models.Hypothesis) ([]float64, error) {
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

// locate gives an error from package models its place in the file.
func (s *Scenario) locate(err error) error {
	if err == nil {
		return nil
	}
	fault, ok := errors.AsType[*models.JourneyError](err)
	if !ok {
		return &Error{File: s.top.at.file, Err: err}
	}
	entry := func(name string) *node {
		items := s.top.get(name).items()
		if fault.Index < 0 || fault.Index >= len(items) {
			return nil
		}
		return items[fault.Index]
	}
	var suspects []*node // the most particular first
	switch model := s.top.get("model"); fault.Part {
	case "class", "steering", "coupling":
		suspects = []*node{model.get(fault.Part), model}
	case "arrival":
		suspects = []*node{entry("destination").get("arrival"), s.top.get("time").get("steps"), entry("destination")}
	case "correlation":
		suspects = []*node{entry(fault.Part).first("rho", "cov"), s.top.get(fault.Part)}
	default:
		suspects = []*node{entry(fault.Part)}
	}
	if i := slices.IndexFunc(suspects, func(n *node) bool { return n != nil }); i >= 0 {
		return suspects[i].at.errorf(suspects[i].key, ": %w", err)
	}
	return &Error{File: s.top.at.file, Err: err}
}
