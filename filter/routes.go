package filter

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/models"
)

// Routes holds learned routes in the form that trackers follow them in. One may
// serve any number of trackers at once.
//
// At each fix a tracker finds its place and its pace on every route, so a track
// may be picked up anywhere and run fast or slow. It weighs the routes by the
// free filter's position and velocity and by a fading memory of the past, and
// forecasts the rest of each: a tuned heuristic, not a likelihood. The time and the memory that this takes do not
// grow with the track. As the best fit gets worse than that of nearly all the
// tracks that the routes were learned from, the journey's own bridge takes over.
// A destination named [Other] stands for no known place: off the routes, it takes
// half of the probability, or all for an object that has stopped, in free motion.
// The estimates of the present and the past are those of the free motion.
type Routes match.Handle

// matchScratch holds storage for matching, so that no tracker needs its own.
var matchScratch = sync.Pool{New: func() any { return new(routeScratch) }}

type routeScratch struct {
	// Each has an element for each destination.
	matches   [][]match.Match
	forecasts []match.Forecast

	opinion match.Opinion
}

// NewRoutes checks and prepares a mixture of routes. It keeps no reference to it.
func NewRoutes(routes *models.Routes) (*Routes, error) {
	if err := routes.Check(); err != nil {
		return nil, err
	}
	tuning, err := match.TuningOf(routes.Tuning)
	if err != nil {
		return nil, err
	}
	sources := make([]match.Source, len(routes.Routes))
	for i, r := range routes.Routes {
		sources[i] = match.Source{Destination: r.Destination, Tracks: r.Tracks, Weight: r.Weight, Duration: r.Duration, Spread: r.Spread, Mean: linalg.View(r.Mean), Dwells: r.Dwells}
		if r.Gamma == nil {
			continue
		}
		model, err := r.Model(r.Duration)
		if err != nil {
			return nil, err
		}
		var w workspace
		b := newKalman(model)
		sources[i].Start, sources[i].Step = b.belief, func(from, to float64) (gauss.Map, error) { return w.step(&b, from, to) }
	}
	network, err := match.New(sources, tuning)
	if err != nil {
		return nil, err
	}
	network.RestRadius, network.Halt = routes.RestRadius, routes.Halt
	if err := addLearned(network, routes); err != nil {
		return nil, err
	}
	return (*Routes)(network.Handle()), nil
}

// RestRadius returns that of the routes, or 0 if r is nil.
func (r *Routes) RestRadius() float64 {
	if r == nil {
		return 0
	}
	return (*match.Handle)(r).Network().RestRadius
}

// addLearned checks what was learned beside the routes, and gives it to their network.
func addLearned(n *match.Network, routes *models.Routes) error {
	within := func(values []float64, length int, limit float64) bool {
		return len(values) == length && !slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) <= limit) })
	}
	if n.Choice = slices.Clone(routes.Choice); n.Choice != nil && !within(n.Choice, match.ChoiceFeatures, 1e6) {
		return fmt.Errorf("the choice must be %d numbers, none beyond a million", match.ChoiceFeatures)
	}
	if z := routes.Lateness; z != nil && !(within(z, len(n.Lateness), 100) && slices.IsSorted(z)) {
		return fmt.Errorf("the lateness must be %d numbers in order, from -100 to 100", len(n.Lateness))
	}
	copy(n.Lateness[:], routes.Lateness)
	if err := addClassifier(n, routes.Classifier); err != nil {
		return err
	}
	c := routes.Correction
	if c == nil {
		return nil
	}
	const mostNetworks = 64
	if !within([]float64{c.Time, c.Shape}, 2, 2) || !(c.Unit > 0 && c.Unit < 1e15) || len(c.Networks) < 1 || len(c.Networks) > mostNetworks {
		return fmt.Errorf("the correction needs a positive unit, shares from -2 to 2, and 1 to %d networks", mostNetworks)
	}
	n.Correction = &match.Correction{Unit: c.Unit, Time: c.Time, Shape: c.Shape, Direct: c.Direct}
	for i, stored := range c.Networks {
		network, err := stored.Network(match.CorrectionInputs, match.CorrectionOutputs(n.Axes))
		if err != nil {
			return fmt.Errorf("network %d of the correction: %w", i+1, err)
		}
		n.Correction.Networks = append(n.Correction.Networks, network)
	}
	return nil
}

func addClassifier(n *match.Network, c *models.Classifier) error {
	if c == nil {
		return nil
	}
	if n.Choice == nil || !(math.Abs(c.Weight) <= 1e6) {
		return errors.New("the classifier needs a choice, and a weight that is not beyond a million")
	}
	network, err := c.Network.Network(match.CourseInputs, len(c.Destinations))
	if err != nil {
		return fmt.Errorf("the classifier: %w", err)
	}
	n.Classifier = &match.Classifier{Network: network, Weight: c.Weight}
	for _, name := range n.Destinations {
		output := slices.Index(c.Destinations, name)
		if output < 0 {
			return fmt.Errorf("the classifier does not know the destination %q", name)
		}
		n.Classifier.Outputs = append(n.Classifier.Outputs, output)
	}
	return nil
}
