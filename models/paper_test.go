package models_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// Each test here is one result of the paper, on seeded random models.

const seeds = 25

// membership is the answers of a classification, without their residuals.
type membership struct {
	markov, reciprocal, cml, cmf bool
	from                         int
}

func membershipOf(c models.Classes) membership {
	return membership{c.Markov.Holds, c.Reciprocal.Holds, c.CML.Holds, c.CMF.Holds, c.ReciprocalFrom}
}

var (
	isMarkov     = membership{true, true, true, true, 0}
	isReciprocal = membership{false, true, true, true, 0}
	isCMFOnly    = membership{cmf: true, from: -1}
	isNeither    = membership{from: -1}
)

func isCMLFrom(k int) membership { return membership{cml: true, from: k} }

// inClasses checks the classes of a form, from its parameters and from its covariance.
func inClasses(t *testing.T, what string, form models.Form, want membership) {
	t.Helper()
	s := must(form.Sequence())
	if got := must(s.Classify()); membershipOf(got) != want {
		t.Errorf("%s: the parameters give %+v, want %+v", what, got, want)
	}
	if got := must(must(s.Dense()).Classify()); membershipOf(got) != want {
		t.Errorf("%s: the covariance gives %+v, want %+v", what, got, want)
	}
}

func refusedAs[T any](t *testing.T, what string, want error) func(T, error) {
	return func(_ T, err error) {
		t.Helper()
		if !errors.Is(err, want) {
			t.Errorf("%s: the error is %v, want %v", what, err, want)
		}
	}
}

// tied returns a covariance whose inverse is block tridiagonal, but for the given pairs of states.
func (c chance) tied(pairs ...[2]int) models.Dense {
	n := c.d * (c.n + 1)
	precision := plus(identity(n), float64(2+len(pairs)), identity(n))
	for k := range c.n {
		pairs = append(pairs, [2]int{k, k + 1})
	}
	for _, p := range pairs {
		tie := c.gain()
		addBlock(precision, p[0], p[1], 1, tie)
		addBlock(precision, p[1], p[0], 1, mat.DenseCopyOf(tie.T()))
	}
	return models.Dense{Dim: c.d, Mean: c.vector(n), Cov: symmetric(inverse(precision))}
}

func TestClassesFollowThePatternOfThePrecision(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		for _, test := range []struct {
			pairs [][2]int
			want  membership
		}{
			{nil, isMarkov},
			{[][2]int{{0, c.n}}, isReciprocal},
			{[][2]int{{1, c.n}, {3, c.n}}, isCMLFrom(3)},
			{[][2]int{{0, 2}, {0, c.n}}, isCMFOnly},
			{[][2]int{{2, 4}}, isNeither},
		} {
			m := c.tied(test.pairs...)
			if got := membershipOf(must(m.Classify())); got != test.want {
				t.Errorf("ties %v give %+v, want %+v", test.pairs, got, test.want)
			}
			if cmByDefinition(m, 0, c.n, models.Last) != test.want.cml || cmByDefinition(m, 0, c.n, models.First) != test.want.cmf ||
				reciprocalByDefinition(m, c.n) != test.want.reciprocal {
				t.Errorf("ties %v: the definitions disagree with %+v", test.pairs, test.want)
			}
			if test.want == isNeither {
				refusedAs[*models.Sequence](t, "parameters", models.ErrClass)(m.Sequence())
				continue
			}
			inClasses(t, fmt.Sprint("parameters for ties ", test.pairs), m, test.want)
			sameDensity(t, "the model of a covariance", must(must(m.Sequence()).Dense()), m, 1e-9)
		}
	})
}

// everyClass returns a random model of each class.
func (c chance) everyClass() []models.Form {
	return []models.Form{c.markov(), c.spectrum(0), c.spectrum(2), c.cml(), c.cmf(), c.waypoint(c.n - 2)}
}

func TestIntervalClassesAgreeWithTheirDefinition(t *testing.T) {
	forSeeds(t, 6, func(t *testing.T, c chance) {
		answers := map[bool]int{}
		for _, form := range c.everyClass() {
			s, dense := must(form.Sequence()), denseOf(form)
			for first := range c.n - 2 {
				for last := first + 2; last <= c.n; last++ {
					for _, end := range []models.End{models.First, models.Last} {
						want := cmByDefinition(dense, first, last, end)
						answers[want]++
						if a, b := must(s.IsCM(first, last, end)), must(dense.IsCM(first, last, end)); a.Holds != want || b.Holds != want {
							t.Errorf("%T on [%d,%d]-%v: parameters give %+v and the covariance %+v, want %v", form, first, last, end, a, b, want)
						}
					}
				}
			}
		}
		if answers[true] < 10 || answers[false] < 10 {
			t.Errorf("the cases are one-sided: %v", answers)
		}
	})
}

func TestReciprocalIsCMLAndCMFFromEveryStep(t *testing.T) {
	forSeeds(t, 10, func(t *testing.T, c chance) {
		for i, form := range c.everyClass() {
			s := must(form.Sequence())
			all := must(s.IsCM(0, c.n, models.Last)).Holds
			for k := range c.n {
				all = all && must(s.IsCM(k, c.n, models.First)).Holds
			}
			if want := reciprocalByDefinition(denseOf(form), c.n); all != want || want != (i < 2) {
				t.Errorf("model %d: the intersection gives %v, and the definition %v", i, all, want)
			}
		}
	})
}

func TestCMModelsAndTheirSequencesDetermineEachOther(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		markov, cml, cmf := c.markov(), c.cml(), c.cmf()
		for _, form := range []models.Form{markov, cml, cmf} {
			sameDensity(t, fmt.Sprintf("%T", form), must(must(form.Sequence()).Dense()), denseOf(form), 1e-9)
		}
		inClasses(t, "Markov", markov, isMarkov)
		inClasses(t, "CM_L", cml, isCMLFrom(c.n-2))
		inClasses(t, "CM_F", cmf, isCMFOnly)
		sameEquations(t, "Markov", must(must(denseOf(markov).Sequence()).Markov()), markov)
		sameEquations(t, "CM_L", must(must(denseOf(cml).Sequence()).CML()), cml)
		sameEquations(t, "CM_F", must(must(denseOf(cmf).Sequence()).CMF()), cmf)
		refusedAs[models.Markov](t, "CM_L as Markov", models.ErrClass)(must(cml.Sequence()).Markov())
		refusedAs[models.CMF](t, "CM_L as CM_F", models.ErrClass)(must(cml.Sequence()).CMF())
		refusedAs[models.CML](t, "CM_F as CM_L", models.ErrClass)(must(cmf.Sequence()).CML())
	})
}

func TestBoundaryConditionsAreEquivalent(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		m := c.cml()
		other := must(m.OriginFirst())
		if other[0].Anchor != nil || other[c.n].Anchor == nil {
			t.Fatal("the origin is not drawn first")
		}
		sameDensity(t, "origin first", denseOf(other), denseOf(m), 1e-9)
		sameEquations(t, "and back", must(must(other.Sequence()).CML()), m)
	})
}

func TestBothGainsOfTheFirstCMFStepAdd(t *testing.T) {
	forSeeds(t, 5, func(t *testing.T, c chance) {
		m := c.cmf()
		twice := slices.Clone(m)
		twice[1].Anchor = m[1].Prev
		m[1].Prev = plus(m[1].Prev, 1, m[1].Prev)
		sameEquations(t, "CM_F", must(must(twice.Sequence()).CMF()), m)
	})
}

func TestConditionsForReciprocalAndMarkovCMLModels(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		inClasses(t, "both conditions", c.spectrum(-1), isMarkov)
		for from := range c.n - 1 {
			want := isCMLFrom(from)
			if from == 0 {
				want = isReciprocal
			}
			inClasses(t, fmt.Sprint("the condition after step ", from), c.spectrum(from), want)
		}
		// Conversely, the models of such sequences meet the conditions.
		for from, dense := range map[int]models.Dense{-1: c.tied(), 0: c.tied([2]int{0, c.n}), 2: c.tied([2]int{2, c.n})} {
			m := must(must(dense.Sequence()).CML())
			for k := from + 1; k <= c.n-2; k++ {
				nearMatrix(t, fmt.Sprint("the gain at ", k), m[k].Anchor, balanced(m[k], m[k+1]), 1e-9)
			}
			if from == -1 {
				o := must(m.OriginFirst())
				nearMatrix(t, "the other boundary", o[c.n].Anchor, product(o[c.n].Noise, o[1].Anchor.T(), inverse(o[1].Noise), o[1].Prev), 1e-9)
			}
		}
	})
}

func TestConditionsForReciprocalAndMarkovCMFModels(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		m := c.cmf()
		meet := func() {
			for k := c.n - 1; k >= 2; k-- {
				m[k].Anchor = balanced(m[k], m[k+1])
			}
		}
		meet()
		inClasses(t, "the condition", m, isReciprocal)
		m[3].Anchor = c.gain()
		inClasses(t, "broken at one step", m, isCMFOnly)
		m[c.n].Anchor.Zero()
		meet()
		inClasses(t, "no gain at the end", m, isMarkov)

		m = must(must(c.spectrum(0).Sequence()).CMF())
		for k := 2; k < c.n; k++ {
			nearMatrix(t, fmt.Sprint("the gain at ", k), m[k].Anchor, balanced(m[k], m[k+1]), 1e-9)
		}
		nearMatrix(t, "the last gain of a Markov sequence", must(must(c.spectrum(-1).Sequence()).CMF())[c.n].Anchor, mat.NewDense(c.d, c.d, nil), 1e-9)
	})
}

func TestInducedModelHasThePapersParameters(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		m := c.markov()
		induced := must(m.Induce())
		phi, gathered := m[c.n].Prev, mat.DenseCopyOf(m[c.n].Noise)
		for k := c.n - 1; k >= 1; k-- {
			noise := inverse(plus(inverse(m[k].Noise), 1, product(phi.T(), inverse(gathered), phi)))
			anchor := product(noise, phi.T(), inverse(gathered))
			nearMatrix(t, "G[k]", induced[k].Noise, noise, 1e-9)
			nearMatrix(t, "G[k,N]", induced[k].Anchor, anchor, 1e-9)
			nearMatrix(t, "G[k,k-1]", induced[k].Prev, plus(m[k].Prev, -1, product(anchor, phi, m[k].Prev)), 1e-9)
			phi, gathered = product(phi, m[k].Prev), plus(gathered, 1, product(phi, m[k].Noise, phi.T()))
		}
		sameDensity(t, "with its own boundary", denseOf(induced), denseOf(m), 1e-9)

		ends := c.gaussian(2 * c.d)
		steered := must(induced.WithEnds(ends))
		inClasses(t, "with any other", steered, isReciprocal)
		rows, whole := rowsOf(c.d, 0, c.n), denseOf(steered)
		nearMatrix(t, "the ends' covariance", pick(whole.Cov, rows, rows), ends.Cov, 1e-9)
		nearMatrix(t, "the ends' mean", pick(column(whole.Mean), rows, []int{0}), column(ends.Mean), 1e-9)
	})
}

func TestEveryReciprocalModelIsInducedByManyMarkovModels(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		m := c.spectrum(0)
		for range 2 {
			first, last := c.gaussian(c.d), c.gaussian(c.d)
			markov := must(m.InducedBy(first, last))
			sameEquations(t, "induced again", must(markov.Induce())[1:c.n], m[1:c.n])

			// The paper reads the same model off the precision of the Markov member of the class.
			member := slices.Clone(m)
			member[0], member[c.n] = models.Equation{Offset: first.Mean, Noise: first.Cov}, models.Equation{Offset: last.Mean, Noise: last.Cov}
			member[0].Anchor = balanced(member[0], member[1])
			inClasses(t, "the chosen boundary", member, isMarkov)
			precision := inverse(denseOf(member).Cov)
			noise := inverse(block(precision, c.d, c.n, c.n))
			for k := c.n; k > 0; k-- {
				prev := product(noise, block(precision, c.d, k, k-1))
				prev.Scale(-1, prev)
				nearMatrix(t, "M[k]", markov[k].Noise, noise, 1e-8)
				nearMatrix(t, "M[k,k-1]", markov[k].Prev, prev, 1e-8)
				noise = inverse(plus(block(precision, c.d, k-1, k-1), -1, product(prev.T(), inverse(noise), prev)))
			}
			nearMatrix(t, "M[0]", markov[0].Noise, noise, 1e-8)
		}
		refusedAs[models.Markov](t, "not reciprocal", models.ErrClass)(c.spectrum(1).InducedBy(c.gaussian(c.d), c.gaussian(c.d)))
	})
}

func TestWaypointModelIsTheWaypointClass(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		stop := 1 + c.IntN(c.n-1)
		m := c.waypoint(stop)
		dense, s := denseOf(m), must(m.Sequence())
		sameDensity(t, "the sequence", must(s.Dense()), dense, 1e-9)
		if !cmByDefinition(dense, 0, c.n, models.Last) || !cmByDefinition(dense, 0, stop, models.Last) {
			t.Error("the conditions hold, but the sequence is not in the class")
		}
		for _, source := range []*models.Sequence{s, must(dense.Sequence())} {
			back := must(source.CMLWaypoint(stop))
			sameEquations(t, "the model of the sequence", back.Equations, m.Equations)
			for i, gain := range m.Gains {
				nearMatrix(t, fmt.Sprint("gain ", i), gain, back.Gains[i], 1e-9)
			}
		}
		refusedAs[models.CMLWaypoint](t, "CM_L alone", models.ErrClass)(must(c.cml().Sequence()).CMLWaypoint(4))
	})
}

func TestEachWaypointConditionIsNeeded(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		stop := c.n - 1
		joined, far := c.waypoint(stop), c.waypoint(stop)
		joined.Equations[0].Anchor = c.gain()
		clear(far.Gains)
		far.Gains[0], far.Gains[2] = c.gain(), c.gain()
		for l := stop - 2; l >= 0; l-- {
			far.Equations[l].Anchor = balanced(far.Equations[l], far.Equations[l+1])
		}
		for i, m := range []models.CMLWaypoint{joined, far} {
			apart, waypoint, err := m.Conditions()
			if err != nil || apart.Holds != (i == 0) || waypoint.Holds != (i == 1) {
				t.Errorf("model %d: the conditions are %+v and %+v, with the error %v", i, apart, waypoint, err)
			}
			if cmByDefinition(denseOf(m), 0, c.n, models.Last) {
				t.Errorf("model %d is CM_L all the same", i)
			}
			refusedAs[*models.Sequence](t, "its sequence", models.ErrClass)(m.Sequence())
		}
	})
}
