package models_test

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// voyage returns a journey of 1,500 s on one axis, in the given number of steps.
func voyage(motion models.Motion, steps int, class models.Class, steering ...float64) *models.Journey {
	d := len(motion.States())
	origin, end := spread([]float64{2000, 70, 0}[:d], []float64{40, 3, 0.1}[:d]...), spread([]float64{110000, 60, 0}[:d], []float64{300, 4, 0.2}[:d]...)
	return &models.Journey{
		Motion: motion, Origin: &origin, Class: class, Steering: steering, Dt: 1500 / float64(steps),
		Destinations: []models.Destination{{Anchor: models.Anchor{Gaussian: end}}},
	}
}

func sequenceOf(j *models.Journey) *models.Sequence {
	times := models.Grid(int(math.Round(1500/j.Dt)), j.Dt)
	return must(models.SequenceOf(must(j.Model(0, times[len(times)-1])), times))
}

func TestLongSequencesKeepTheirClasses(t *testing.T) {
	const n = 10_000
	for name, motion := range map[string]models.Motion{
		"ncv": must(models.NCV(0.05)), "nca": must(models.NCA(1e-6)), "piecewise": must(models.PiecewiseNCV(1500.0/n, 0.3)),
	} {
		coupled := voyage(motion, n, "")
		coupled.MarkovCoupling = true
		for i, test := range []struct {
			journey *models.Journey
			want    membership
		}{
			{coupled, isMarkov},
			{voyage(motion, n, models.ClassCML, 2, 2), isReciprocal},
			{voyage(motion, n, models.ClassCML, 1, 1, 1, 1.01), isCMLFrom(3 * n / 4)},
			{voyage(motion, n, models.ClassCMF, 1, 3), isCMFOnly},
		} {
			got := must(sequenceOf(test.journey).Classify())
			if membershipOf(got) != test.want || got.Singular != (name == "piecewise") || got.Unproved != (got.Singular && got.CML.Holds && !got.Markov.Holds) {
				t.Errorf("%s, journey %d: the classes are %+v, want %+v", name, i, got, test.want)
			}
		}
	}
}

// A table of Γ carries more rounding than a model's own gains do.
func TestLongRepresentationsKeepTheirClasses(t *testing.T) {
	const n = 10_000
	s := sequenceOf(voyage(must(models.NCV(0.05)), n, ""))
	for _, end := range bothEnds {
		if got := must(must(must(s.Representation(end)).Sequence()).Classify()); membershipOf(got) != isReciprocal {
			t.Errorf("through %v the classes are %+v", end, got)
		}
	}
	// A smooth change to Γ breaks the condition at every step, and at each very little.
	r := must(s.Representation(models.Last))
	for k, gamma := range r.Gamma[:n/2] {
		rate := 2 * math.Pi / 1500
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / n)
		gamma.Set(0, 0, gamma.At(0, 0)+0.01*math.Pow(sin, 4))
		gamma.Set(1, 0, gamma.At(1, 0)+0.04*rate*math.Pow(sin, 3)*cos)
	}
	if got := must(must(r.Sequence()).Classify()); got.Reciprocal.Holds || !got.CML.Holds || max(got.ReciprocalFrom-n/2, n/2-got.ReciprocalFrom) > n/100 {
		t.Errorf("with Γ bent up to step %d the classes are %+v", n/2, got)
	}
}

func TestClassificationTakesLinearMemory(t *testing.T) {
	allocated := func(steps int) float64 {
		var before, after runtime.MemStats
		j := voyage(must(models.NCV(0.05)), steps, models.ClassCML, 1, 3)
		runtime.ReadMemStats(&before)
		must(sequenceOf(j).Classify())
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if ratio := allocated(5000) / allocated(500); ratio > 11 {
		t.Errorf("ten times the steps take %.1f times the memory", ratio)
	}
}

func BenchmarkClassify(b *testing.B) {
	for _, steps := range []int{1000, 10_000, 100_000} {
		s := sequenceOf(voyage(must(models.NCV(0.05)), steps, models.ClassCML, 1, 3))
		b.Run(fmt.Sprint("N=", steps), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(s.Classify())
			}
		})
	}
}

// inUnits returns equations for the state scale·x.
func inUnits(equations []models.Equation, scale *mat.DiagDense) (out []models.Equation) {
	gain := func(g *mat.Dense) *mat.Dense {
		if g == nil {
			return nil
		}
		return product(scale, g, inverse(scale))
	}
	for _, e := range equations {
		out = append(out, models.Equation{Prev: gain(e.Prev), Anchor: gain(e.Anchor), Noise: symmetric(product(scale, e.Noise, scale))})
	}
	return out
}

func TestClassesAndResidualsDoNotDependOnUnits(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		scale := mat.NewDiagDense(c.d, []float64{1e9, 1e-7, 3, 1e-12}[:c.d])
		for from := -1; from <= 2; from++ {
			m := c.spectrum(from)
			a, b := must(m.Sequence()), must(models.CML(inUnits(m, scale)).Sequence())
			for _, pair := range [][2]models.Classes{
				{must(a.Classify()), must(b.Classify())},
				{must(must(a.Dense()).Classify()), must(must(b.Dense()).Classify())},
			} {
				if membershipOf(pair[0]) != membershipOf(pair[1]) || math.Abs(pair[0].Markov.Residual-pair[1].Markov.Residual) > 1e-9 {
					t.Errorf("the classes %+v became %+v", pair[0], pair[1])
				}
			}
		}
	})
}

func TestResidualIsTheCorrelationOfPastAndFuture(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		c.d = 1
		m := c.cml()
		got, cov := must(must(m.Sequence()).IsCM(0, c.n, models.First)), denseOf(m).Cov
		past, future, given := upTo(1, got.Step-1), upTo(got.Step+1, c.n), []int{0, got.Step}
		part := func(a, b []int) *mat.Dense {
			return plus(pick(cov, a, b), -1, product(pick(cov, a, given), inverse(pick(cov, given, given)), pick(cov, given, b)))
		}
		want := math.Sqrt(mat.Trace(product(inverse(part(past, past)), part(past, future), inverse(part(future, future)), part(future, past))))
		if math.Abs(got.Residual-want) > 1e-6 {
			t.Errorf("the residual is %g, but the canonical correlation %g", got.Residual, want)
		}
	})
}

func TestSingularSequencesAreClassedByDefinition(t *testing.T) {
	const n = 40
	ncv := must(models.NCV(0.05))
	pinned, known, closed := voyage(ncv, n, models.ClassCML, 1, 3), voyage(ncv, n, ""), voyage(ncv, n, models.ClassCML, 1, 3)
	pinned.Destinations[0].Cov.Zero()
	known.Origin.Cov.SetSym(1, 1, 0)
	// Given x[0] this one knows x[N], so it is CM_F as well as CM_L.
	closed.Correlations = []models.Correlation{{Between: [2]string{"origin", "destination"}, Rho: 1}}
	// With this noise, each state tells the position and velocity before it exactly.
	through := voyage(must(models.PiecewiseNCA(1500.0/n, 1e-4)), n, models.ClassCMLWaypoint)
	through.Waypoints = []models.Waypoint{{Anchor: models.Anchor{Given: []int{0}, Gaussian: spread([]float64{45000}, 2000)}, Time: 600}}
	for name, test := range map[string]struct {
		journey *models.Journey
		want    membership
	}{
		"a waypoint":         {through, isCMLFrom(16)},
		"a known end":        {pinned, isMarkov},
		"a known velocity":   {known, isReciprocal},
		"ends that are tied": {closed, membership{cml: true, cmf: true, from: n / 2}},
		"piecewise":          {voyage(must(models.PiecewiseNCV(1500.0/n, 0.01)), n, ""), isReciprocal},
		"steered piecewise":  {voyage(must(models.PiecewiseNCA(1500.0/n, 1e-4)), n, models.ClassCML, 1, 3), isCMLFrom(n / 2)},
	} {
		s := sequenceOf(test.journey)
		if got := must(s.Classify()); membershipOf(got) != test.want || !got.Singular || got.Unproved {
			t.Errorf("%s: the classes are %+v, want %+v", name, got, test.want)
		}
		refusedAs[*mat.SymDense](t, name+": precision", models.ErrSingular)(s.Precision())
		refusedAs[float64](t, name+": density", models.ErrSingular)(s.LogDensity(mat.NewDense(n+1, s.Dim(), nil)))
		refusedAs[models.Classes](t, name+": from the covariance", models.ErrSingular)(must(s.Dense()).Classify())
		sameDensity(t, name+": as CM_L", must(must(must(s.CML()).Sequence()).Dense()), must(s.Dense()), 1e-9)
	}
}

func TestSingularNoiseKeepsTheClassesOfJourneys(t *testing.T) {
	forSeeds(t, 2*seeds, func(t *testing.T, c chance) {
		c.n += 6
		all := c.everyTrip((c.d + 1) / 2)
		for i, want := range []membership{isReciprocal, isCMLFrom(c.n / 2), isCMFOnly, isNeither} {
			if got := must(all[i].sequence().Classify()); membershipOf(got) != want {
				t.Errorf("%s: the classes are %+v, want %+v", all[i].Class, got, want)
			}
		}
	})
}

// scaledVoyage returns a journey whose anchors are from a thousandth to a hundred
// times as wide as its free motion, over steps and noises of many sizes.
func (c chance) scaledVoyage(class models.Class, steering ...float64) *models.Journey {
	power := func(low, high float64) float64 { return math.Pow(10, low+(high-low)*c.Float64()) }
	q, dt := power(-6, 2), 1500/float64(c.n)
	motion := []models.Motion{
		must(models.NCV(q)), must(models.NCA(q)), must(models.PiecewiseNCV(dt, q)), must(models.PiecewiseNCA(dt, q)), must(models.Damped(power(2, 4), q)),
	}[c.IntN(5)]
	_, noise := stepOf(motion, 1500)
	j := voyage(motion, c.n, class, steering...)
	if class == models.ClassCMLWaypoint {
		j.Waypoints = []models.Waypoint{{Anchor: models.Anchor{Given: []int{0}, Gaussian: spread([]float64{0}, power(-3, 2)*math.Sqrt(noise.At(0, 0)))}, Time: 375}}
	}
	for i := range motion.States() {
		j.Origin.Cov.SetSym(i, i, power(-6, 4)*noise.At(i, i))
		j.Destinations[0].Cov.SetSym(i, i, power(-6, 4)*noise.At(i, i))
	}
	return j
}

func TestClassesHoldAtEveryScale(t *testing.T) {
	forSeeds(t, 2*seeds, func(t *testing.T, c chance) {
		c.n *= 4
		for i, j := range []*models.Journey{
			c.scaledVoyage(""), c.scaledVoyage(models.ClassCML, 1, 3), c.scaledVoyage(models.ClassCMF, 1, 3), c.scaledVoyage(models.ClassCMLWaypoint),
		} {
			want := []membership{isReciprocal, isCMLFrom(c.n / 2), isCMFOnly, isCMLFrom(c.n / 4)}[i]
			if got := must(sequenceOf(j).Classify()); membershipOf(got) != want {
				t.Errorf("%q with %v: the classes are %+v, want %+v", j.Class, j.Motion.States(), got, want)
			}
		}
	})
}

func TestAnchorsThatAreNoStateAreClassedToo(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		// A hidden vector that acts on steps 3 and 4 ties only those and step 2.
		start := c.gaussian(2 * c.d)
		m := models.Stacked{Start: models.Start{Mean: start.Mean, Root: identity(2 * c.d)}, Equations: c.markov()[1:]}
		m.Equations[2].Anchor = c.gain()
		inClasses(t, "acting on one step", m, isMarkov)
		m.Equations[3].Anchor = c.gain()
		inClasses(t, "acting on two", m, isNeither)
		m.Start.Flat = identity(2 * c.d)
		refusedAs[models.Classes](t, "with no origin", models.ErrNoOrigin)(must(m.Sequence()).Classify())
	})
}

func TestShortSequences(t *testing.T) {
	forSeeds(t, 5, func(t *testing.T, c chance) {
		for c.n = 1; c.n <= 3; c.n++ {
			inClasses(t, fmt.Sprint(c.n, " steps"), c.cml(), []membership{isMarkov, isReciprocal, isCMLFrom(1)}[c.n-1])
			m := c.spectrum(0)
			sameEquations(t, "induced", must(must(m.InducedBy(c.gaussian(c.d), c.gaussian(c.d))).Induce())[1:c.n], m[1:c.n])
		}
	})
}
