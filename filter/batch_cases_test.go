package filter_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// batchCase is a model, and the fixes that a batch is to expect of it.
type batchCase struct {
	name   string
	model  models.Model
	sensor models.Sensor
	times  []float64
}

// batchDensity returns a random density. Its components are correlated if dense.
func batchDensity(rng *rand.Rand, d int, scale float64, dense bool) models.Gaussian {
	g, root := models.Gaussian{Cov: mat.NewSymDense(d, nil)}, mat.NewDense(d, d, nil)
	for i := range d {
		g.Mean = append(g.Mean, 10*rng.NormFloat64())
		root.Set(i, i, 1+rng.Float64())
		for j := 0; j < i && dense; j++ {
			root.Set(i, j, rng.NormFloat64()/2)
		}
	}
	g.Cov.SymOuterK(scale, root)
	return g
}

// batchCases returns every class, on motions of 1 to 3 axes, with anchors that
// are independent, correlated or exactly known. The times include a repeat, a
// waypoint's, the arrival and two after it.
func batchCases(t testing.TB) []batchCase {
	rng := rand.New(rand.NewPCG(6, 1))
	var cases []batchCase
	for _, motion := range []struct {
		name string
		make func() (models.Motion, error)
	}{
		{"walk1", func() (models.Motion, error) { return models.RandomWalk(2) }},
		{"ncv2", func() (models.Motion, error) { return models.NCV(0.5, 2) }},
		{"nca3", func() (models.Motion, error) { return models.NCA(0.1, 0.2, 0.3) }},
		{"turn2", func() (models.Motion, error) { return models.Turn(9, 1, 1) }},
		{"piecewise2", func() (models.Motion, error) { return models.PiecewiseNCV(1, 1, 2) }},
	} {
		free, err := motion.make()
		if err != nil {
			t.Fatal(err)
		}
		d, axes := len(free.States()), len(models.Positions(free.States()))
		for n, class := range []models.Class{models.ClassMarkov, models.ClassReciprocal, models.ClassCML, models.ClassCMF, models.ClassCMLWaypoint, models.ClassWaypoints} {
			for _, anchors := range []string{"independent", "correlated", "exact"} {
				density := func() models.Gaussian {
					if anchors == "exact" {
						return batchDensity(rng, d, 0, false)
					}
					return batchDensity(rng, d, 4, anchors == "correlated")
				}
				origin := density()
				j := models.Journey{Motion: free, Origin: &origin, Class: class, Dt: 1}
				j.Destinations = []models.Destination{{Anchor: models.Anchor{Name: "end", Gaussian: density()}, After: models.After(n % 2)}}
				if class == models.ClassCMLWaypoint || class == models.ClassWaypoints {
					j.Waypoints = []models.Waypoint{{Anchor: models.Anchor{Name: "gate", Gaussian: density()}, Time: 4}}
				}
				if class == models.ClassCML || class == models.ClassCMF || class == models.ClassCMLWaypoint {
					j.Steering = []float64{1, 3}
				}
				if anchors == "correlated" {
					j.Correlations = []models.Correlation{{Between: [2]string{"origin", "destination"}, Rho: 0.5}}
				}
				m, err := j.Model(0, 10)
				if err != nil {
					t.Fatal(motion.name, class, anchors, err)
				}
				cases = append(cases, batchCase{
					motion.name + "/" + string(class) + "/" + anchors, m,
					models.Sensor{SD: []float64{1, 0.5, 2}[:axes]}, []float64{0, 1, 3, 3, 4, 6, 9, 10, 11, 13},
				})
			}
		}
	}
	return cases
}

// fixes returns n tracks drawn from the case's model, with a share of their values missing.
func (c batchCase) fixes(t testing.TB, n int, missing float64) [][]float64 {
	sampler, err := models.NewSampler([]models.Hypothesis{{Weight: 1, Model: c.model}}, c.times)
	if err != nil {
		t.Fatal(err)
	}
	paths := make([]models.Path, n)
	if err := sampler.Paths(paths, 9, 0); err != nil {
		t.Fatal(err)
	}
	tracks := make([][]float64, n)
	for run, path := range paths {
		rng := rand.New(models.SensorSource(9, run))
		for k := range c.times {
			for axis, state := range models.Positions(c.model.States()) {
				v := path.States.At(k, state) + c.sensor.SD[axis]*rng.NormFloat64()
				if rng.Float64() < missing {
					v = math.NaN()
				}
				tracks[run] = append(tracks[run], v)
			}
		}
	}
	return tracks
}

// conditioned returns the density of the stacked state at time number last,
// given the fixes up to then, and their NIS and log-likelihood. It conditions
// their joint density in one piece, and shares nothing with any filter.
func (c batchCase) conditioned(t testing.TB, fixes []float64, last int) (g models.Gaussian, nis, logLikelihood float64) {
	start, d, axes := c.model.Start(), len(c.model.States()), len(c.sensor.SD)
	n := len(start.Mean)
	// The stacked state is mean + load·e, for one long standard normal e.
	mean, load := mat.NewVecDense(n, append([]float64(nil), start.Mean...)), mat.NewDense(n, n+(d+axes)*len(c.times), nil)
	if start.Root != nil {
		load.Copy(start.Root)
	}
	var errs, loads []float64
	previous := 0.0
	for k, time := range c.times[:last+1] {
		var step models.Step
		if err := c.model.Step(&step, previous, time); err != nil {
			t.Fatal(err)
		}
		var movedMean mat.VecDense
		var moved mat.Dense
		movedMean.MulVec(step.Transition, mean)
		movedMean.AddVec(&movedMean, mat.NewVecDense(d, step.Offset))
		mean.CopyVec(&movedMean)
		moved.Mul(step.Transition, load)
		first := n + k*(d+axes)
		moved.Slice(0, d, first, first+d).(*mat.Dense).Copy(step.Noise)
		load.Copy(&moved)
		for axis, state := range models.Positions(c.model.States()) {
			if z := fixes[k*axes+axis]; !math.IsNaN(z) {
				row := mat.Row(nil, state, load)
				row[first+d+axis] = c.sensor.SD[axis]
				errs, loads = append(errs, z-mean.AtVec(state)), append(loads, row...)
			}
		}
		previous = time
	}
	if m := len(errs); m > 0 {
		// With the loads' transpose equal to Q·R, the fixes give the first m of Q'e.
		var qr mat.QR
		var q, r, turned mat.Dense
		var known, shift mat.VecDense
		qr.Factorize(mat.NewDense(m, len(loads)/m, loads).T())
		qr.QTo(&q)
		qr.RTo(&r)
		if err := known.SolveVec(r.Slice(0, m, 0, m).T(), mat.NewVecDense(m, errs)); err != nil {
			t.Fatal(err)
		}
		turned.Mul(load, &q)
		shift.MulVec(turned.Slice(0, n, 0, m), &known)
		mean.AddVec(mean, &shift)
		load = turned.Slice(0, n, m, len(loads)/m).(*mat.Dense)
		nis = mat.Dot(&known, &known)
		logLikelihood = -nis / 2
		for i := range m {
			logLikelihood -= math.Log(math.Abs(r.At(i, i)) * math.Sqrt(2*math.Pi))
		}
	}
	g = models.Gaussian{Mean: mean.RawVector().Data, Cov: new(mat.SymDense)}
	g.Cov.SymOuterK(1, load)
	return g, nis, logLikelihood
}
