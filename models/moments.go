package models

import (
	"errors"
	"fmt"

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

// MixtureMoments is [Moments] for a mixture of models with the same states.
func MixtureMoments(mixture []Hypothesis, times []float64) ([]Gaussian, error) {
	if len(mixture) == 0 {
		return nil, errors.New("the mixture is empty")
	}
	d := len(mixture[0].Model.States())
	beliefs := make([]gauss.Belief, len(mixture))
	for i, h := range mixture {
		if beliefs[i] = h.Model.Start().belief(); !beliefs[i].Proper() {
			return nil, ErrNoOrigin
		}
		if len(h.Model.States()) != d {
			return nil, errors.New("the models of a mixture must have the same states")
		}
	}
	var (
		step     Step
		w        linalg.Arena
		sum      gauss.Mixture
		previous float64
	)
	moments := make([]Gaussian, len(times))
	for k, t := range times {
		if !(t >= previous) {
			return nil, fmt.Errorf("times must not decrease, but %g follows %g", t, previous)
		}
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
			return nil, fmt.Errorf("the state grows beyond all numbers by %g s", t)
		}
		previous = t
	}
	return moments, nil
}
