package models_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/models"
)

func spread(mean []float64, sd ...float64) models.Gaussian {
	g := models.Gaussian{Mean: mean, Cov: mat.NewSymDense(len(mean), nil)}
	for i := range mean {
		g.Cov.SetSym(i, i, sd[i%len(sd)]*sd[i%len(sd)])
	}
	return g
}

// crossing is a journey of 20 s on two axes.
func crossing(t testing.TB) *models.Journey {
	motion, err := models.NCV(0.5, 2)
	if err != nil {
		t.Fatal(err)
	}
	origin := spread([]float64{0, 5, 10, -1}, 3, 1)
	end := models.Anchor{Name: "port", Gaussian: spread([]float64{100, 4, 30, 2}, 5, 0.5)}
	return &models.Journey{
		Motion: motion, Origin: &origin,
		Destinations: []models.Destination{{Anchor: end, Arrival: models.ArrivalTimes{20}}},
	}
}

func samplerOf(t testing.TB, j *models.Journey, times []float64) (*models.Sampler, []models.Hypothesis) {
	t.Helper()
	mixture, err := j.Hypotheses()
	if err != nil {
		t.Fatal(err)
	}
	s, err := models.NewSampler(mixture, times)
	if err != nil {
		t.Fatal(err)
	}
	return s, mixture
}

// fork is the crossing with a second destination, and three times of arrival at that.
func fork(t testing.TB) *models.Journey {
	j := crossing(t)
	j.Destinations[0].Prior = 1
	other := models.Anchor{Name: "bay", Gaussian: spread([]float64{60, 0, -50, -3}, 2, 1)}
	j.Destinations = append(j.Destinations, models.Destination{Anchor: other, Prior: 3, Arrival: models.ArrivalTimes{14, 17, 22}})
	return j
}

// sampledJourneys returns every class on motions of 1 to 3 axes. The anchors are
// at 0, 8 and 20 s, and have the given standard deviation.
func sampledJourneys(t testing.TB, sd float64) map[string]*models.Journey {
	walk, a := models.RandomWalk(2)
	turn, b := models.Turn(4, 1, 1)
	nca, c := models.NCA(0.1, 0.2, 0.3)
	piecewise, d := models.PiecewiseNCV(2, 1, 2)
	if err := errors.Join(a, b, c, d); err != nil {
		t.Fatal(err)
	}
	all := map[string]*models.Journey{}
	for name, motion := range map[string]models.Motion{"walk": walk, "turn": turn, "nca": nca, "piecewise": piecewise} {
		anchor := func(phase float64) models.Anchor {
			mean := make([]float64, len(motion.States()))
			for i := range mean {
				mean[i] = 10 * math.Sin(phase+float64(i))
			}
			return models.Anchor{Gaussian: spread(mean, sd)}
		}
		for _, class := range []models.Class{models.ClassMarkov, models.ClassReciprocal, models.ClassCML, models.ClassCMF, models.ClassCMLWaypoint, models.ClassWaypoints} {
			origin := anchor(1).Gaussian
			j := &models.Journey{Motion: motion, Origin: &origin, Class: class, Dt: 2}
			j.Destinations = []models.Destination{{Anchor: anchor(2), Arrival: models.ArrivalTimes{20}}}
			if class == models.ClassCMLWaypoint || class == models.ClassWaypoints {
				j.Waypoints = []models.Waypoint{{Anchor: anchor(3), Time: 8}}
			}
			if class == models.ClassCML || class == models.ClassCMF || class == models.ClassCMLWaypoint {
				j.Steering = []float64{1, 3}
			}
			all[name+"/"+string(class)] = j
		}
	}
	return all
}

func samplePaths(t testing.TB, s *models.Sampler, seed uint64, first, n int) []models.Path {
	t.Helper()
	paths := make([]models.Path, n)
	if err := s.Paths(paths, seed, first); err != nil {
		t.Fatal(err)
	}
	return paths
}

func TestSamplerIsFrozen(t *testing.T) {
	s, _ := samplerOf(t, fork(t), models.Grid(10, 2))
	path := samplePaths(t, s, 1, 5, 1)[0]
	want := mat.NewVecDense(4, []float64{36.016409316557834, 2.7384588952798845, 15.682671994460193, -1.9985303780032813})
	if got := path.States.RowView(4); path.Hypothesis != 3 || !mat.EqualApprox(got, want, 1e-11) {
		t.Errorf("hypothesis %d, state %v", path.Hypothesis, mat.Col(nil, 0, got))
	}
	if got := models.SensorSource(1, 5).Uint64(); got != 0xfb24f2e81b22a87a {
		t.Errorf("the sensor's stream starts with %#x", got)
	}
}

func TestARunIsTheSameInAnyBatch(t *testing.T) {
	for _, k := range kernel.Available() {
		t.Setenv("CMTRAJ_KERNEL", k.String())
		for _, j := range []*models.Journey{crossing(t), fork(t)} {
			s, _ := samplerOf(t, j, models.Grid(12, 2))
			all := samplePaths(t, s, 3, 0, 300)
			reused := make([]models.Path, 300)
			for first, n := range []int{1, 2, 3, 5, 8, 9, 31, 33, 63, 64, 65, 129, 0} {
				if err := s.Paths(reused[:n], 3, 7*first); err != nil {
					t.Fatal(err)
				}
				for i, got := range reused[:n] {
					run := 7*first + i
					if got.Hypothesis != s.Hypothesis(3, run) || !mat.Equal(got.States, all[run].States) {
						t.Fatalf("%s: run %d differs in a batch of %d", k, run, n)
					}
				}
			}
		}
	}
}

func TestKernelsSampleTheSamePaths(t *testing.T) {
	for name, j := range sampledJourneys(t, 2) {
		var want []models.Path
		for _, k := range kernel.Available() {
			t.Setenv("CMTRAJ_KERNEL", k.String())
			s, _ := samplerOf(t, j, models.Grid(12, 2))
			got := samplePaths(t, s, 4, 0, 101)
			if want == nil {
				want = got
			}
			for run := range got {
				if !mat.EqualApprox(got[run].States, want[run].States, 1e-10) {
					t.Fatalf("%s: run %d differs on %s", name, run, k)
				}
			}
		}
	}
}

func TestSamplesHitExactAnchorsExactly(t *testing.T) {
	for name, j := range sampledJourneys(t, 0) {
		anchors := map[int][]float64{0: j.Origin.Mean}
		if j.Class != models.ClassMarkov {
			anchors[10] = j.Destinations[0].Mean
		}
		for _, w := range j.Waypoints {
			anchors[4] = w.Mean
		}
		s, _ := samplerOf(t, j, models.Grid(10, 2))
		moments := sampleMoments(t, s, models.Study{Runs: 5000}).Gaussians()
		for k, mean := range anchors {
			want := mat.NewVecDense(len(mean), mean)
			for _, path := range samplePaths(t, s, 0, 0, 70) {
				if got := path.States.RowView(k); !mat.Equal(got, want) {
					t.Fatalf("%s: step %d is %v, want %v", name, k, mat.Col(nil, 0, got), mean)
				}
			}
			if g := moments[k]; !mat.Equal(mat.NewVecDense(len(mean), g.Mean), want) || mat.Norm(g.Cov, 1) != 0 {
				t.Errorf("%s: the sample at step %d has the mean %v and a spread of %g", name, k, g.Mean, mat.Norm(g.Cov, 1))
			}
		}
	}
}

// Between exact ends, a random walk is a Brownian bridge: Cov(x(s), x(t)) = q s (T - t) / T.
func TestSampledPathsHaveTheRightCovarianceAcrossTime(t *testing.T) {
	const runs, q, end = 20000, 2, 20
	times := []float64{1, 5, 5, 12.5, 19}
	s, _ := samplerOf(t, sampledJourneys(t, 0)["walk/reciprocal"], times)
	data := mat.NewDense(runs, len(times), nil)
	for run, path := range samplePaths(t, s, 5, 0, runs) {
		data.SetRow(run, path.States.RawMatrix().Data)
	}
	var cov mat.SymDense
	stat.CovarianceMatrix(&cov, data, nil)
	for i, late := range times {
		for j, early := range times[:i+1] {
			if want := q * early * (end - late) / end; math.Abs(cov.At(i, j)-want) > 5*math.Sqrt(2*cov.At(i, i)*cov.At(j, j)/runs) {
				t.Errorf("Cov(x(%g), x(%g)) = %g, want %g", early, late, cov.At(i, j), want)
			}
		}
	}
}

func TestRunsPickHypothesesByWeight(t *testing.T) {
	const runs = 40000
	_, mixture := samplerOf(t, crossing(t), []float64{0})
	weights := []float64{0, 1, 0, 6, 3, 0}
	m := mixture[0].Model
	mixture = nil
	for _, w := range weights {
		mixture = append(mixture, models.Hypothesis{Weight: w, Model: m})
	}
	s, err := models.NewSampler(mixture, []float64{0})
	if err != nil {
		t.Fatal(err)
	}
	counts := make([]float64, len(weights))
	for run := range runs {
		counts[s.Hypothesis(1, run)]++
	}
	for i, w := range weights {
		if want := runs * w / 10; math.Abs(counts[i]-want) > 4*math.Sqrt(want) {
			t.Errorf("hypothesis %d has %g runs, want %g", i, counts[i], want)
		}
	}
}

func TestDrawFollowsItsSource(t *testing.T) {
	s, _ := samplerOf(t, crossing(t), models.Grid(10, 2))
	src := rand.NewPCG(1, 2)
	first, a := s.Draw(src)
	second, b := s.Draw(src)
	again, c := s.Draw(rand.NewPCG(1, 2))
	if err := errors.Join(a, b, c); err != nil {
		t.Fatal(err)
	}
	if !mat.Equal(first.States, again.States) || mat.Equal(first.States, second.States) {
		t.Error("paths do not follow the source")
	}
}

func TestSensorDrawStaysInRange(t *testing.T) {
	radar := models.Sensor{SD: []float64{50, 20, 20}, Site: []float64{0, 0, 0}}
	plain := models.Sensor{SD: []float64{3}}
	rng, v, squares := rand.New(models.SensorSource(1, 0)), make([]float64, 3), 0.0
	for range 5000 {
		if radar.Draw(v, []float64{0, 1, 40}, rng); v[0] < 0 || v[1] < 0 || v[1] >= 360 || math.Abs(v[2]) > 90 {
			t.Fatalf("the radar reports %v", v)
		}
		plain.Draw(v[:1], []float64{7}, rng)
		squares += (v[0] - 7) * (v[0] - 7) / 5000
	}
	if math.Abs(squares-9) > 0.7 {
		t.Errorf("the noise has the variance %g, want 9", squares)
	}
}

func TestSamplerRefuses(t *testing.T) {
	_, good := samplerOf(t, crossing(t), []float64{0})
	_, walk := samplerOf(t, sampledJourneys(t, 1)["walk/markov"], []float64{0})
	_, grid := samplerOf(t, sampledJourneys(t, 1)["piecewise/markov"], []float64{0})
	flat, _ := (&models.Journey{Motion: crossing(t).Motion, Class: models.ClassMarkov}).Hypotheses()
	for name, test := range map[string]struct {
		mixture []models.Hypothesis
		times   []float64
		want    error
	}{
		"no hypotheses":     {nil, []float64{0}, nil},
		"no times":          {good, nil, nil},
		"falling times":     {good, []float64{2, 1}, nil},
		"a time of NaN":     {good, []float64{math.NaN()}, nil},
		"no weight":         {[]models.Hypothesis{{Model: good[0].Model}}, []float64{0}, nil},
		"different states":  {[]models.Hypothesis{good[0], walk[0]}, []float64{0}, nil},
		"no origin":         {flat, []float64{0}, models.ErrNoOrigin},
		"a time off a grid": {grid, []float64{0.7}, models.ErrOffGrid},
	} {
		if _, err := models.NewSampler(test.mixture, test.times); err == nil || test.want != nil && !errors.Is(err, test.want) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestSamplerReportsOverflow(t *testing.T) {
	motion, err := models.Custom([]string{"x"}, 1, mat.NewDiagDense(1, []float64{1e10}), mat.NewDiagDense(1, []float64{1}))
	if err != nil {
		t.Fatal(err)
	}
	origin := spread([]float64{0}, 1)
	s, _ := samplerOf(t, &models.Journey{Motion: motion, Origin: &origin, Class: models.ClassMarkov}, models.Grid(40, 1))
	if s.Paths(make([]models.Path, 3), 1, 0) == nil {
		t.Error("infinite paths are no error")
	}
	if _, err := s.Moments(context.Background(), models.Study{Runs: 3}); err == nil {
		t.Error("infinite moments are no error")
	}
}
