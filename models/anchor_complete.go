package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

var errUnreachable = errors.New("cannot be reached: the motion has too little noise, or too few steps, to get there from the anchor before it")

// anchorDensity returns the joint density of the complete states at the origin
// and at each stop. The components that a stop leaves out follow from the free
// motion, conditioned on all those that are given.
func (j *Journey) anchorDensity(stops []Waypoint, destination int) (gauss.Belief, error) {
	t, err := j.newJoint(stops)
	if err != nil {
		return gauss.Belief{}, err
	}
	free, err := j.freeStops(stops, t, destination)
	if err != nil {
		return gauss.Belief{}, err
	}
	w := new(linalg.Arena)
	d := len(j.Origin.Mean)
	given := len(t.mean) - d
	states, _ := free.Condition(w, given, linalg.Matrix{})

	root, err := j.jointRoot(w, t, free)
	if err != nil {
		return gauss.Belief{}, err
	}
	for r := range given {
		if !free.Scored(r) && !vanishes(free.Mean.Row(r), t.mean, root) {
			after, _ := slices.BinarySearch(t.first, d+r+1)
			return gauss.Belief{}, j.stopFault(after-2, destination, errUnreachable)
		}
	}

	all := gauss.Map{Gain: w.Zeros(d+states.Len(), len(t.mean)), Noise: w.Zeros(d+states.Len(), states.Root.Cols)}
	all.Gain.Put(d, 0, states.Mean)
	all.Noise.Put(d, 0, states.Root)
	for i, a := range t.anchors {
		for k, c := range a.Components(d) { // exactly as given, free of rounding
			clear(all.Gain.Row(i*d + c))
			clear(all.Noise.Row(i*d + c))
			all.Gain.Set(i*d+c, t.first[i]+k, 1)
		}
	}
	prior := gauss.Belief{Mean: linalg.Column(t.mean), Root: root}
	density := prior.Joint(w, all, prior.Len())
	density.Root = density.Root.Reduce()
	if !density.Finite() {
		return gauss.Belief{}, j.stopFault(len(stops)-1, destination, errors.New("gives numbers too large to work with"))
	}
	return density, nil
}

// freeStops returns the density, under free motion, of the stops' given
// components less their values, stacked on the stops' complete states. Its mean
// is a function of the origin and those values, in the order of t.
func (j *Journey) freeStops(stops []Waypoint, t *joint, destination int) (gauss.Belief, error) {
	var step Step
	w := &step.work
	d := len(j.Origin.Mean)
	given, n := len(t.mean)-d, d*len(stops)
	all := gauss.Belief{Mean: w.Zeros(given+n, len(t.mean)), Root: w.Zeros(given+n, n)}
	state := gauss.Belief{Mean: w.Identity(d)}
	previous := 0.0
	for i, stop := range stops {
		leg, err := step.over(j.Motion, stop.Time-previous)
		if err != nil {
			return all, j.stopFault(i, destination, fmt.Errorf("is at a time that the motion cannot take: %w", err))
		}
		state, previous = state.Joint(w, leg, d), stop.Time
		all.Mean.Put(given+i*d, 0, state.Mean)
		all.Root.Put(given+i*d, 0, state.Root)
		row, components := t.first[i+1]-d, stop.Components(d)
		all.Mean.Put(row, 0, w.Pick(state.Mean, components))
		all.Root.Put(row, 0, w.Pick(state.Root, components))
		for k := range components {
			all.Mean.Set(row+k, d+row+k, -1)
		}
	}
	return all, nil
}

// jointRoot returns a root of the covariance of all given components. The first
// rows of the mean of free hold T [Φ -I], where Φ is the transition from the
// origin to the other given components and T'T is the inverse of their free
// covariance W.
func (j *Journey) jointRoot(w *linalg.Arena, t *joint, free gauss.Belief) (linalg.Matrix, error) {
	if !j.MarkovCoupling && j.class() != ClassCMLWaypoint {
		root, err := linalg.Root(t.cov)
		if err != nil {
			return root, faultIn("correlation", len(j.Correlations)-1, "the correlations contradict each other: the anchors' joint covariance is", err)
		}
		return root, nil
	}
	d, next := len(j.Origin.Mean), len(t.anchors[1].Mean)
	k := w.Zeros(d, next) // the next anchor's columns of Φ'W⁻¹
	for r := range len(t.mean) - d {
		if free.Scored(r) {
			k.AddMul(-1, linalg.Column(free.Mean.Row(r)[:d]), free.Mean.Block(r, d, 1, next))
		}
	}
	return t.coupled(w, k), nil
}

// vanishes reports whether the combination of a vector with the given weights is
// certain to be zero, when the vector has the given mean and root.
func vanishes(weights, mean []float64, root linalg.Matrix) bool {
	spread := make([]float64, root.Cols)
	sizeOfMean, sizeOfSpread := 0.0, 0.0
	for i, weight := range weights {
		linalg.Axpy(spread, weight, root.Row(i))
		sizeOfMean += math.Abs(weight * mean[i])
		sizeOfSpread += math.Abs(weight) * linalg.Norm(root.Row(i))
	}
	return math.Abs(linalg.Dot(weights, mean)) <= 1e-12*sizeOfMean+1e-7*sizeOfSpread && linalg.Norm(spread) <= 1e-7*sizeOfSpread
}
