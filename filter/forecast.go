package filter

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/models"
)

// Likely is the least probability at which one destination among several gets a
// forecast of its own.
const Likely = 0.05

// Forecast holds densities of the state at future times.
type Forecast struct {
	// Overall is the mean and covariance of the mixture of all hypotheses.
	Overall []models.Gaussian
	// Given holds the forecast for each likely destination, likeliest first,
	// since the mean of two routes is on neither. It is empty unless there are
	// several destinations, of which [Other] may be one.
	Given []Branch
}

// Branch is the forecast given one destination.
type Branch struct {
	Destination string
	Probability float64
	States      []models.Gaussian
}

// runner is a copy of a hypothesis that runs on into the future.
type runner struct {
	branch
	weight float64
	given  int // its place in Forecast.Given, or -1
}

// Forecast predicts the state at the given times, which must not decrease nor
// be before the latest fix. It does not change t.
func (t *Tracker) Forecast(times []float64) (Forecast, error) {
	if !t.determined() {
		return Forecast{}, ErrUndetermined
	}
	f := Forecast{Given: t.likely()}
	var runners []runner
	if err := t.eachFuture(func(destination int, weight float64, c *component) error {
		name := t.name(destination)
		r := runner{weight: weight, given: slices.IndexFunc(f.Given, func(b Branch) bool { return b.Destination == name })}
		r.assign(&c.branch)
		runners = append(runners, r)
		return nil
	}); err != nil {
		return f, err
	}
	err := t.run(&f, runners, times)
	return f, err
}

// FreeForecast is the forecast of the free motion, which knows no destination.
// For a tracker of one [Config.Model] it is that model's.
func (t *Tracker) FreeForecast(times []float64) ([]models.Gaussian, error) {
	if !t.determined() {
		return nil, ErrUndetermined
	}
	var f Forecast
	free := runner{weight: 1, given: -1}
	free.assign(&t.free)
	err := t.run(&f, []runner{free}, times)
	return f.Overall, err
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

// likely returns the branches of a forecast, without their states.
func (t *Tracker) likely() []Branch {
	intents := t.Intents(nil)
	if len(intents) < 2 || t.lost {
		return nil
	}
	var likely []Branch
	for _, intent := range intents {
		if intent.Probability >= Likely {
			likely = append(likely, Branch{Destination: intent.Destination, Probability: intent.Probability})
		}
	}
	slices.SortStableFunc(likely, func(a, b Branch) int { return cmp.Compare(b.Probability, a.Probability) })
	return likely
}

// run fills f from the runners, which it consumes.
func (t *Tracker) run(f *Forecast, runners []runner, times []float64) error {
	// There is a sum for each branch, after one for all other hypotheses. Those
	// that have stopped are added to resting once, and run no further.
	sums, resting := make([]gauss.Mixture, len(f.Given)+1), make([]gauss.Mixture, len(f.Given)+1)
	for i := range resting {
		resting[i].Reset(t.free.states)
	}
	previous := t.time
	for _, time := range times {
		if !(time >= previous || models.SameTime(time, previous)) || math.IsInf(time, 0) {
			return fmt.Errorf("a forecast for %g s is %w: it follows %g s", time, ErrOutOfOrder, previous)
		}
		previous = time
		for i := range sums {
			sums[i].Reset(t.free.states)
		}
		moving := runners[:0]
		for _, r := range runners {
			if err := r.advance(&t.work, time); err != nil {
				return err
			}
			if r.stopped {
				resting[r.given+1].Add(r.weight, r.belief)
				continue
			}
			sums[r.given+1].Add(r.weight, r.belief)
			moving = append(moving, r)
		}
		runners = moving
		sums[0].Merge(&resting[0])
		for i := range f.Given {
			sums[i+1].Merge(&resting[i+1])
			sums[0].Merge(&sums[i+1])
			f.Given[i].States = append(f.Given[i].States, moments(&sums[i+1]))
		}
		f.Overall = append(f.Overall, moments(&sums[0]))
	}
	return nil
}

func moments(sum *gauss.Mixture) (g models.Gaussian) {
	g.Mean, g.Cov = sum.Moments(nil, nil)
	return g
}

// LatestArrival returns the time by which the object has arrived with 99%
// probability, at whichever likely destination takes longest. It is NaN if no
// arrival is expected. With [Config.Heading] it is the time of the endpoint.
func (t *Tracker) LatestArrival() float64 {
	if t.headed != nil {
		return t.time + t.headed.horizon()
	}
	latest := math.NaN()
	if t.pool == nil || t.lost {
		return latest
	}
	least := min(0.01, slices.Max(t.probability))
	for i, p := range t.probability {
		if p >= least && t.priors[i] > 0 {
			t.cells = t.pool.arrivals(t.cells[:0], i)
			if late := arrivalQuantile(t.cells, 0.99); late > latest || math.IsNaN(latest) {
				latest = late
			}
		}
	}
	return latest
}

// Futures returns the posterior as a mixture of models, to draw future paths
// from. They keep the tracker's clock, and stand still until the latest used fix.
func (t *Tracker) Futures() ([]models.Hypothesis, error) {
	if !t.determined() {
		return nil, ErrUndetermined
	}
	var all []models.Hypothesis
	err := t.eachFuture(func(destination int, weight float64, c *component) error {
		b := &c.branch
		now := b.belief.Part(0, b.stacked)
		start := models.Start{Mean: now.Mean.Clone().Data, Root: now.Root.Clone().Reduce().Dense()}
		all = append(all, models.Hypothesis{Destination: t.name(destination), Weight: weight, Model: &future{b.model, start, b.time}})
		return nil
	})
	return all, err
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
