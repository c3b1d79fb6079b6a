package models

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Damped returns [NCV] motion whose velocity decays with the time constant tau,
// in seconds: an integrated Ornstein-Uhlenbeck process.
func Damped(tau float64, q ...float64) (Motion, error) {
	if !(tau > 0) || math.IsInf(tau, 0) {
		return nil, errors.New("the time constant tau must be positive")
	}
	return newDrift(q, 1/tau, func(f linalg.Matrix, dt float64) {
		lost := -math.Expm1(-dt / tau)
		for i := 0; i < f.Rows; i += 2 {
			f.Set(i, i+1, tau*lost)
			f.Set(i+1, i+1, math.Exp(-dt/tau))
		}
	})
}

// Turn returns [NCV] motion, on 2 or 3 axes, whose x-y velocity turns
// anticlockwise at the given rate in degrees a second.
func Turn(rate float64, q ...float64) (Motion, error) {
	switch {
	case len(q) == 1:
		return nil, errors.New("a turn needs 2 or 3 axes")
	case math.IsNaN(rate) || math.IsInf(rate, 0):
		return nil, errors.New("the turn rate must be finite")
	case rate == 0:
		return NCV(q...)
	}
	omega := rate * math.Pi / 180
	return newDrift(q, math.Abs(omega), func(f linalg.Matrix, dt float64) {
		sin, cos := math.Sincos(omega * dt)
		half := math.Sin(omega * dt / 2)
		along, across := sin/omega, 2*half*half/omega
		copy(f.Row(0), []float64{1, along, 0, -across})
		copy(f.Row(1), []float64{0, cos, 0, -sin})
		copy(f.Row(2), []float64{0, across, 1, along})
		copy(f.Row(3), []float64{0, sin, 0, cos})
		if f.Rows > 4 {
			f.Set(4, 5, dt)
		}
	})
}

// drift is a motion with white-noise acceleration whose velocity also changes
// by itself. Closed forms of its Q cancel badly over short times, so its root
// is built directly: by Gauss-Legendre quadrature, exact to rounding over a time
// that is short beside 1/rate, and then by doubling that time.
type drift struct {
	*kinematic
	rate           float64
	transition     func(identity linalg.Matrix, dt float64)
	nodes, weights [8]float64
}

func newDrift(q []float64, rate float64, transition func(linalg.Matrix, float64)) (Motion, error) {
	k, err := newKinematic(2, q)
	if err != nil {
		return nil, err
	}
	m := &drift{kinematic: k, rate: rate, transition: transition}
	quad.Legendre{}.FixedLocations(m.nodes[:], m.weights[:], 0, 1)
	return m, nil
}

func (m *drift) Over(dst *Step, dt float64) error {
	if err := checkDuration(dt); err != nil {
		return err
	}
	d, axes := len(m.states), len(m.sd)
	dst.Reset(d, d)
	w := &dst.work
	defer w.Release(w.Mark())
	_, doublings := math.Frexp(dt * m.rate)
	doublings = max(doublings, 0)
	h := math.Ldexp(dt, -doublings)

	f, root := w.Identity(d), w.Zeros(d, axes*len(m.nodes))
	for n, node := range m.nodes {
		m.transition(f, node*h)
		for axis, sd := range m.sd {
			root.Block(0, n*axes+axis, d, 1).Add(sd*math.Sqrt(m.weights[n]*h), f.Block(0, 2*axis+1, d, 1))
		}
	}
	root = root.Reduce()
	for range doublings {
		m.transition(f, h)
		root = w.Beside(w.Mul(f, root), root).Reduce()
		h *= 2
	}
	m.transition(f, dt)
	dst.set(gauss.Map{Gain: f, Noise: root})
	return nil
}
