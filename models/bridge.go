package models

import (
	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// legs is a model that is made of one piece between each two anchors.
type legs struct {
	Motion
	start Start
	times []float64 // of the waypoints and the destination
	// within returns, in the scratch space of dst, a step within one leg.
	within func(dst *Step, leg int, from, to float64) (gauss.Map, error)
}

func newLegs(motion Motion, stops []Waypoint) *legs {
	m := &legs{Motion: motion}
	for _, stop := range stops {
		m.times = append(m.times, stop.Time)
	}
	return m
}

func (m *legs) Start() Start { return m.start }
func (m *legs) End() float64 { return m.times[len(m.times)-1] }

func (m *legs) Step(dst *Step, from, to float64) error {
	dst.Reset(len(m.States()), len(m.start.Mean))
	w := &dst.work
	defer w.Release(w.Mark())
	first := true
	for leg, end := range m.times {
		if m.same(from, to) {
			break
		}
		if from >= end || m.same(from, end) {
			continue
		}
		until := to
		if to > end || m.same(to, end) {
			until = end
		}
		piece, err := m.within(dst, leg, from, until)
		if err != nil {
			return err
		}
		if first {
			dst.set(piece)
		} else {
			dst.then(piece)
		}
		from, first = until, false
	}
	return nil
}

// same reports whether the motion takes two times for one.
func (m *legs) same(a, b float64) bool {
	if dt := m.Dt(); dt > 0 {
		return max(a-b, b-a) <= gridTolerance*dt
	}
	return SameTime(a, b)
}

// bridge returns the model of a journey that has an origin. Its stacked state
// is the object's, then that at each stop, and for ClassCMF the origin's.
func (j *Journey) bridge(stops []Waypoint, destination int) (Model, error) {
	anchors, err := j.anchorDensity(stops, destination)
	if err != nil {
		return nil, err
	}
	m := newLegs(j.Motion, stops)
	m.within = m.induced
	if len(j.Steering) > 0 {
		s, err := j.newSteering(m, anchors.Mean.Data)
		if err != nil {
			return nil, err
		}
		m.within = s.within
		if j.class() == ClassCMF {
			anchors.Append(new(linalg.Arena), len(j.Origin.Mean))
		}
	}
	m.start = startOf(anchors)
	return m, nil
}

// induced returns the step of the free motion, conditioned on the state at the
// end of the leg, as [Markov.Induce] describes.
func (m *legs) induced(dst *Step, leg int, from, to float64) (gauss.Map, error) {
	w := &dst.work
	d := len(m.States())
	piece := gauss.Map{Gain: w.Zeros(d, len(m.start.Mean)), Offset: w.Zeros(d, 1)}
	anchor := piece.Gain.Block(0, (leg+1)*d, d, d)
	if to == m.times[leg] {
		anchor.Put(0, 0, w.Identity(d))
		return piece, nil
	}
	if k, ok := m.Motion.(*kinematic); ok && k.bridges() {
		piece.Noise = w.Zeros(d, d)
		k.bridge(piece.Gain, anchor, piece.Noise, to-from, m.times[leg]-to)
		return piece, nil
	}
	step, err := dst.over(m.Motion, to-from)
	if err != nil {
		return piece, err
	}
	rest, err := dst.over(m.Motion, m.times[leg]-to)
	if err != nil {
		return piece, err
	}
	next := lawOf(bridged(w, step, rest))
	piece.Gain.Put(0, 0, next.prev)
	anchor.Put(0, 0, next.anchor)
	piece.Noise = next.noise
	return piece, nil
}
