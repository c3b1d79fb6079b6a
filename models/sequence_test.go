package models_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/cmtraj/cmtraj/models"
)

func TestPrecisionDensityAndMomentsOfEveryForm(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		for _, form := range c.everyClass() {
			what, s, want := fmt.Sprintf("%T", form), must(form.Sequence()), denseOf(form)
			nearMatrix(t, what+": precision", must(s.Precision()), inverse(want.Cov), 1e-8)

			path := c.vector(len(want.Mean))
			normal, _ := distmv.NewNormal(want.Mean, want.Cov, nil)
			if got := must(s.LogDensity(mat.NewDense(c.n+1, c.d, path))); math.Abs(got/normal.LogProb(path)-1) > 1e-8 {
				t.Errorf("%s: the log density is %g, want %g", what, got, normal.LogProb(path))
			}

			m := must(must(s.Stacked().Sequence()).Model(models.Timeline{States: stateNames(c.d), Times: models.Grid(c.n, 0.1)}))
			for i, got := range must(models.Moments(m, []float64{0.3, 0.4, 0.6})) {
				k := []int{3, 4, 6}[i]
				nearMatrix(t, what+": mean", column(got.Mean), column(want.Mean[k*c.d:][:c.d]), 1e-9)
				nearMatrix(t, what+": covariance", got.Cov, block(want.Cov, c.d, k, k), 1e-9)
			}
			refusedAs[[]models.Gaussian](t, "between steps", models.ErrOffGrid)(models.Moments(m, []float64{0.25}))
		}
	})
}

func TestInducingNeedsNoInverseOfTheNoise(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		m := c.markov()
		for k := 1; k <= c.n; k++ {
			thin := column(c.vector(c.d))
			m[k].Noise = symmetric(product(thin, thin.T()))
		}
		sameDensity(t, "the induced model", denseOf(must(m.Induce())), denseOf(m), 1e-7)
	})
}

func TestFreeMotionFillsInBetweenSteps(t *testing.T) {
	// Two times in one step, times just beside a step, and the first and last steps.
	times := []float64{0, 1e-3, 40, 100, 149.999, 150, 150.001, 460, 610, 620, 1100, 1499, 1500}
	for _, motion := range []models.Motion{must(models.NCV(0.05)), must(models.NCA(1e-6)), must(models.Damped(200, 0.05))} {
		through, pinned := voyage(motion, 10, models.ClassCMLWaypoint, 1, 3), voyage(motion, 10, "")
		through.Waypoints = []models.Waypoint{{Anchor: models.Anchor{Given: []int{0}, Gaussian: spread([]float64{45000}, 200)}, Time: 600}}
		pinned.Origin.Cov.Zero()
		pinned.Destinations[0].Cov.Zero()
		for _, j := range []*models.Journey{voyage(motion, 10, models.ClassCML, 5, 1, 2), voyage(motion, 10, models.ClassCMF, 1, 3), through, pinned} {
			table := must(sequenceOf(j).Model(models.Timeline{States: motion.States(), Times: models.Grid(10, 150), Between: motion}))
			got, want := must(models.SequenceOf(table, times)), must(models.SequenceOf(must(j.Model(0, 1500)), times))
			sameDensity(t, fmt.Sprint(j.Class, motion.States()), must(got.Dense()), must(want.Dense()), 1e-9)
		}
	}
}

func TestStepsOfAnotherMotionCannotBeFilledIn(t *testing.T) {
	s := sequenceOf(voyage(must(models.Damped(200, 0.05)), 10, ""))
	ncv := must(models.NCV(0.05))
	m := must(s.Model(models.Timeline{States: ncv.States(), Times: models.Grid(10, 150), Between: ncv}))
	refusedAs[[]models.Gaussian](t, "moments", models.ErrOffGrid)(models.Moments(m, []float64{200, 250}))
}

func TestStepsAllocateNothing(t *testing.T) {
	j := voyage(must(models.NCV(0.05)), 10, models.ClassCML, 1, 3)
	table := must(sequenceOf(j).Model(models.Timeline{States: j.Motion.States(), Times: models.Grid(10, 150), Between: j.Motion}))
	for _, m := range []models.Model{must(j.Model(0, 1500)), table} {
		var step models.Step
		if n := testing.AllocsPerRun(10, func() { must(0, m.Step(&step, 170, 1600)) }); n > 0 {
			t.Errorf("a step allocates %g times", n)
		}
	}
}

func TestDenseOperationsRefuseBeyondTheirLimit(t *testing.T) {
	s := sequenceOf(voyage(must(models.NCV(0.05)), models.MaxDense/2, ""))
	refusedAs[models.Dense](t, "covariance", models.ErrTooLarge)(s.Dense())
	refusedAs[*mat.SymDense](t, "precision", models.ErrTooLarge)(s.Precision())
	large := models.Dense{Dim: 1, Cov: mat.NewSymDense(models.MaxDense+1, nil)}
	refusedAs[models.Classes](t, "classes", models.ErrTooLarge)(large.Classify())
	refusedAs[models.Decomposition](t, "decomposition", models.ErrTooLarge)(large.Decompose(models.Last))
}

func TestFormsNameTheParameterAtFault(t *testing.T) {
	c := chance{rand.New(rand.NewPCG(1, 1)), 2, 6}
	changed := func(k int, change func(*models.Equation)) models.CML {
		m := c.cml()
		change(&m[k])
		return m
	}
	short, wide := c.representation(models.Last), c.representation(models.First)
	short.Gamma, wide.Gamma[2] = short.Gamma[1:], identity(3)
	for says, form := range map[string]models.Form{
		"equations: there are 1":                              c.markov()[:1],
		"equations[0]: the noise covariance is missing":       changed(0, func(e *models.Equation) { e.Noise = nil }),
		"equations[3]: the noise covariance is not positive":  changed(3, func(e *models.Equation) { e.Noise = symmetric(squareOf(1, 2, 2, 1)) }),
		"equations[2]: the noise covariance is 3×3, not 2×2":  changed(2, func(e *models.Equation) { e.Noise = symmetric(identity(3)) }),
		"equations[2]: the gain on the anchor is not finite":  changed(2, func(e *models.Equation) { e.Anchor.Set(0, 0, math.NaN()) }),
		"equations[4]: the gain on the previous state is 1×1": changed(4, func(e *models.Equation) { e.Prev = identity(1) }),
		"equations[1]: the offset has 1 numbers":              changed(1, func(e *models.Equation) { e.Offset = []float64{1} }),
		"equations[0]: this state cannot have a gain on the":  changed(0, func(e *models.Equation) { e.Prev = c.gain() }),
		"equations[6]: the first and the last state":          changed(6, func(e *models.Equation) { e.Anchor = c.gain() }),
		"equations[0]: this state cannot have a gain on an":   models.Markov(c.cml()),
		"gamma: there are 5 matrices for 6":                   short,
		"gamma[2]: the matrix is 3×3":                         wide,
		"gains: 7 gains put the waypoint at step 6":           models.CMLWaypoint{Equations: c.cml(), Gains: slices.Repeat([]*mat.Dense{nil}, 7)},
		"start: the mean needs":                               models.Stacked{Equations: c.markov()[1:]},
	} {
		_, err := form.Sequence()
		if _, ok := errors.AsType[*models.FormError](err); !ok || !strings.HasPrefix(err.Error(), says) {
			t.Errorf("the error is %v, want %s", err, says)
		}
	}
}
