package match

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Network is a set of routes, ready to be matched. It is safe for concurrent use.
type Network struct {
	Tuning Tuning
	// RestRadius and Halt are those of models.Routes.
	RestRadius, Halt float64
	// Axes is the number of axes.
	Axes int
	// Destinations names those that routes lead to, and Weights holds the total
	// weight of the routes to each.
	Destinations []string
	Weights      []float64

	// Correction, Classifier and Choice may be nil.
	Correction *Correction
	Classifier *Classifier
	Choice     []float64
	Lateness   Lateness

	routes [][]*route // by destination
	count  int
	// ends holds the mean end of the routes to each destination, and centre that of all.
	ends   []Vec
	centre Vec
	// The typical speed and duration, which are the units of the tuning.
	speed, duration float64
}

// Handle lets a public type hold a network that only this module can reach.
type Handle struct{ network *Network }

// Handle returns a handle on n.
func (n *Network) Handle() *Handle { return &Handle{n} }

// Network returns the network of h.
func (h *Handle) Network() *Network { return h.network }

// Source is a learned route, as models.Route describes it.
type Source struct {
	Destination              string
	Tracks                   int
	Weight, Duration, Spread float64
	Mean                     linalg.Matrix
	Dwells                   []float64
	// Start and Step are those of its CM_L model. Step is nil if it has no Γ of its own.
	Start gauss.Belief
	Step  func(from, to float64) (gauss.Map, error)
}

// route is a source, prepared for matching.
type route struct {
	index                   int
	logWeight, tracks       float64
	duration, spread, speed float64
	path, velocity          polyline
	dwells                  []float64
	stretches               []stretch
	// variance is that of the position at evenly spaced phases, over all axes.
	// It and gains are nil for a route with no Γ of its own.
	variance []float64
	gains    [][gainTargets + 1]gain
}

// stretch is a ball that holds the knots from first to last of a path.
type stretch struct {
	centre      Vec
	radius      float64
	first, last int
}

// New prepares some valid routes, at least one.
func New(sources []Source, tuning Tuning) (*Network, error) {
	n := &Network{Tuning: tuning, Axes: sources[0].Mean.Cols / 2, Lateness: NormalLateness(), count: len(sources)}
	var speeds, durations, tracks []float64
	total := 0.0
	for i := range sources {
		source := &sources[i]
		r := newRoute(source)
		r.index = i
		speeds, durations, tracks = append(speeds, r.speed), append(durations, r.duration), append(tracks, max(r.tracks, 1))
		if source.Step != nil {
			if err := r.tabulate(source); err != nil {
				return nil, err
			}
		}
		d := slices.Index(n.Destinations, source.Destination)
		if d < 0 {
			d = len(n.Destinations)
			n.Destinations, n.Weights, n.routes = append(n.Destinations, source.Destination), append(n.Weights, 0), append(n.routes, nil)
			n.ends = append(n.ends, Vec{})
		}
		n.routes[d] = append(n.routes[d], r)
		n.Weights[d], total = n.Weights[d]+source.Weight, total+source.Weight
		end := r.path[len(r.path)-1]
		n.ends[d], n.centre = n.ends[d].Plus(source.Weight/n.Weights[d], end.Minus(n.ends[d])), n.centre.Plus(source.Weight/total, end.Minus(n.centre))
	}
	n.speed, n.duration = stat.Mean(speeds, tracks), stat.GeometricMean(durations, tracks)
	if !(n.speed > 0) || math.IsInf(square(n.speed*n.duration), 0) {
		return nil, errors.New("the routes must have a finite length that is not zero")
	}
	return n, nil
}

// Duration returns that of the typical journey, which is the tuning's unit of time.
func (n *Network) Duration() float64 { return n.duration }

// Length returns that of the typical journey, which is the tuning's unit of length.
func (n *Network) Length() float64 { return n.speed * n.duration }

// velocitySpan is the share of a route, on either side of a knot, over which its
// velocity is taken. The finer detail of a mean of few tracks is noise.
const velocitySpan = 1.0 / 32

func newRoute(source *Source) *route {
	r := &route{logWeight: math.Log(source.Weight), tracks: float64(source.Tracks), duration: source.Duration, spread: source.Spread, dwells: slices.Sorted(slices.Values(source.Dwells))}
	knots := source.Mean.Rows
	r.path, r.velocity = make(polyline, knots), make(polyline, knots)
	for k := range knots {
		r.path[k] = VecOf(source.Mean.Row(k), 2)
	}
	for k := range knots {
		phase := float64(k) / float64(knots-1)
		r.velocity[k] = r.meanVelocity(max(phase-velocitySpan, 0), min(phase+velocitySpan, 1))
		r.speed += r.velocity[k].Norm() / float64(knots)
	}
	size := int(math.Sqrt(float64(knots)))
	for first := 0; first < knots-1; first += size {
		s := stretch{first: first, last: min(first+size, knots-1)}
		s.centre = r.path[s.first].Plus(1, r.path[s.last]).Times(0.5)
		for _, p := range r.path[s.first : s.last+1] {
			s.radius = max(s.radius, p.Minus(s.centre).Norm())
		}
		r.stretches = append(r.stretches, s)
	}
	return r
}

// meanVelocity returns the route's mean velocity between two phases.
func (r *route) meanVelocity(from, to float64) Vec {
	return r.path.at(to).Minus(r.path.at(from)).Times(1 / ((to - from) * r.duration))
}
