package filter

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/models"
)

// ErrUndetermined means that there is no origin, and too few fixes to determine the state.
var ErrUndetermined = errors.New("too few fixes to determine the state")

// Estimate sets dst to the mean and covariance of the state at the time of the
// latest fix, reusing its storage. What the fixes do not yet determine is NaN.
func (t *Tracker) Estimate(dst *models.Gaussian) error {
	if dst == nil {
		return errors.New("there is nowhere to put the estimate: dst is nil")
	}
	if t.single.current(t) {
		dst.Mean, dst.Cov = t.single.only.belief.MomentsOfFour(dst.Mean, dst.Cov)
		return nil
	}
	w := borrow()
	defer w.giveBack()
	w.sum.Reset(t.free.states)
	if t.time == t.free.time && t.determined() {
		w.sum.Add(t.other, t.free.belief)
		if t.other < 1 {
			if err := t.pool.estimate(w, t.probability, &w.sum); err != nil {
				return err
			}
		}
	} else if err := t.eachHypothesis(w, false, func(_ int, weight float64, c *hypothesis) error {
		w.spare.assign(&c.kalman)
		err := w.spare.advance(w, t.time)
		w.sum.Add(weight, w.spare.belief)
		return err
	}); err != nil {
		return err
	}
	dst.Mean, dst.Cov = w.sum.Moments(dst.Mean, dst.Cov)
	return nil
}

// freely stands for the free motion where a destination's index is expected.
const freely = -1

// eachHypothesis calls visit for each hypothesis that is not negligible, with
// its destination and its probability.
func (t *Tracker) eachHypothesis(w *workspace, fine bool, visit func(destination int, weight float64, c *hypothesis) error) error {
	const smoothFrom = 0.01
	free := hypothesis{cell: cell{time: math.Inf(1)}, kalman: t.free}
	if !t.determined() {
		return visit(freely, 1, &free)
	}
	for i, p := range t.probability {
		if p <= negligible {
			continue
		}
		hypotheses, err := t.pool.hypotheses(w, i, fine && p > smoothFrom, negligible/p)
		if err != nil {
			return err
		}
		for k := range hypotheses {
			c := &hypotheses[k]
			least := negligible
			if c.kalman.route != nil {
				least = faintRoute
			} else if c.width > 0 {
				least = faint
			}
			if p*c.weight > least {
				if err := visit(i, p*c.weight, c); err != nil {
					return err
				}
			}
		}
	}
	if t.other > negligible {
		return visit(freely, t.other, &free)
	}
	return nil
}

// OnArrival returns the estimate of the state on arrival, given that the object
// goes to the named destination. Its mean is NaN if that is impossible.
func (t *Tracker) OnArrival(destination string) (models.Gaussian, error) {
	var g models.Gaussian
	i := slices.Index(t.names, destination)
	if i < 0 {
		return g, fmt.Errorf("%q %w", destination, ErrUnknownDestination)
	}
	if !t.determined() {
		return g, ErrUndetermined
	}
	w := borrow()
	defer w.giveBack()
	w.sum.Reset(t.free.states)
	if t.priors[i] > 0 && !t.lost {
		hypotheses, err := t.pool.hypotheses(w, i, false, negligible)
		if err != nil {
			return g, err
		}
		for k := range hypotheses {
			c, b := &hypotheses[k], &w.spare
			if c.weight > negligible && !math.IsInf(c.kalman.model.End(), 0) {
				b.assign(&c.kalman)
				state, err := b.onArrival(w)
				if err != nil {
					return g, err
				}
				w.sum.Add(c.weight, state)
			}
		}
	}
	g.Mean, g.Cov = w.sum.Moments(nil, nil)
	return g, nil
}
