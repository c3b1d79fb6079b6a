package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Limits on the size of [Routes].
const (
	MaxRoutes = 10_000
	// maxRouteKnots bounds the rows of a route's mean path.
	maxRouteKnots = 257
)

// Routes is a mixture of CM_L models of the ways that traffic takes, as package
// learn fits it to tracks. Its state is that of [NCV]: x, vx, y, vy, z, vz, on 1
// to 3 axes.
type Routes struct {
	Routes []Route
	// Tuning holds the named settings with which a filter matches a track to the
	// routes and forecasts along them. Those that it leaves out have their defaults.
	Tuning map[string]float64
	// RestRadius, if not 0, is the radius in metres within which a track is at rest.
	// Halt is the length in seconds of an ordinary halt, which the routes' durations
	// include. The rest of a longer wait is no progress.
	RestRadius, Halt float64
	// These are learned beside the routes, and each may be nil. Choice holds the
	// coefficients of the destinations' conditional logit, and Lateness quantiles of
	// the error of an arrival time.
	Correction       *Correction
	Classifier       *Classifier
	Choice, Lateness []float64
}

// Route is a CM_L model about a mean path. At the knots k = 0, ..., N, which are
// evenly spaced over its duration, the state is
//
//	x[k] = Mean[k] + y[k] + Gamma[k] (x[N] - Mean[N])
//
// where y is a Markov sequence that is independent of x[N] and ends at zero: the
// bridge of a [Damped] motion. The model is continuous in time; between knots,
// positions and velocities are joined by cubics.
type Route struct {
	// Destination names the place that the route leads to.
	Destination string
	// Weight is the prior probability, up to a factor that all routes share.
	Weight float64
	// Tracks is the number of tracks that the route was learned from. The more
	// there are, the more a filter trusts the route's own covariances.
	Tracks int
	// Duration is the median time from start to end, and Spread the standard
	// deviation of its logarithm. The other fields are for the median.
	Duration, Spread float64
	// Mean has a row for each knot.
	Mean *mat.Dense
	// Ends is the joint covariance of x[0] and x[N].
	Ends *mat.SymDense
	// Gamma has a square matrix for each knot; the first and the last follow from
	// Ends, and are not read. If it is nil the model is the reciprocal one that the
	// motion induces.
	Gamma []*mat.Dense
	// Q is the motion's noise intensity on each axis, in m²/s³, and Tau the time
	// constant with which its velocity decays. If Tau is 0, it does not decay.
	Q   []float64
	Tau float64
	// Dwells holds the times for which some of the route's tracks rested before they left.
	Dwells []float64
}

// Check reports what is wrong with the routes.
func (m *Routes) Check() error {
	if m == nil {
		return errors.New("the routes are nil")
	}
	if n := len(m.Routes); n < 1 || n > MaxRoutes {
		return fmt.Errorf("there must be 1 to %d routes, not %d", MaxRoutes, n)
	}
	if !isSize(m.RestRadius) || !isSize(m.Halt) {
		return fmt.Errorf("the radius of a rest is %g and a halt is %g; both must be finite and not negative", m.RestRadius, m.Halt)
	}
	for i, r := range m.Routes {
		if err := r.check(); err != nil {
			return fmt.Errorf("route %d: %w", i+1, err)
		}
		if axes := len(m.Routes[0].Q); len(r.Q) != axes {
			return fmt.Errorf("route %d has %d axes, but the first has %d", i+1, len(r.Q), axes)
		}
	}
	return nil
}

func isSize(v float64) bool { return v >= 0 && !math.IsInf(v, 0) }

func (r *Route) check() error {
	if _, err := r.motion(); err != nil {
		return err
	}
	d := 2 * len(r.Q)
	mean := linalg.View(r.Mean)
	switch {
	case !(r.Weight > 0) || math.IsInf(r.Weight, 0):
		return fmt.Errorf("the weight is %g, and must be positive", r.Weight)
	case r.Tracks < 0:
		return fmt.Errorf("the number of tracks is %d, and must not be negative", r.Tracks)
	case !(r.Duration > 0) || math.IsInf(r.Duration, 0):
		return fmt.Errorf("the duration is %g s, and must be positive", r.Duration)
	case !(r.Spread >= 0 && r.Spread <= 3):
		return fmt.Errorf("the spread is %g; it is the standard deviation of a logarithm, from 0 to 3", r.Spread)
	case slices.ContainsFunc(r.Dwells, func(v float64) bool { return !isSize(v) }):
		return errors.New("the dwells must be finite and not negative")
	case mean.Rows < 2 || mean.Rows > maxRouteKnots || mean.Cols != d || !mean.Finite():
		return fmt.Errorf("the mean must have 2 to %d rows of %d finite numbers", maxRouteKnots, d)
	case r.Ends == nil || r.Ends.SymmetricDim() != 2*d:
		return fmt.Errorf("the covariance of the ends must be %d×%d", 2*d, 2*d)
	case r.Gamma != nil && len(r.Gamma) != mean.Rows:
		return fmt.Errorf("gamma has %d matrices, but the mean has %d rows", len(r.Gamma), mean.Rows)
	}
	for k, gamma := range r.Gamma {
		if g := linalg.View(gamma); g.Rows != d || g.Cols != d || !g.Finite() {
			return fmt.Errorf("gamma must be finite and %d×%d, and at knot %d is not", d, d, k)
		}
	}
	if _, err := linalg.Root(r.Ends); err != nil {
		return fmt.Errorf("the covariance of the ends: %w", err)
	}
	return nil
}

func (r *Route) motion() (Motion, error) {
	for _, q := range r.Q {
		if !(q > 0) {
			return nil, errors.New("the noise intensity q must be positive")
		}
	}
	if r.Tau == 0 {
		return NCV(r.Q...)
	}
	return Damped(r.Tau, r.Q...)
}

// Model returns the route's model, run faster or slower so that it lasts for the
// given duration. It stops at its end.
func (r *Route) Model(duration float64) (Model, error) {
	if !(duration > 0) || math.IsInf(duration, 0) {
		return nil, fmt.Errorf("a route cannot last %g s", duration)
	}
	course, err := r.course()
	if err != nil {
		return nil, err
	}
	return course.lasting(duration), nil
}

// routeDurations is about how many models stand for all routes and durations.
const routeDurations = 512

// Hypotheses returns the routes as a finite mixture, to sample from. Each route
// has equally likely durations, more of them the likelier it is.
func (m *Routes) Hypotheses() ([]Hypothesis, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	total := 0.0
	for _, r := range m.Routes {
		total += r.Weight
	}
	var all []Hypothesis
	for _, r := range m.Routes {
		course, err := r.course()
		if err != nil {
			return nil, err
		}
		n := math.Ceil(r.Weight / total * routeDurations)
		if r.Spread == 0 {
			n = 1
		}
		for k := 0.5; k < n; k++ {
			duration := r.Duration * math.Exp(r.Spread*distuv.UnitNormal.Quantile(k/n))
			all = append(all, Hypothesis{r.Destination, r.Weight / total / n, course.lasting(duration)})
		}
	}
	return all, nil
}
