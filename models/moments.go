package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// ErrNoOrigin means that a model has a flat start, and so no density of its own.
var ErrNoOrigin = errors.New("with no origin a model can predict, but has no paths of its own")

// Moments returns the exact mean and covariance of the object's state at each of
// the given times, which must not decrease. The cost is linear in their number.
func Moments(m Model, times []float64) ([]Gaussian, error) {
	return MixtureMoments([]Hypothesis{{Weight: 1, Model: m}}, times)
}

// MixtureMoments is [Moments] for a mixture of models with the same states. The
// weights need not sum to 1.
func MixtureMoments(mixture []Hypothesis, times []float64) ([]Gaussian, error) {
	if err := checkMixture(mixture, times); err != nil {
		return nil, err
	}
	d := len(mixture[0].Model.States())
	beliefs := make([]gauss.Belief, len(mixture))
	for i, h := range mixture {
		beliefs[i] = h.Model.Start().belief()
	}
	var (
		step     Step
		w        linalg.Arena
		sum      gauss.Mixture
		previous float64
	)
	moments := make([]Gaussian, len(times))
	for k, t := range times {
		sum.Reset(d)
		for i, h := range mixture {
			if err := h.Model.Step(&step, previous, t); err != nil {
				return nil, err
			}
			beliefs[i].Advance(&w, step.view())
			sum.Add(h.Weight, beliefs[i])
		}
		g := &moments[k]
		if g.Mean, g.Cov = sum.Moments(nil, nil); !linalg.Column(g.Mean).Finite() || !linalg.Column(g.Cov.RawSymmetric().Data).Finite() {
			return nil, errOverflow(t)
		}
		previous = t
	}
	return moments, nil
}

// checkMixture reports why a mixture has no paths at the given times.
func checkMixture(mixture []Hypothesis, times []float64) error {
	if len(mixture) == 0 {
		return errors.New("the mixture is empty")
	}
	total := 0.0
	for _, h := range mixture {
		switch {
		case h.Model == nil:
			return errNoModel
		case h.Model.Start().Flat != nil:
			return ErrNoOrigin
		case !slices.Equal(h.Model.States(), mixture[0].Model.States()):
			return errors.New("the models of a mixture must have the same states")
		case !(h.Weight >= 0):
			return fmt.Errorf("a hypothesis has the weight %g", h.Weight)
		}
		total += h.Weight
	}
	if total == 0 || math.IsInf(total, 0) {
		return fmt.Errorf("the weights of the hypotheses sum to %g", total)
	}
	previous := 0.0
	for _, t := range times {
		if !(t >= previous) || math.IsInf(t, 0) {
			return fmt.Errorf("times must be finite and not decrease, but %g follows %g", t, previous)
		}
		previous = t
	}
	return nil
}
