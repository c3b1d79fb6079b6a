package filter

import (
	"math"

	"github.com/cmtraj/cmtraj/internal/gauss"
)

// pool holds the hypotheses about each destination. The tracker above it deals
// with the sensor, the gate, and the probabilities of whole destinations.
//
// A pool sees accepted fixes only, and describes the time of the latest. It is
// asked nothing about a destination whose prior is 0.
type pool interface {
	// observe takes an event and writes a verdict on each destination, whose
	// probabilities before it are given.
	observe(w *workspace, e *event, probability []float64, verdicts []verdict) error
	// estimate adds the density of the state to sum, with each destination
	// weighed as given.
	estimate(w *workspace, probability []float64, sum *gauss.Mixture) error
	// arrivals appends the density of the arrival time at a destination, in
	// order of time. The weights sum to 1.
	arrivals(dst []cell, destination int) []cell
	// hypotheses returns the hypotheses about a destination, each with a filter
	// that can run on. Their weights sum to 1. The caller does not change them,
	// and keeps them only until the next event. Fine asks for enough of them to
	// give a smooth forecast. Those of the least weight or less may be left out.
	hypotheses(w *workspace, destination int, fine bool, least float64) ([]hypothesis, error)
}

// verdict is what an event says about one destination.
type verdict struct {
	// predictive is the log density of the event, given the earlier ones and the destination.
	predictive float64
	// gain is the logarithm of the factor on the destination's probability among
	// the candidates. It differs from predictive where a prior follows the object.
	gain float64
	// nis is the normalised innovation squared under the likeliest hypothesis.
	nis float64
	// settled means that the object has stopped under every hypothesis.
	settled bool
}

// cell is an arrival time, or a short span of them about it.
type cell struct {
	time, width float64
	// bias is taken from the time in the estimate of the arrival. That of a learned
	// route is its typical time, which a long tail should not drag.
	bias      float64
	logWeight float64
	weight    float64 // among those of its destination
	patch             // of a continuous prior
}

// hypothesis is one destination and arrival time, with its own filter.
type hypothesis struct {
	cell
	kalman kalman
	// nis is that of the latest event.
	nis float64
	// partial means that the model describes the future only, so that it cannot
	// be run again from time 0 to smooth.
	partial bool
}

// take updates c, and adds the event's log evidence to its weight.
func (c *hypothesis) take(w *workspace, e *event) error {
	if math.IsInf(c.logWeight, -1) {
		return nil
	}
	v, err := c.kalman.take(w, e)
	c.logWeight += v.LogEvidence()
	c.nis = v.Squared
	return err
}

const (
	// negligible is the weight below which a hypothesis cannot show in an estimate.
	negligible = 1e-18
	// faint is the same for a cell of a continuous prior, whose integral is less exact.
	faint = 1e-7
	// faintRoute is the same for a learned route, whose weight is a heuristic.
	faintRoute = 1e-5
)

// logSum adds numbers that are given by their logarithms.
type logSum struct {
	largest, scaled float64
}

func (s *logSum) add(log float64) {
	switch {
	case math.IsInf(log, -1):
	case s.scaled == 0:
		s.largest, s.scaled = log, 1
	case log > s.largest:
		s.largest, s.scaled = log, 1+s.scaled*math.Exp(s.largest-log)
	case log > s.largest-40:
		s.scaled += math.Exp(log - s.largest)
	}
}

func (s *logSum) log() float64 {
	if s.scaled == 0 {
		return math.Inf(-1)
	}
	if s.scaled == 1 {
		return s.largest
	}
	return s.largest + math.Log(s.scaled)
}

// logAdd returns log(exp(a) + exp(b)).
func logAdd(a, b float64) float64 {
	var s logSum
	s.add(a)
	s.add(b)
	return s.log()
}

// logRatio returns a - b, or -Inf if either is.
func logRatio(a, b float64) float64 {
	if math.IsInf(b, -1) {
		return b
	}
	return a - b
}
