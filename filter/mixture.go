package filter

import (
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/models"
)

// Mixture is a forecast: a weighted mixture of CM models that start from the
// present state. There is a component for each hypothesis, learned route or
// heading component that matters. Moments, densities, paths and the state on
// arrival all come from it, whatever its source.
//
// It does not change when its tracker takes more fixes, and is safe for concurrent use.
type Mixture struct {
	// Time is that of the latest fix.
	Time float64
	// Intents holds the probability and the arrival time of each destination.
	Intents []Intent

	states []string
	parts  []part
	// branched says whether likely destinations get forecasts of their own.
	branched bool
}

// part is a component, with the filter that runs it on.
type part struct {
	destination string
	weight      float64
	kalman      kalman
}

// tails returns the degrees of freedom of p, which are 0 for a Gaussian, and its
// scale matrix over its covariance.
func (p *part) tails() (dof, scale float64) {
	if r := p.kalman.route; r != nil {
		return r.dof, r.scale
	}
	return 0, 1
}

// Component is one model of a [Mixture].
type Component struct {
	// Hypothesis has the component's probability. Its model keeps the tracker's
	// clock, and stands still until the latest used fix.
	models.Hypothesis
	// Route is the index of the learned route that it follows, or -1.
	Route int
	// Dof, if not 0, says that the state is a Student t with so many degrees of
	// freedom. Its scale matrix is Scale times the model's covariance.
	Dof, Scale float64
}

// Mixture returns the forecast from the fixes so far.
func (t *Tracker) Mixture() (*Mixture, error) {
	if !t.determined() {
		return nil, ErrUndetermined
	}
	m := &Mixture{Time: t.time, Intents: t.Intents(nil), states: t.States()}
	m.branched = len(m.Intents) > 1 && !t.lost
	w := borrow()
	defer w.giveBack()
	return m, t.eachComponent(w, func(destination int, weight float64, c *hypothesis) error {
		m.add(t.name(destination), weight, &c.kalman)
		return nil
	})
}

func (m *Mixture) add(destination string, weight float64, b *kalman) {
	m.parts = append(m.parts, part{destination: destination, weight: weight})
	m.parts[len(m.parts)-1].kalman.assign(b)
}

func (t *Tracker) name(destination int) string {
	switch {
	case destination != freely:
		return t.names[destination]
	case t.pool != nil:
		return Other
	}
	return ""
}

// Towards returns the forecast given that the object goes to the named destination,
// which may be [Other]. It is an error if no component goes there.
func (m *Mixture) Towards(destination string) (*Mixture, error) {
	given, total := &Mixture{Time: m.Time, states: m.states}, 0.0
	for _, p := range m.parts {
		if p.destination == destination {
			given.parts, total = append(given.parts, p), total+p.weight
		}
	}
	if total == 0 {
		return nil, fmt.Errorf("no component of the forecast goes to %q", destination)
	}
	for i := range given.parts {
		given.parts[i].weight /= total
	}
	for _, intent := range m.Intents {
		if intent.Probability = 1; intent.Destination == destination {
			given.Intents = append(given.Intents, intent)
		}
	}
	return given, nil
}

// Components returns the components. Their weights sum to 1, but for those too
// faint to be kept.
func (m *Mixture) Components() []Component {
	all := make([]Component, len(m.parts))
	for i := range m.parts {
		p, c := &m.parts[i], &all[i]
		b := &p.kalman
		c.Hypothesis, c.Route = models.Hypothesis{Destination: p.destination, Weight: p.weight, Model: b.model}, -1
		if c.Dof, c.Scale = p.tails(); b.route != nil {
			c.Route = b.route.Route()
			continue
		}
		now := b.belief.Part(0, b.stacked)
		c.Model = &future{b.model, models.Start{Mean: now.Mean.Clone().Data, Root: now.Root.Clone().Reduce().Dense()}, b.time}
	}
	return all
}

// future is a model that goes on from a posterior.
type future struct {
	models.Model
	start models.Start
	now   float64
}

func (m *future) Start() models.Start { return m.start }

func (m *future) Step(dst *models.Step, from, to float64) error {
	return m.Model.Step(dst, max(from, m.now), max(to, m.now))
}

// run takes the components through some times, and at each calls visit with the
// sum of each of n groups. Component i is in groups[i]. With scaled, the sums are
// of scale matrices in place of covariances.
func (m *Mixture) run(times []float64, groups []int, n int, scaled bool, visit func(sums []gauss.Mixture)) error {
	type runner struct {
		kalman
		weight, scale float64
		group         int
	}
	runners := make([]runner, len(m.parts))
	for i := range runners {
		p, r := &m.parts[i], &runners[i]
		r.assign(&p.kalman)
		if r.weight, r.scale, r.group = p.weight, 1, groups[i]; scaled {
			_, r.scale = p.tails()
		}
	}
	// Those that have stopped are added to resting once, and run no further.
	sums, resting := make([]gauss.Mixture, n), make([]gauss.Mixture, n)
	for i := range resting {
		resting[i].Reset(len(m.states))
	}
	moving := make([]*runner, len(runners))
	for i := range runners {
		moving[i] = &runners[i]
	}
	w := borrow()
	defer w.giveBack()
	previous := m.Time
	for _, time := range times {
		if !(time >= previous || models.SameTime(time, previous)) || math.IsInf(time, 0) {
			return fmt.Errorf("a forecast for %g s is %w: it follows %g s", time, ErrOutOfOrder, previous)
		}
		previous = time
		for i := range sums {
			sums[i].Reset(len(m.states))
		}
		for _, r := range moving {
			if err := r.advance(w, time); err != nil {
				return err
			}
			if r.stopped {
				resting[r.group].AddScaled(r.weight, r.scale, r.belief)
			} else {
				sums[r.group].AddScaled(r.weight, r.scale, r.belief)
			}
		}
		moving = slices.DeleteFunc(moving, func(r *runner) bool { return r.stopped })
		for i := range sums {
			sums[i].Merge(&resting[i])
		}
		visit(sums)
	}
	return nil
}

// Paths returns up to k future paths at the given times, the likeliest first,
// which between them stand for all that the object may do: see
// [models.Representatives]. Each keeps to one destination, and to one learned
// route at one pace.
func (m *Mixture) Paths(times []float64, k int) ([]models.Representative, error) {
	var (
		all  []models.Hypothesis
		ways []int
	)
	for i, c := range m.Components() {
		route := m.parts[i].kalman.route
		if route == nil {
			all, ways = append(all, c.Hypothesis), append(ways, 0)
			continue
		}
		for _, node := range paceNodes {
			const unseen = 1e-4 // too rare to be drawn
			if weight := c.Weight * node.weight; weight > unseen || node.pace == 0 {
				all, ways = append(all, models.Hypothesis{Destination: c.Destination, Weight: weight, Model: route.atPace(node.pace)}), append(ways, len(ways)+1)
			}
		}
	}
	return models.RepresentativesByWay(all, ways, times, k)
}
