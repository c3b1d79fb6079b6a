package models_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// trip is a random journey on a grid of whole seconds, with the matrices of its motion.
type trip struct {
	chance
	models.Journey
	transition, noise *mat.Dense
}

func stateNames(d int) []string { return []string{"x", "b", "c", "e"}[:d] }

// anchor returns a random anchor, which may leave out some components.
func (c chance) anchor(name string) models.Anchor {
	given := c.Perm(c.d)[:1+c.IntN(c.d)]
	return models.Anchor{Name: name, Given: given, Gaussian: c.gaussian(len(given))}
}

// trip returns a journey whose noise has the given rank, with waypoints at the given steps.
func (c chance) trip(class models.Class, rank int, waypoints ...int) *trip {
	root := c.gain().Slice(0, c.d, 0, rank)
	j := &trip{chance: c, transition: c.gain(), noise: product(root, root.T())}
	origin := c.gaussian(c.d)
	j.Journey = models.Journey{
		Motion: must(models.Custom(stateNames(c.d), 1, j.transition, symmetric(j.noise))),
		Origin: &origin, Class: class, Dt: 1,
		Destinations: []models.Destination{{Anchor: c.anchor("end"), Arrival: models.ArrivalTimes{float64(c.n)}}},
	}
	for _, k := range waypoints {
		j.Waypoints = append(j.Waypoints, models.Waypoint{Anchor: c.anchor(fmt.Sprint("at ", k)), Time: float64(k)})
	}
	return j
}

func (j *trip) sequence() *models.Sequence {
	return must(models.SequenceOf(must(j.Model(0, float64(j.n))), models.Grid(j.n, 1)))
}

// free returns the free motion from a state, with the noise of step k multiplied by weight(k).
func (j *trip) free(from models.Gaussian, steps int, weight func(k int) float64) models.Dense {
	m := models.Markov{{Offset: from.Mean, Noise: from.Cov}}
	for k := 1; k <= steps; k++ {
		m = append(m, models.Equation{Prev: j.transition, Noise: symmetric(plus(j.noise, weight(k)-1, j.noise))})
	}
	return denseOf(m)
}

func unweighted(int) float64 { return 1 }

// given returns the rows of the anchors' given components, and their density if they are independent.
func (j *trip) given() (rows []int, mean []float64, cov *mat.Dense) {
	anchors := slices.Concat([]models.Waypoint{{Anchor: models.Anchor{Gaussian: *j.Origin}}}, j.Waypoints,
		[]models.Waypoint{{Anchor: j.Destinations[0].Anchor, Time: float64(j.n)}})
	for _, a := range anchors {
		mean = append(mean, a.Mean...)
	}
	cov = mat.NewDense(len(mean), len(mean), nil)
	for _, a := range anchors {
		first := len(rows)
		for _, component := range a.Components(j.d) {
			rows = append(rows, int(a.Time)*j.d+component)
		}
		cov.Slice(first, len(rows), first, len(rows)).(*mat.Dense).Copy(a.Cov)
	}
	return rows, mean, cov
}

// induced returns the free motion given the anchors' components, when those have the given covariance.
func (j *trip) induced(cov mat.Matrix) models.Dense {
	rows, mean, _ := j.given()
	free := j.free(models.Gaussian{Cov: symmetric(identity(j.d))}, j.n, unweighted).Cov
	cross := pick(free, upTo(0, j.d*(j.n+1)-1), rows)
	gain := product(cross, inverse(pick(free, rows, rows)))
	whole := plus(plus(free, -1, product(gain, cross.T())), 1, product(gain, cov, gain.T()))
	return models.Dense{Dim: j.d, Mean: product(gain, column(mean)).RawMatrix().Data, Cov: symmetric(whole)}
}

// steered adds D[k] u to the induced sequence on its last leg.
func (j *trip) steered(induced models.Dense) models.Dense {
	d, begin := j.d, int(j.LastLegStart())
	leg := j.n - begin
	gamma := func(weight func(int) float64) *mat.Dense {
		cov := j.free(models.Gaussian{Cov: mat.NewSymDense(d, nil)}, leg, weight).Cov
		return product(pick(cov, rowsOf(d, upTo(0, leg)...), rowsOf(d, leg)), inverse(block(cov, d, leg, leg)))
	}
	shift := plus(gamma(func(k int) float64 { return j.Steering[(2*k-1)*len(j.Steering)/(2*leg)] }), -1, gamma(unweighted))
	var across mat.Dense
	across.Pow(j.transition, leg)
	meanAt := func(k int) *mat.Dense { return column(induced.Mean[k*d:][:d]) }
	change, offset := identity(d*(j.n+1)), mat.NewDense(d*(j.n+1), 1, nil)
	for k := range leg + 1 {
		dk, at := block(shift, d, k, 0), offset.Slice((begin+k)*d, (begin+k+1)*d, 0, 1).(*mat.Dense)
		if j.Class == models.ClassCMF {
			addBlock(change, k, 0, -1, product(dk, &across))
			at.Copy(product(dk, meanAt(j.n)))
		} else {
			addBlock(change, begin+k, j.n, 1, dk)
			at.Sub(at, product(dk, &across, meanAt(begin)))
		}
	}
	mean := plus(offset, 1, product(change, column(induced.Mean)))
	return models.Dense{Dim: d, Mean: mean.RawMatrix().Data, Cov: symmetric(product(change, induced.Cov, change.T()))}
}

// check compares the journey with its dense construction, in which the anchors'
// given components have the given covariance.
func (j *trip) check(t *testing.T, cov mat.Matrix) {
	t.Helper()
	want := j.induced(cov)
	if j.Steering != nil {
		want = j.steered(want)
	}
	sameDensity(t, string(j.Class), must(j.sequence().Dense()), want, 1e-7)
	// Moments, over longer steps that cross the anchors.
	steps := []int{0, 3, j.n - 1, j.n}
	for i, got := range must(models.Moments(must(j.Model(0, float64(j.n))), []float64{0, 3, float64(j.n - 1), float64(j.n)})) {
		k := steps[i]
		nearMatrix(t, fmt.Sprint(j.Class, " mean at ", k), column(got.Mean), column(want.Mean[k*j.d:][:j.d]), 1e-7)
		nearMatrix(t, fmt.Sprint(j.Class, " covariance at ", k), got.Cov, block(want.Cov, j.d, k, k), 1e-7)
	}
}

// correlate ties the origin to the destination, and returns the anchors' covariance.
func (j *trip) correlate() *mat.Dense {
	rows, _, cov := j.given()
	n := len(j.Destinations[0].Mean)
	cross := pick(j.gain(), upTo(0, j.d-1), upTo(0, n-1))
	cross.Scale(0.5, cross)
	j.Correlations = []models.Correlation{{Between: [2]string{"origin", "destination"}, Cov: cross}}
	cov.Slice(0, j.d, len(rows)-n, len(rows)).(*mat.Dense).Copy(cross)
	cov.Slice(len(rows)-n, len(rows), 0, j.d).(*mat.Dense).Copy(cross.T())
	return cov
}

// everyTrip returns a journey of each class that leaves its anchors' density to the user.
func (c chance) everyTrip(rank int) []*trip {
	cml, cmf := c.trip(models.ClassCML, rank), c.trip(models.ClassCMF, rank)
	cml.Steering, cmf.Steering = []float64{0.3, 4}, []float64{2, 0.5, 1}
	return []*trip{c.trip(models.ClassReciprocal, rank), cml, cmf, c.trip(models.ClassWaypoints, rank, 2, c.n-2)}
}

func TestJourneysAreTheirDenseConstruction(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		for _, rank := range []int{c.d, (c.d + 1) / 2} {
			for _, j := range c.everyTrip(rank) {
				j.check(t, j.correlate())
			}
		}
		free := c.trip(models.ClassMarkov, c.d, 3)
		sameDensity(t, "free motion", must(free.sequence().Dense()), free.free(*free.Origin, c.n, unweighted), 1e-9)
	})
}

func TestExactlyKnownAnchors(t *testing.T) {
	forSeeds(t, 10, func(t *testing.T, c chance) {
		for _, j := range c.everyTrip(c.d) {
			j.Origin.Cov.Zero()
			end := j.Destinations[0]
			end.Cov.Zero()
			_, _, cov := j.given()
			j.check(t, cov)
			last := must(models.Moments(must(j.Model(0, float64(c.n))), models.Grid(c.n, 1)))[c.n]
			for i, component := range end.Given {
				if last.Mean[component] != end.Mean[i] || last.Cov.At(component, component) != 0 {
					t.Errorf("%s ends at %v with the variance %g, not exactly at %v", j.Class, last.Mean, last.Cov.At(component, component), end.Mean)
				}
			}
		}
	})
}

func TestClassDecidesTheOriginsCovarianceWithTheNextAnchor(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		coupled, waypoint := c.trip(models.ClassReciprocal, c.d), c.trip(models.ClassCMLWaypoint, c.d, 3)
		coupled.MarkovCoupling, waypoint.Steering = true, []float64{1, 3}
		_, _, independent := coupled.given()
		for j, cov := range map[*trip]*mat.Dense{coupled: independent, waypoint: waypoint.correlate()} {
			rows, _, _ := j.given()
			next := len(j.Destinations[0].Mean)
			if j == waypoint {
				next = len(j.Waypoints[0].Mean)
			}
			dense := must(j.sequence().Dense())
			decided := pick(dense.Cov, rows[:c.d], rows[c.d:c.d+next])
			cov.Slice(0, c.d, c.d, c.d+next).(*mat.Dense).Copy(decided)
			cov.Slice(c.d, c.d+next, 0, c.d).(*mat.Dense).Copy(decided.T())
			j.check(t, cov)
			if !cmByDefinition(dense, 0, c.n, models.Last) || !cmByDefinition(dense, 0, 3, models.Last) {
				t.Errorf("%s is not CM_L ∩ [0,3]-CM_L", j.Class)
			}
			if got := dependenceOf(dense, upTo(0, 1), upTo(3, c.n), []int{2}); j == coupled && got > 1e-9 {
				t.Errorf("the Markov coupling leaves past and future with the correlation %g", got)
			}
		}
	})
}

func TestJourneysHaveTheirClasses(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		all := c.everyTrip(c.d)
		even, coupled, waypoint := c.trip(models.ClassCML, c.d), c.trip("", c.d), c.trip(models.ClassCMLWaypoint, c.d, 3)
		even.Steering, coupled.MarkovCoupling = []float64{2, 2, 2}, true
		want := []membership{isReciprocal, isCMLFrom(c.n / 2), isCMFOnly, isNeither, isReciprocal, isMarkov, isCMLFrom(3), isMarkov}
		for i, j := range append(all, even, coupled, waypoint, c.trip(models.ClassMarkov, c.d)) {
			inClasses(t, fmt.Sprint("journey ", i, " of class ", j.Class), j.sequence().Stacked(), want[i])
		}
	})
}

func TestWithNoOriginAnchorsAreMeasurements(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		j := c.trip(models.ClassWaypoints, c.d, 2, 4)
		rows, mean, noise := j.given()
		own := upTo(c.d, len(rows)-1)
		rows, all := rows[c.d:], upTo(0, c.d*(c.n+1)-1)

		// The steps are the same from any start, so take the origin's.
		free := j.free(*j.Origin, c.n, unweighted)
		cross := pick(free.Cov, all, rows)
		gain := product(cross, inverse(plus(pick(free.Cov, rows, rows), 1, pick(noise, own, own))))
		miss := plus(column(mean[c.d:]), -1, pick(column(free.Mean), rows, []int{0}))
		want := models.Dense{Dim: c.d, Mean: plus(column(free.Mean), 1, product(gain, miss)).RawMatrix().Data, Cov: symmetric(plus(free.Cov, -1, product(gain, cross.T())))}

		j.Origin = nil
		sameEquations(t, "the steps", j.sequence().Stacked().Equations, must(must(want.Sequence()).Markov())[1:])
		if got := membershipOf(must(j.sequence().Classify())); got != isMarkov {
			t.Errorf("the classes are %+v", got)
		}
	})
}

func TestRhoPairsComponentsOfTheSameName(t *testing.T) {
	j := crossing(t)
	origin := spread([]float64{0, 1, 0, 1}, 2, 3, 4, 5)
	j.Origin, j.Correlations = &origin, []models.Correlation{{Between: [2]string{"destination", "origin"}, Rho: 0.5}}
	j.Destinations[0].Anchor = models.Anchor{Given: []int{2, 0}, Gaussian: spread([]float64{7, 8}, 10, 20)}
	cov := must(must(models.SequenceOf(must(j.Model(0, 50)), []float64{0, 50})).Dense()).Cov
	want := mat.NewDense(4, 2, []float64{0.5 * 2 * 20, 0, 0, 0, 0, 0.5 * 4 * 10, 0, 0})
	nearMatrix(t, "the cross-covariance", pick(cov, upTo(0, 3), []int{4, 6}), want, 1e-12)
}

func TestAfterArrival(t *testing.T) {
	origin, end := spread([]float64{0, 1}, 1, 1), spread([]float64{10, 2}, 3, 0.5)
	for after, want := range map[models.After][4]float64{
		models.Stop:     {10, 0, 9, 0},
		models.Continue: {16, 2, 9 + 9*0.25 + 0.1*27/3, 0.25 + 0.1*3},
	} {
		j := models.Journey{Motion: must(models.NCV(0.1)), Origin: &origin, Destinations: []models.Destination{{Anchor: models.Anchor{Gaussian: end}, After: after}}}
		g := must(models.Moments(must(j.Model(0, 8)), []float64{5, 9, 11}))[2]
		nearMatrix(t, fmt.Sprint("mean and variances after ", after), column([]float64{g.Mean[0], g.Mean[1], g.Cov.At(0, 0), g.Cov.At(1, 1)}), column(want[:]), 1e-12)
	}
}

func TestHypothesesShareThePriorsAmongArrivalTimes(t *testing.T) {
	origin := spread([]float64{0}, 0)
	to := func(x, prior float64, arrival models.Arrival) models.Destination {
		return models.Destination{Anchor: models.Anchor{Name: fmt.Sprint(x), Gaussian: spread([]float64{x}, 0)}, Prior: prior, Arrival: arrival}
	}
	j := models.Journey{Motion: must(models.RandomWalk(1)), Origin: &origin, Destinations: []models.Destination{
		to(10, 1, models.ArrivalTimes{4, 8}), to(-20, 2, models.ArrivalWindow{Earliest: 5, Latest: 9}), to(40, 1, models.ArrivalSpeed{Speed: 4, Spread: 0.2}),
	}}
	mixture := must(j.Hypotheses())
	weight, arrival := map[string]float64{}, map[string]float64{}
	for _, h := range mixture {
		weight[h.Destination] += h.Weight
		arrival[h.Destination] += h.Weight * h.Model.End()
	}
	for name, want := range map[string][2]float64{"10": {0.25, 6}, "-20": {0.5, 7}, "40": {0.25, 10 * math.Exp(0.02)}} {
		if math.Abs(weight[name]-want[0]) > 1e-12 || math.Abs(arrival[name]/weight[name]-want[1]) > 2e-3 {
			t.Errorf("%s has the weight %g and the mean arrival %g, want %v", name, weight[name], arrival[name]/weight[name], want)
		}
	}
	g := must(models.MixtureMoments(mixture, []float64{100}))[0]
	nearMatrix(t, "the mixture's mean and variance", column([]float64{g.Mean[0], g.Cov.At(0, 0)}), column([]float64{2.5, 625 - 2.5*2.5}), 1e-12)
}
