package models

import (
	"fmt"
	"math"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// guided is free motion from a flat start, conditioned on anchors that act as
// measurements. That is a Markov sequence, so nothing is stacked.
type guided struct {
	*legs
	// ahead[i] is stop i and all later ones, as one observation of the state at stop i.
	ahead []gauss.Map
}

// guide returns the model of a journey that has no origin.
func (j *Journey) guide(stops []Waypoint, destination int) (Model, error) {
	m := &guided{newLegs(j.Motion, stops), make([]gauss.Map, len(stops))}
	m.within = m.conditioned
	d := len(m.States())
	var step Step
	w := &step.work
	var later gauss.Map
	for i := len(stops) - 1; i >= 0; i-- {
		own := stops[i].measurement(d)
		rows := own.Gain.Rows + later.Gain.Rows
		all := gauss.Map{Gain: linalg.New(rows, d), Offset: linalg.New(rows, 1), Noise: linalg.New(rows, own.Noise.Cols+later.Noise.Cols)}
		all.Gain.Put(0, 0, own.Gain)
		all.Offset.Put(0, 0, own.Offset)
		all.Noise.Put(0, 0, own.Noise)
		all.Gain.Put(own.Gain.Rows, 0, later.Gain)
		all.Offset.Put(own.Gain.Rows, 0, later.Offset)
		all.Noise.Put(own.Gain.Rows, own.Noise.Cols, later.Noise)
		m.ahead[i] = all

		previous := 0.0
		if i > 0 {
			previous = stops[i-1].Time
		}
		var err error
		if later, err = m.seenFrom(&step, i, previous); err != nil {
			return nil, j.stopFault(i, destination, fmt.Errorf("is at a time that the motion cannot take: %w", err))
		}
	}
	start := gauss.Belief{Mean: linalg.New(d, 1), Root: linalg.New(d, 0), Flat: w.Identity(d)}
	if math.IsInf(start.Observe(w, later).Squared, 0) {
		return nil, j.stopFault(len(stops)-1, destination, errUnreachable)
	}
	m.start = startOf(start)
	return m.legs, nil
}

// seenFrom returns the stops from the end of a leg on, as an observation of the
// state at a time within that leg.
func (m *guided) seenFrom(dst *Step, leg int, t float64) (gauss.Map, error) {
	rest, err := dst.over(m.Motion, m.times[leg]-t)
	if err != nil {
		return gauss.Map{}, err
	}
	w, ahead := &dst.work, m.ahead[leg]
	return gauss.Map{
		Gain:   w.Mul(ahead.Gain, rest.Gain),
		Offset: ahead.Offset,
		Noise:  w.Beside(w.Mul(ahead.Gain, rest.Noise), ahead.Noise).Reduce(),
	}, nil
}

func (m *guided) conditioned(dst *Step, leg int, from, to float64) (gauss.Map, error) {
	step, err := dst.over(m.Motion, to-from)
	if err != nil {
		return step, err
	}
	ahead, err := m.seenFrom(dst, leg, to)
	if err != nil {
		return step, err
	}
	w, d := &dst.work, step.Gain.Rows
	// The mean is a function of the state before the step and of 1.
	next := gauss.Belief{Mean: w.Beside(step.Gain, w.Zeros(d, 1)), Root: step.Noise}
	both := next.Joint(w, ahead, 0)
	next, _ = both.Condition(w, ahead.Gain.Rows, linalg.Matrix{})
	return gauss.Map{Gain: next.Mean.Block(0, 0, d, d), Offset: next.Mean.Block(0, d, d, 1), Noise: next.Root}, nil
}
