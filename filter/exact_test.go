package filter_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

func randomGaussian(rng *rand.Rand, n int) models.Gaussian {
	g := models.Gaussian{Mean: make([]float64, n), Cov: mat.NewSymDense(n, nil)}
	root := mat.NewDense(n, n+2, nil)
	root.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, root)
	g.Cov.SymOuterK(0.5, root)
	for i := range g.Mean {
		g.Mean[i] = 3 * rng.NormFloat64()
	}
	return g
}

func randomMotion(rng *rand.Rand) models.Motion {
	q := make([]float64, 1+rng.IntN(3))
	for i := range q {
		q[i] = 0.1 + rng.Float64()
	}
	switch rng.IntN(5) {
	case 0:
		return must(models.RandomWalk(q...))
	case 1:
		return must(models.Damped(3, q...))
	case 2:
		return must(models.Turn(15, q[0], q[0]))
	case 3:
		return must(models.PiecewiseNCV(0.25, q...))
	}
	return must(models.NCV(q...))
}

// randomAnchor gives the whole state or the position.
func randomAnchor(rng *rand.Rand, name string, states []string, whole bool) models.Anchor {
	if whole {
		return models.Anchor{Name: name, Gaussian: randomGaussian(rng, len(states))}
	}
	given := models.Positions(states)
	return models.Anchor{Name: name, Given: given, Gaussian: randomGaussian(rng, len(given))}
}

// randomTrack returns fixes at uneven quarter seconds up to about end. After
// the first two, some values are missing.
func randomTrack(rng *rand.Rand, axes int, end float64) (fixes []filter.Fix, times []float64) {
	position := make([]float64, axes)
	for time := 0.0; time < end; time += 0.25 * float64(1+rng.IntN(6)) {
		for i := range position {
			position[i] += 0.5 * rng.NormFloat64()
		}
		fix := at(time, slices.Clone(position)...)
		if len(fixes) >= 2 && rng.IntN(3) == 0 {
			fix.Values[rng.IntN(axes)] = math.NaN()
		}
		fixes, times = append(fixes, fix), append(times, time)
	}
	return fixes, times
}

// oracle is the exact posterior of a journey with listed arrival times.
type oracle struct {
	journey *models.Journey
	times   []float64
	// For each hypothesis:
	destination []int
	arrival     []float64
	logPrior    []float64
	prior       []*dense
	anchors     [][]reading
}

// newOracle lays each hypothesis out at the given times, and then at its arrival time.
func newOracle(t *testing.T, j *models.Journey, times []float64) *oracle {
	o := &oracle{journey: j, times: times}
	for i, end := range j.Destinations {
		arrivals := end.Arrival.(models.ArrivalTimes)
		for _, arrival := range arrivals {
			o.destination, o.arrival = append(o.destination, i), append(o.arrival, arrival)
			o.logPrior = append(o.logPrior, math.Log(j.Priors()[i]/float64(len(arrivals))))
			// With no origin the anchors are readings of the free motion, so
			// that the oracle does not lean on the model that the tracker uses.
			m, extra := must(j.Model(i, arrival)), []float64{arrival}
			var anchors []reading
			if j.Origin == nil {
				m = models.WithAfter(ending{must((&models.Journey{Motion: j.Motion, Class: models.ClassMarkov}).Model(0, 0)), arrival}, end.After, j.Motion)
				for k, stop := range append([]models.Waypoint{{Anchor: end.Anchor}}, j.Waypoints...) {
					if k > 0 {
						extra = append(extra, stop.Time)
					}
					for row, state := range stop.Components(len(m.States())) {
						anchors = append(anchors, reading{len(times) + k, state, stop.Mean[row], stop.Cov.At(row, row)})
					}
				}
			}
			o.prior, o.anchors = append(o.prior, denseAnyOrder(t, m, slices.Concat(times, extra))), append(o.anchors, anchors)
		}
	}
	return o
}

type ending struct {
	models.Model
	end float64
}

func (m ending) End() float64 { return m.end }

// denseAnyOrder is denseOf for times in any order.
func denseAnyOrder(t *testing.T, m models.Model, times []float64) *dense {
	sorted := slices.Sorted(slices.Values(times))
	g := denseOf(t, m, sorted)
	pick := mat.NewDense(g.mean.Len(), g.mean.Len(), nil)
	for k, time := range times {
		for i := range g.d {
			pick.Set(k*g.d+i, slices.Index(sorted, time)*g.d+i, 1)
		}
	}
	g.mean, g.cov = mat.VecDenseCopyOf(product(pick, g.mean).ColView(0)), product(pick, g.cov, pick.T())
	if g.flat != nil {
		g.flat = product(pick, g.flat)
	}
	return g
}

// posterior is the oracle given some fixes.
type posterior struct {
	*oracle
	weights  []float64
	parts    []*dense
	evidence float64
}

func (o *oracle) given(t *testing.T, fixes []filter.Fix, sensor models.Sensor) posterior {
	p := posterior{oracle: o}
	for h, prior := range o.prior {
		part, evidence := prior.given(t, append(readingsOf(fixes, sensor, o.journey.Motion.States()), o.anchors[h]...))
		p.parts, p.weights = append(p.parts, part), append(p.weights, o.logPrior[h]+evidence)
	}
	p.evidence = floats.LogSumExp(p.weights)
	for h := range p.weights {
		p.weights[h] = math.Exp(p.weights[h] - p.evidence)
	}
	return p
}

// about returns the weights given a destination, or all of them for -1, and their sum before scaling.
func (p posterior) about(destination int) ([]float64, float64) {
	weights := slices.Clone(p.weights)
	for h := range weights {
		if destination >= 0 && p.destination[h] != destination {
			weights[h] = 0
		}
	}
	total := floats.Sum(weights)
	floats.Scale(1/total, weights)
	return weights, total
}

func (p posterior) at(k, destination int) models.Gaussian {
	var parts []models.Gaussian
	for _, part := range p.parts {
		parts = append(parts, part.at(k))
	}
	weights, _ := p.about(destination)
	return mixtureOf(weights, parts)
}

// compare checks all that a tracker reports against dense conditioning.
func compare(t *testing.T, rng *rand.Rand, j *models.Journey) {
	const tolerance = 1e-7
	axes := len(models.Positions(j.Motion.States()))
	sensor := models.Sensor{SD: []float64{1.5, 1, 2}[:axes]}
	fixes, times := randomTrack(rng, axes, 3+4*rng.Float64())
	last := times[len(times)-1]
	ahead := []float64{last + 0.25, last + 1, last + 2.5, last + 6}
	o := newOracle(t, j, slices.Concat(times, ahead))

	tracker := follow(t, filter.Config{Journey: j, Sensor: sensor, Smooth: true})
	determining := 0
	if j.Origin == nil {
		determining = len(j.Motion.States()) / axes
	}
	var want posterior
	conditional := 0.0
	for k, fix := range fixes {
		_, err := tracker.Update(fix)
		check(t, err)
		if k+1 < determining {
			continue
		}
		if want = o.given(t, fixes[:k+1], sensor); k+1 == determining {
			conditional = want.evidence
		}
		sameDensity(t, fmt.Sprint("filtered at ", fix.Time), estimate(t, tracker), want.at(k, -1), tolerance)
		for i, intent := range tracker.Intents(nil) {
			weights, probability := want.about(i)
			near(t, "probability", intent.Probability, probability, tolerance)
			near(t, "arrival", intent.Arrival, floats.Dot(weights, o.arrival), tolerance)
		}
	}
	near(t, "log likelihood", tracker.Summary().LogLikelihood, want.evidence-conditional, tolerance)
	for k, got := range must(tracker.Smoothed()) {
		sameDensity(t, fmt.Sprint("smoothed at ", times[k]), got, want.at(k, -1), tolerance)
	}
	forecast := must(tracker.Forecast(ahead))
	futures := must(models.MixtureMoments(must(tracker.Futures()), ahead))
	for k := range ahead {
		sameDensity(t, fmt.Sprint("forecast at ", ahead[k]), forecast.Overall[k], want.at(len(times)+k, -1), tolerance)
		sameDensity(t, fmt.Sprint("futures at ", ahead[k]), futures[k], want.at(len(times)+k, -1), tolerance)
		for _, branch := range forecast.Given {
			i := slices.IndexFunc(j.Destinations, func(d models.Destination) bool { return d.Name == branch.Destination })
			sameDensity(t, "forecast to "+branch.Destination, branch.States[k], want.at(len(times)+k, i), tolerance)
		}
	}
	for i, end := range j.Destinations {
		sameDensity(t, "on arrival at "+end.Name, must(tracker.OnArrival(end.Name)), want.at(len(o.times), i), tolerance)
	}
}

func TestEveryClassAgainstDenseConditioning(t *testing.T) {
	for _, class := range []models.Class{models.ClassReciprocal, models.ClassCML, models.ClassCMF, models.ClassCMLWaypoint, models.ClassWaypoints} {
		for seed := range uint64(12) {
			t.Run(fmt.Sprint(class, seed), func(t *testing.T) {
				rng := seeded(seed)
				j := &models.Journey{Motion: randomMotion(rng), Class: class, Dt: 0.25}
				states := j.Motion.States()
				origin := randomGaussian(rng, len(states))
				j.Origin = &origin
				j.Destinations = []models.Destination{{Anchor: randomAnchor(rng, "end", states, seed%2 == 0), Arrival: models.ArrivalTimes{5}, After: models.Continue}}
				j.Correlations = []models.Correlation{{Between: [2]string{"origin", "destination"}, Rho: 0.5}}
				if class == models.ClassCMLWaypoint || class == models.ClassWaypoints {
					j.Waypoints = []models.Waypoint{{Anchor: randomAnchor(rng, "via", states, seed%3 == 0), Time: 2}}
				}
				if class != models.ClassReciprocal && class != models.ClassWaypoints {
					j.Steering = []float64{1, 4}
				}
				compare(t, rng, j)
			})
		}
	}
}

func TestMixturesAgainstDenseConditioning(t *testing.T) {
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := seeded(seed)
			j := &models.Journey{Motion: randomMotion(rng)}
			states, whole := j.Motion.States(), rng.IntN(2) == 0
			uncorrelated := func(name string) models.Anchor {
				a := randomAnchor(rng, name, states, whole)
				a.Gaussian = independent(a.Mean, 1+float64(rng.IntN(2)))
				return a
			}
			// The first arrival times fall within the track, one of them perhaps before its second fix.
			arrivals := []models.ArrivalTimes{{2.5, 8, 4}, {3, 8, 9.5}, {0.75, 9}}
			if seed%3 == 0 {
				j.Waypoints, arrivals[2] = []models.Waypoint{{Anchor: uncorrelated("via"), Time: 1.75}}, models.ArrivalTimes{9}
			}
			if seed%4 == 0 {
				origin := randomGaussian(rng, len(states))
				j.Origin = &origin
			}
			if seed%5 == 0 {
				arrivals = []models.ArrivalTimes{{8}}
			}
			for i, arrival := range arrivals {
				j.Destinations = append(j.Destinations, models.Destination{
					Anchor: uncorrelated(fmt.Sprint("port ", i)), Prior: 1 + rng.Float64(), Arrival: arrival, After: models.After(rng.IntN(2)),
				})
			}
			compare(t, rng, j)
		})
	}
}
