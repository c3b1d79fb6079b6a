package models_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/cmtraj/cmtraj/models"
)

// randomHeading has two components with full covariances, on two axes and a past of two steps.
func randomHeading() models.HeadingParameters {
	const size = 16
	random := rand.New(rand.NewPCG(1, 2))
	p := models.HeadingParameters{Axes: 2, Dt: 0.5, Past: 2, Waypoint: 2, Endpoint: 5, Slow: 1}
	for i := range 2 {
		mean, root, cov := make([]float64, size), mat.NewDense(size, 2*size, nil), mat.NewSymDense(size, nil)
		for j := range mean {
			mean[j] = random.Float64()
		}
		root.Apply(func(int, int, float64) float64 { return random.NormFloat64() / 4 }, root)
		cov.SymOuterK(1, root)
		p.Components = append(p.Components, models.HeadingComponent{Weight: float64(i + 1), Gaussian: models.Gaussian{Mean: mean, Cov: cov}, Q: 0.1 + float64(i)})
	}
	return p
}

// northwardJourney returns the weight and the journey of a component, by dense
// conditioning, for an object at (10, 20) that heads north in a frame with a unit of 4 m.
func northwardJourney(c models.HeadingComponent, past []float64, left float64) (float64, *models.Journey) {
	normal, _ := distmv.NewNormal(c.Mean, c.Cov, nil)
	seen, anchors := []int{0, 1, 2, 3}[:len(past)], []int{}
	for i := range 12 {
		anchors = append(anchors, 4-len(past)+i)
	}
	marginal, _ := normal.MarginalNormal(seen, nil)
	given, _ := normal.ConditionNormal(seen, past, nil)
	given, _ = given.MarginalNormal(anchors, nil)
	turn := mat.NewDense(12, 12, nil)
	for i := 0; i < 12; i += 4 {
		for j, unit := range []float64{4, 4 / 0.5} {
			turn.Set(i+j, i+2+j, -left*unit)
			turn.Set(i+2+j, i+j, unit)
		}
	}
	var local mat.SymDense
	var mean mat.VecDense
	var cov mat.Dense
	given.CovarianceMatrix(&local)
	mean.MulVec(turn, mat.NewVecDense(12, given.Mean(nil)))
	cov.Product(turn, &local, turn.T())
	part := func(i, j int) *mat.Dense { return mat.DenseCopyOf(cov.Slice(4*i, 4*i+4, 4*j, 4*j+4)) }
	anchor := func(i int) models.Gaussian {
		return models.Gaussian{Mean: floats.AddTo(make([]float64, 4), mean.RawVector().Data[4*i:4*i+4], []float64{10, 0, 20, 0}), Cov: mat.NewSymDense(4, part(i, i).RawMatrix().Data)}
	}
	q := c.Q * 16 / 0.125
	return c.Weight * marginal.Prob(past), &models.Journey{
		Motion: must(models.NCV(q, q)), Origin: new(anchor(0)),
		Waypoints:    []models.Waypoint{{Anchor: models.Anchor{Name: "w", Gaussian: anchor(1)}, Time: 1}},
		Destinations: []models.Destination{{Anchor: models.Anchor{Name: "d", Gaussian: anchor(2)}, Arrival: models.ArrivalTimes{2.5}}},
		Correlations: []models.Correlation{
			{Between: [2]string{"origin", "w"}, Cov: part(0, 1)}, {Between: [2]string{"origin", "destination"}, Cov: part(0, 2)}, {Between: [2]string{"w", "destination"}, Cov: part(1, 2)},
		},
	}
}

func TestHeadingIsAMixtureOfJourneys(t *testing.T) {
	const now = 100
	p := randomHeading()
	recent := [][]float64{{10, 20}, {10, 17}, {11, 15}}
	for steps := 1; steps <= 2; steps++ {
		mixture := must(must(models.NewHeading(p)).Given(now, recent[:steps+1], must(models.NCV(1, 1))))
		if len(mixture) != 4 {
			t.Fatalf("there are %d models, want two and their mirror images", len(mixture))
		}
		var got, want []float64
		for i, h := range mixture {
			left := float64(1 - 2*(i%2))
			weight, journey := northwardJourney(p.Components[i/2], []float64{0.75, 0, 0.5, 0.25 * left}[:2*steps], left)
			got, want = append(got, h.Weight), append(want, weight)
			for _, time := range []float64{0, 0.3, 1, 1.7, 2.5} {
				a, b := must(models.Moments(h.Model, []float64{now + time}))[0], must(models.Moments(must(journey.Model(0, 2.5)), []float64{time}))[0]
				if !floats.EqualApprox(a.Mean, b.Mean, 1e-9) || !mat.EqualApprox(a.Cov, b.Cov, 1e-9) {
					t.Errorf("past of %d, model %d, at %g s: got %v, want %v", steps, i, time, a, b)
				}
			}
		}
		if floats.Scale(1/floats.Sum(want), want); !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("the weights are %v, want %v", got, want)
		}
	}
}

func TestWrongHeadingsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*models.HeadingParameters){
		"one axis":      func(p *models.HeadingParameters) { p.Axes = 1 },
		"no step":       func(p *models.HeadingParameters) { p.Dt = 0 },
		"late waypoint": func(p *models.HeadingParameters) { p.Waypoint = p.Endpoint },
		"other past":    func(p *models.HeadingParameters) { p.Past = 3 },
		"no component":  func(p *models.HeadingParameters) { p.Components = nil },
		"no weight":     func(p *models.HeadingParameters) { p.Components[1].Weight = 0 },
		"NaN":           func(p *models.HeadingParameters) { p.Components[1].Mean[3] = math.NaN() },
		"indefinite":    func(p *models.HeadingParameters) { p.Components[0].Cov.SetSym(2, 2, -1) },
	} {
		p := randomHeading()
		spoil(&p)
		if _, err := models.NewHeading(p); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	if _, err := must(models.NewHeading(randomHeading())).Given(0, [][]float64{{1, 2}}, must(models.NCV(1, 1))); err == nil {
		t.Error("one position gave a heading")
	}
}

// walkTo returns a random walk from exactly 0 to the given place at 10 s.
func walkTo(name string, weight, place, sd, q float64) models.Hypothesis {
	at := func(mean, sd float64) models.Gaussian {
		return models.Gaussian{Mean: []float64{mean}, Cov: mat.NewSymDense(1, []float64{sd * sd})}
	}
	j := models.Journey{Motion: must(models.RandomWalk(q)), Origin: new(at(0, 0)), Destinations: []models.Destination{
		{Anchor: models.Anchor{Name: name, Gaussian: at(place, sd)}, Arrival: models.ArrivalTimes{10}},
	}}
	return models.Hypothesis{Destination: name, Weight: weight, Model: must(j.Model(0, 10))}
}

func TestRepresentativesOfANormalLieNearItsQuartiles(t *testing.T) {
	// So many times are drawn twice rather than kept, which must change nothing.
	for _, steps := range []int{3, 3000} {
		paths := must(models.Representatives([]models.Hypothesis{walkTo("d", 1, 0, 1, 1e-6)}, models.Grid(steps, 10/float64(steps))[1:], 2))
		a, b := paths[0].States.At(steps-1, 0), paths[1].States.At(steps-1, 0)
		if math.Abs(math.Abs(a-b)/2-0.6745) > 0.07 || math.Abs(a+b) > 0.3 || math.Abs(paths[0].Weight+paths[1].Weight-1) > 1e-12 {
			t.Errorf("%d steps: the paths end at %g and %g", steps, a, b)
		}
	}
}

func TestOneCertainPathHasOneRepresentative(t *testing.T) {
	paths := must(models.Representatives([]models.Hypothesis{walkTo("d", 1, 7, 0, 1)}, []float64{10}, 5))
	if len(paths) != 1 || math.Abs(paths[0].States.At(0, 0)-7) > 1e-9 {
		t.Errorf("got %v", paths)
	}
}

func ExampleRepresentatives() {
	mixture := []models.Hypothesis{walkTo("east", 0.3, 100, 1, 1), walkTo("west", 0.7, -50, 1, 1)}
	paths, err := models.Representatives(mixture, []float64{5, 10}, 2)
	if err != nil {
		panic(err)
	}
	for _, p := range paths {
		fmt.Printf("%s, %.1f: %.0f\n", p.Destination, p.Weight, p.States.RawMatrix().Data)
	}
	// Output:
	// west, 0.7: [-25 -50]
	// east, 0.3: [50 100]
}
