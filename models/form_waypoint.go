package models

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// CMLWaypoint is the model of a CM_L ∩ [0,k₂]-CM_L sequence, whose waypoint is
// x[k₂]. Each equation also has its offset:
//
//	x[k₂] = e[k₂],  x[0] = Anchor x[k₂] + e[0]
//	x[k]  = Prev x[k-1] + Anchor x[k₂] + e[k]    for k in [1, k₂-1]
//	x[N]  = Σ Gains[i] x[i] + e[N]               over i in [0, k₂]
//	x[k]  = Prev x[k-1] + Anchor x[N] + e[k]     for k in [k₂+1, N-1]
//
// The parameters must meet the two [CMLWaypoint.Conditions].
type CMLWaypoint struct {
	// Equations has one for each k in [0, N].
	Equations []Equation
	// Gains has one for each i in [0, k₂], so its length says where the waypoint
	// is. A nil gain is zero.
	Gains []*mat.Dense
}

// checked returns the laws and the gains of m.
func (m CMLWaypoint) checked() ([]law, []linalg.Matrix, error) {
	stop, last := len(m.Gains)-1, len(m.Equations)-1
	if stop < 1 || stop >= last {
		return nil, nil, &FormError{"gains", -1, fmt.Errorf("%d gains put the waypoint at step %d, which is not between 0 and %d", stop+1, stop, last)}
	}
	laws, err := lawsOf(m.Equations, 3, func(k int) terms {
		drawnFirst := k == stop || k == last
		return terms{prev: k > 0 && !drawnFirst, anchor: !drawnFirst}
	})
	if err != nil {
		return nil, nil, err
	}
	d, gains := laws[0].offset.Rows, make([]linalg.Matrix, stop+1)
	for i, gain := range m.Gains {
		if gains[i], err = checkedGain(gain, d, d); err != nil {
			return nil, nil, &FormError{"gains", i, fmt.Errorf("the gain %w", err)}
		}
	}
	return laws, gains, nil
}

// Conditions tests the two conditions that make the sequence CM_L. In the
// paper's letters, with G[N,i] = Gains[i],
//
//	apart:    G[N,j]' G[N]⁻¹ G[N,i] = 0                  for j+2 ≤ i < k₂
//	waypoint: G[l]⁻¹ G[l,k₂] = G[l+1,l]' G[l+1]⁻¹ G[l+1,k₂]
//	                           + G[N,l]' G[N]⁻¹ G[N,k₂]  for l ≤ k₂-2
//
// A residual is the difference of the two sides beside their size, with each
// state measured by its own noise. The noises named here, and the waypoint's,
// must be nonsingular, or the error wraps [ErrSingular].
func (m CMLWaypoint) Conditions() (apart, waypoint Verdict, err error) {
	laws, gains, err := m.checked()
	if err != nil {
		return apart, waypoint, err
	}
	stop, last := len(gains)-1, len(laws)-1
	for k, l := range laws {
		if (k <= stop || k == last) && l.noise.Cols < l.noise.Rows {
			return apart, waypoint, &FormError{"equations", k, fmt.Errorf("the conditions of the waypoint class need the inverse of the noise, but %w", ErrSingular)}
		}
	}
	return gainsApart(laws, gains), waypointBalanced(laws, gains), nil
}

// pull returns G[N]^-½ G[N,i] G[i]^½.
func pull(w *linalg.Arena, laws []law, gains []linalg.Matrix, i int) linalg.Matrix {
	return whitened(w, w.Mul(gains[i], laws[i].noise), laws[len(laws)-1].noise)
}

func gainsApart(laws []law, gains []linalg.Matrix) Verdict {
	var w linalg.Arena
	v := newVerdict(tolerance)
	earlier := linalg.New(gains[0].Rows, 0) // a root of the sum of the squared pulls up to i-2
	for i := 2; i < len(gains)-1; i++ {
		w.Release(0)
		earlier.Assign(w.Beside(earlier, pull(&w, laws, gains, i-2)).Reduce())
		own := pull(&w, laws, gains, i)
		v.note(i, w.Mul(w.Transpose(earlier), own).Norm()/(1+earlier.Norm())/(1+own.Norm()))
	}
	return v
}

func waypointBalanced(laws []law, gains []linalg.Matrix) Verdict {
	var w linalg.Arena
	v := newVerdict(tolerance)
	stop := len(gains) - 1
	for l := 0; l <= stop-2; l++ {
		w.Release(0)
		own, next, spread := laws[l], laws[l+1], laws[stop].noise
		left := whitened(&w, w.Mul(own.anchor, spread), own.noise)
		carry := whitened(&w, w.Mul(next.prev, own.noise), next.noise)
		viaNext := w.Mul(w.Transpose(carry), whitened(&w, w.Mul(next.anchor, spread), next.noise))
		viaEnd := w.Mul(w.Transpose(pull(&w, laws, gains, l)), pull(&w, laws, gains, stop))
		size := 1 + left.Norm() + viaNext.Norm() + viaEnd.Norm()
		left.Add(-1, viaNext)
		left.Add(-1, viaEnd)
		v.note(l, left.Norm()/size)
	}
	return v
}

// Sequence implements [Form]. If a condition fails, the error wraps [ErrClass].
func (m CMLWaypoint) Sequence() (*Sequence, error) {
	apart, waypoint, err := m.Conditions()
	switch {
	case err != nil:
		return nil, err
	case !apart.Holds:
		return nil, &FormError{"gains", apart.Step, require("CM_L, since x[N] ties together states that are not neighbours", apart, nil)}
	case !waypoint.Holds:
		return nil, &FormError{"equations", waypoint.Step, require("CM_L, since a state is tied directly to the waypoint", waypoint, nil)}
	}
	laws, gains, _ := m.checked() // Conditions has seen it succeed
	s := firstLeg(laws, gains)
	d := s.dim
	s.steps = append(s.steps, copying(d).step(3*d, d))
	for _, l := range append(laws[len(gains):len(laws)-1], copying(d)) {
		s.steps = append(s.steps, l.step(3*d, 2*d))
	}
	return s, nil
}

// firstLeg returns the sequence before the waypoint, with the anchors x[k₂] and
// x[N]. It regresses each state on them in a sequence that carries the sum in the
// equation of x[N] along: its stacked state is x[k], that sum up to k-1, and x[k₂].
func firstLeg(laws []law, gains []linalg.Matrix) *Sequence {
	var w linalg.Arena
	d, stop := gains[0].Rows, len(gains)-1
	summing := func(l law, k int) gauss.Map {
		m := gauss.Map{Gain: linalg.New(2*d, 3*d), Offset: linalg.New(2*d, 1), Noise: linalg.New(2*d, l.noise.Cols)}
		m.Gain.Put(0, 0, l.step(3*d, 2*d).Gain)
		m.Gain.Put(d, 0, w.Beside(gains[k-1], w.Identity(d)))
		m.Offset.Put(0, 0, l.offset)
		m.Noise.Put(0, 0, l.noise)
		return m
	}
	var steps []gauss.Map
	for k := 1; k < stop; k++ {
		w.Release(0)
		steps = append(steps, summing(laws[k], k))
	}
	end := laws[len(laws)-1]
	end.prev, end.anchor = w.Beside(gains[stop-1], w.Identity(d)), gains[stop]
	toEnd := tails(steps, end.step(3*d, 2*d))

	start := pickStates(new(linalg.Arena), laws[0].above(laws[stop].alone()), d, 0, 0, d)
	start.Mean.Block(d, 0, d, 1).Zero()
	start.Root.Block(d, 0, d, start.Root.Cols).Zero()
	s := &Sequence{dim: d, start: pickStates(new(linalg.Arena), start.Joint(&w, toEnd[0], 0), d, d, 3*d, 0)}
	for k, pair := range pairs(start, steps, d) {
		w.Release(0)
		all := pair.Joint(&w, toEnd[k], 0)
		s.steps = append(s.steps, cloneMap(regress(&w, pickStates(&w, all, d, 4*d, 3*d, 0, d), 3*d)))
	}
	return s
}

// CMLWaypoint returns the model of s with its waypoint at the given step, or
// [ErrClass] if s is not both CM_L and CM_L up to that step.
func (s *Sequence) CMLWaypoint(waypoint int) (CMLWaypoint, error) {
	if waypoint < 1 || waypoint >= s.Steps() {
		return CMLWaypoint{}, fmt.Errorf("the waypoint is at step %d, which is not between 0 and %d", waypoint, s.Steps())
	}
	for _, last := range []int{s.Steps(), waypoint} {
		if err := s.requireCM(last, Last); err != nil {
			return CMLWaypoint{}, err
		}
	}
	m := CMLWaypoint{Equations: s.cml()}
	copy(m.Equations, (&Sequence{s.dim, s.start, s.steps[:waypoint]}).cml())
	m.Gains, m.Equations[s.Steps()] = s.endGivenFirst(waypoint)
	return m, nil
}

// endGivenFirst regresses x[N] on all the states up to a step. It filters the
// anchors through those states, and then follows the filter's gains backwards.
func (s *Sequence) endGivenFirst(stop int) ([]*mat.Dense, Equation) {
	var w linalg.Arena
	d, n := s.dim, s.start.Len()
	m := n - d
	first := cloneMap(regress(&w, s.start, d))
	root := first.Noise.Clone()
	updates := make([]linalg.Matrix, stop) // the anchors' mean, from the one before and x[k] - Prev x[k-1] - Offset
	for k := range updates {
		w.Release(0)
		l := lawOf(s.steps[k])
		before := gauss.Belief{Mean: w.Beside(w.Identity(m), w.Zeros(m, d)), Root: root}
		both := before.Joint(&w, gauss.Map{Gain: l.anchor, Noise: l.noise}, 0)
		both.Mean.Block(0, m, d, d).Add(-1, w.Identity(d))
		after, _ := both.Condition(&w, d, linalg.Matrix{})
		updates[k] = after.Mean.Clone()
		root.Assign(after.Root.Reduce())
	}

	end := lawOf(s.toEnd()[stop])
	noise := w.Beside(w.Mul(end.anchor, root), end.noise).Clone()
	gain, onAnchors, offset := end.prev.Clone(), end.anchor.Clone(), end.offset
	gains := make([]*mat.Dense, stop+1)
	for k, update := range slices.Backward(updates) {
		w.Release(0)
		l, both := lawOf(s.steps[k]), w.Mul(onAnchors, update)
		onChange := both.Block(0, m, d, d)
		gain.Add(1, onChange)
		gains[k+1] = gain.Dense()
		gain.Zero()
		gain.AddMul(-1, onChange, l.prev)
		offset.AddMul(-1, onChange, l.offset)
		onAnchors.Assign(both.Block(0, 0, d, m))
	}
	gain.AddMul(1, onAnchors, first.Gain)
	offset.AddMul(1, onAnchors, first.Offset)
	gains[0] = gain.Dense()
	return gains, law{offset: offset, noise: noise}.equation()
}
