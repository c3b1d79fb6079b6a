package models

import (
	"fmt"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Induce returns the reciprocal CM_L model that m induces. With F and Q the
// gain and the noise of step k, Φ the transition from k to N, and S the noise
// that gathers from k-1 to N,
//
//	Anchor = Q Φ' S⁺,  Prev = (I - Anchor Φ) F,  Noise = Q - Anchor Φ Q
//
// for k in [1, N-1]. These equal the paper's formulas, but need no inverse of Q.
// The boundary condition is that of m's own sequence; [CML.WithEnds] replaces it.
func (m Markov) Induce() (CML, error) {
	s, err := m.Sequence()
	if err != nil {
		return nil, err
	}
	var w linalg.Arena
	last, toEnd := s.Steps(), s.toEnd()
	induced := make(CML, last+1)
	induced[last], induced[0] = boundary(s.start.Joint(&w, toEnd[0], 0))
	for k := 1; k < last; k++ {
		w.Release(0)
		induced[k] = lawOf(bridged(&w, s.steps[k-1], toEnd[k])).equation()
	}
	return induced, nil
}

// bridged returns, in w, a step of a Markov sequence given the state that the
// rest of it reaches: a map from the state before the step, stacked on that one.
func bridged(w *linalg.Arena, step, rest gauss.Map) gauss.Map {
	d := step.Gain.Rows
	// The mean is a function of those two states and of 1.
	next := gauss.Belief{Mean: w.Beside(step.Gain, w.Zeros(d, d+1)), Root: step.Noise}
	next.Mean.Put(0, 2*d, step.Offset)
	both := next.Joint(w, rest, 0)
	for i := range d {
		both.Mean.Set(i, d+i, -1)
	}
	next, _ = both.Condition(w, d, linalg.Matrix{})
	return gauss.Map{Gain: next.Mean.Block(0, 0, d, 2*d), Offset: next.Mean.Block(0, 2*d, d, 1), Noise: next.Root}
}

// InducedBy returns a Markov model that induces the evolution of m, or
// [ErrClass] if m is not reciprocal. There are many, and the caller chooses one
// by the free parameters of the boundary condition
//
//	x[N] = e[N],  x[0] = G[0,N] x[N] + e[0],  G[0,N] = G[0] G[1,0]' G[1]⁻¹ G[1,N]
//
// where first is the density of e[0], whose covariance is G[0], and last is that
// of e[N]. These and the noise G[1] must be nonsingular.
func (m CML) InducedBy(first, last Gaussian) (Markov, error) {
	laws, err := m.laws()
	if err != nil {
		return nil, err
	}
	end, d := len(m)-1, laws[0].offset.Rows
	for _, free := range []Gaussian{first, last} {
		b, err := free.checkedBelief(d)
		if err == nil && b.Root.Cols < d {
			err = ErrSingular
		}
		if err != nil {
			return nil, &FormError{"anchor", -1, err}
		}
	}
	markov := slices.Clone(m)
	markov[0], markov[end] = Equation{Offset: first.Mean, Noise: first.Cov}, Equation{Offset: last.Mean, Noise: last.Cov}
	if next := laws[1]; end > 1 {
		if next.noise.Cols < d {
			return nil, &FormError{"equations", 1, fmt.Errorf("the inverse of the noise is needed, but %w", ErrSingular)}
		}
		var w linalg.Arena
		carried := whitened(&w, w.Mul(next.prev, linalg.CopyOf(first.Cov)), next.noise)
		markov[0].Anchor = w.Mul(w.Transpose(carried), whitened(&w, next.anchor, next.noise)).Dense()
	}
	s, err := markov.Sequence()
	if err != nil {
		return nil, err
	}
	v, err := s.IsCM(0, end, First)
	if err := require("reciprocal", v, err); err != nil {
		return nil, err
	}
	return s.markov(), nil
}
