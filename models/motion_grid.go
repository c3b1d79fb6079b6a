package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// PiecewiseNCV returns nearly constant velocity whose acceleration is constant
// over each step of dt, with variance q in m²/s⁴. On each axis Q = q g g' with
// g = (dt²/2, dt), which is singular.
func PiecewiseNCV(dt float64, q ...float64) (Motion, error) { return piecewise(2, dt, q) }

// PiecewiseNCA returns nearly constant acceleration that jumps at each step of
// dt, with variance q in m²/s⁴. On each axis Q = q g g' with g = (dt²/2, dt, 1).
func PiecewiseNCA(dt float64, q ...float64) (Motion, error) { return piecewise(3, dt, q) }

func piecewise(order int, dt float64, q []float64) (Motion, error) {
	k, err := newKinematic(order, q)
	if err != nil {
		return nil, err
	}
	var step Step
	if err := k.Over(&step, dt); err != nil {
		return nil, err
	}
	root := linalg.New(len(k.states), len(q))
	for axis, sd := range k.sd {
		for i, g := range []float64{dt * dt / 2, dt, 1}[:order] {
			root.Set(axis*order+i, axis, sd*g)
		}
	}
	return newDiscrete(k.states, dt, gauss.Map{Gain: linalg.View(step.Transition), Noise: root})
}

// Custom returns the motion that has the given transition matrix and noise
// covariance over one step of dt. Either may be singular.
func Custom(states []string, dt float64, transition mat.Matrix, cov mat.Symmetric) (Motion, error) {
	d := len(states)
	if err := checkNames(states); err != nil {
		return nil, err
	}
	if d == 0 {
		return nil, errors.New("a motion needs at least one state")
	}
	if !sized(transition, d, d) || !sized(cov, d, d) {
		return nil, fmt.Errorf("%d states need a %d×%d transition and covariance", d, d, d)
	}
	root, err := linalg.Root(cov)
	if err != nil {
		return nil, fmt.Errorf("the noise covariance is %w", err)
	}
	return newDiscrete(slices.Clone(states), dt, gauss.Map{Gain: linalg.CopyOf(transition), Noise: root})
}

func checkNames(states []string) error {
	for i, name := range states {
		if name == "" || slices.Contains(states[:i], name) {
			return fmt.Errorf("each state needs a name of its own, and %q is not one", name)
		}
	}
	return nil
}

// discrete is a motion tied to a grid.
type discrete struct {
	states []string
	dt     float64
	powers []gauss.Map // powers[i] spans 2^i steps
}

func newDiscrete(states []string, dt float64, one gauss.Map) (Motion, error) {
	if !(dt > 0) || math.IsInf(dt, 0) {
		return nil, errors.New("the step dt must be positive")
	}
	if !one.Gain.Finite() {
		return nil, errors.New("the transition must be finite")
	}
	m := &discrete{states: states, dt: dt, powers: []gauss.Map{one}}
	var step Step
	step.Reset(len(states), len(states))
	step.then(one)
	for len(m.powers) < 48 {
		step.then(m.powers[len(m.powers)-1])
		both := step.view()
		if !both.Gain.Finite() || !both.Noise.Finite() {
			break
		}
		m.powers = append(m.powers, gauss.Map{Gain: both.Gain.Clone(), Noise: both.Noise.Clone()})
	}
	return m, nil
}

func (m *discrete) States() []string { return m.states }
func (m *discrete) Dt() float64      { return m.dt }

func (m *discrete) Over(dst *Step, dt float64) error {
	steps, err := wholeSteps(dt, m.dt)
	if err != nil {
		return err
	}
	if steps>>len(m.powers) != 0 {
		return fmt.Errorf("the motion grows beyond all numbers within %d steps", steps)
	}
	dst.Reset(len(m.states), len(m.states))
	for i := 0; steps != 0; i, steps = i+1, steps>>1 {
		if steps&1 != 0 {
			dst.then(m.powers[i])
		}
	}
	return nil
}

// gridTolerance is the share of a step by which a time may miss the grid. It
// forgives the rounding of timestamps.
const gridTolerance = 1e-4

// wholeSteps returns t/dt.
func wholeSteps(t, dt float64) (int, error) {
	steps := math.Round(t / dt)
	if !(math.Abs(t/dt-steps) <= gridTolerance) || steps < 0 || steps > 1<<53 {
		return 0, fmt.Errorf("%.9g s is %w of %g s", t, ErrOffGrid, dt)
	}
	return int(steps), nil
}
