package models_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

var bothEnds = []models.End{models.Last, models.First}

func (c chance) representation(end models.End) models.Representation {
	r := models.Representation{End: end, Underlying: c.markov()[:c.n], Anchor: c.gaussian(c.d)}
	for range c.n {
		r.Gamma = append(r.Gamma, c.gain())
	}
	return r
}

// places returns the step of the anchor, and those of the other states.
func (c chance) places(end models.End) (anchor int, others []int) {
	if end == models.Last {
		return c.n, upTo(0, c.n-1)
	}
	return 0, upTo(1, c.n)
}

// constructed returns the density of y + Γ x[c], and the matrices B and Γ of its covariance.
func (c chance) constructed(r models.Representation) (whole models.Dense, b, gamma *mat.Dense) {
	anchor, others := c.places(r.End)
	y := denseOf(r.Underlying)
	spread := pick(identity(c.d*(c.n+1)), upTo(0, c.d*(c.n+1)-1), rowsOf(c.d, others...))
	b, gamma = product(spread, y.Cov, spread.T()), mat.NewDense(c.d*(c.n+1), c.d, nil)
	addBlock(gamma, anchor, 0, 1, identity(c.d))
	for i, k := range others {
		addBlock(gamma, k, 0, 1, r.Gamma[i])
	}
	mean := plus(product(spread, column(y.Mean)), 1, product(gamma, column(r.Anchor.Mean)))
	return models.Dense{Dim: c.d, Mean: mean.RawMatrix().Data, Cov: symmetric(plus(b, 1, product(gamma, r.Anchor.Cov, gamma.T())))}, b, gamma
}

func TestMarkovPlusAShareOfOneEndIsCMAndUnique(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		for i, end := range bothEnds {
			r := c.representation(end)
			want, _, gamma := c.constructed(r)
			s := must(r.Sequence())
			sameDensity(t, "the constructed sequence", must(s.Dense()), want, 1e-9)
			inClasses(t, "the constructed sequence", r, []membership{isCMLFrom(c.n - 2), isCMFOnly}[i])

			back := must(must(want.Sequence()).Representation(end))
			sameEquations(t, "the underlying model", back.Underlying, r.Underlying)
			nearMatrix(t, "the anchor", back.Anchor.Cov, r.Anchor.Cov, 1e-9)
			for k := range r.Gamma {
				nearMatrix(t, fmt.Sprint("Γ ", k), back.Gamma[k], r.Gamma[k], 1e-9)
			}
			for k, regression := range must(s.Gamma(end)) {
				nearMatrix(t, fmt.Sprint("the regression at ", k), regression, block(gamma, c.d, k, 0), 1e-9)
			}
			refusedAs[models.Representation](t, "the other end", models.ErrClass)(s.Representation(bothEnds[1-i]))
		}
	})
}

func TestEveryCMSequenceHasARepresentation(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		for i, form := range []models.Form{c.cml(), c.cmf()} {
			got, _, _ := c.constructed(must(must(form.Sequence()).Representation(bothEnds[i])))
			sameDensity(t, bothEnds[i].String(), got, denseOf(form), 1e-9)
		}
	})
}

func TestReciprocalSequenceHasBothRepresentations(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		m := c.spectrum(0)
		first := must(must(m.Sequence()).Representation(models.First))
		last := must(must(first.Sequence()).Representation(models.Last))
		for _, r := range []models.Representation{first, last} {
			got, _, _ := c.constructed(r)
			sameDensity(t, r.End.String(), got, denseOf(m), 1e-9)
		}
		cmf := must(must(m.Sequence()).CMF())
		sameEquations(t, "CM_L to CM_F and back", must(must(cmf.Sequence()).CML()), m)
	})
}

func TestDecompositionsOfACovariance(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		cyclic := c.tied([2]int{0, c.n})
		for i, end := range bothEnds {
			r := c.representation(end)
			whole, b, gamma := c.constructed(r)
			got := must(whole.Decompose(end))
			nearMatrix(t, "B", got.B, b, 1e-9)
			nearMatrix(t, "Γ", got.Gamma, gamma, 1e-9)
			nearMatrix(t, "D", got.D, r.Anchor.Cov, 1e-9)
			refusedAs[models.Decomposition](t, "the other end", models.ErrClass)(whole.Decompose(bothEnds[1-i]))

			got = must(cyclic.Decompose(end))
			nearMatrix(t, "B + ΓDΓ'", plus(got.B, 1, product(got.Gamma, got.D, got.Gamma.T())), cyclic.Cov, 1e-9)
			_, others := c.places(end)
			rows := rowsOf(c.d, others...)
			if rest := must(models.Dense{Dim: c.d, Cov: symmetric(pick(got.B, rows, rows))}.Classify()); !rest.Markov.Holds {
				t.Errorf("the inverse of B for %v is not tridiagonal: %+v", end, rest.Markov)
			}
		}
	})
}

// shares returns Γ[k] - U[k,k-1] Γ[k-1], as the Anchor of each underlying equation.
func shares(r models.Representation) []models.Equation {
	all := append([]models.Equation(nil), r.Underlying...)
	for k := range all {
		if all[k].Anchor = r.Gamma[k]; k > 0 {
			all[k].Anchor = plus(r.Gamma[k], -1, product(all[k].Prev, r.Gamma[k-1]))
		}
	}
	return all
}

// meeting returns r with Γ changed to meet the reciprocal condition from its entry first on.
func meeting(r models.Representation, first int) models.Representation {
	all := shares(r)
	for k := len(all) - 2; k >= first; k-- {
		all[k].Anchor = balanced(all[k], all[k+1])
	}
	r.Gamma = []*mat.Dense{all[0].Anchor}
	for k, e := range all[1:] {
		r.Gamma = append(r.Gamma, plus(e.Anchor, 1, product(e.Prev, r.Gamma[k])))
	}
	return r
}

func TestConditionsOnGamma(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		last, first := c.representation(models.Last), c.representation(models.First)
		inClasses(t, "CM_L, from entry 0", meeting(last, 0), isMarkov)
		inClasses(t, "CM_L, from entry 1", meeting(last, 1), isReciprocal)
		inClasses(t, "CM_L, from entry 2", meeting(last, 2), isCMLFrom(1))
		inClasses(t, "CM_F, from entry 1", meeting(first, 1), isReciprocal)
		inClasses(t, "CM_F, from entry 2", meeting(first, 2), isCMFOnly)
		first.Gamma[c.n-1] = product(first.Underlying[c.n-1].Prev, first.Gamma[c.n-2])
		inClasses(t, "CM_F, with no new share at the end", meeting(first, 1), isMarkov)

		for _, end := range bothEnds {
			all := shares(must(must(c.tied([2]int{0, c.n}).Sequence()).Representation(end)))
			for k := 1; k < c.n-1; k++ {
				nearMatrix(t, fmt.Sprint(end, " of a reciprocal sequence at ", k), all[k].Anchor, balanced(all[k], all[k+1]), 1e-9)
			}
		}
	})
}

func TestUnderlyingModelIsTheGainsAndNoisesOfTheCMModel(t *testing.T) {
	forSeeds(t, seeds, func(t *testing.T, c chance) {
		// Whatever Γ is, the constructed model keeps the underlying one.
		r := c.representation(models.Last)
		for range 2 {
			r.Gamma = c.representation(models.Last).Gamma
			sameEquations(t, "the constructed model", must(must(r.Sequence()).CML())[:c.n], shares(r))
		}
		// Models that differ in their gains on the anchor share it, and others do not.
		m := c.cmf()
		want := must(must(m.Sequence()).Representation(models.First)).Underlying
		m[3].Anchor = c.gain()
		sameEquations(t, "the underlying model", must(must(m.Sequence()).Representation(models.First)).Underlying, want)
		m[3].Prev = c.gain()
		if got := must(must(m.Sequence()).Representation(models.First)).Underlying; mat.EqualApprox(got[2].Prev, want[2].Prev, 1e-6) {
			t.Error("another gain on the previous state left the underlying model as it was")
		}
	})
}
