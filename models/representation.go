package models

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Representation is a CM sequence written as a Markov sequence y plus a share of
// one end, x[c], which is independent of y:
//
//	x[k] = y[k] + Γ[k] x[c]   for every k but c
//
// Any Γ gives a CM sequence, and each nonsingular one has just one such form
// for that end. Underlying and Gamma each have N entries: for k in [0, N-1] if
// the end is the last, and for k in [1, N] if it is the first.
type Representation struct {
	End        End
	Underlying Markov
	// Gamma is the table of Γ. A nil entry is zero.
	Gamma []*mat.Dense
	// Anchor is the density of x[c].
	Anchor Gaussian
}

// Sequence implements [Form]. The constructed model keeps the transitions U and
// the noises of the underlying one, and has the gains Γ[k] - U[k,k-1] Γ[k-1] on x[c].
func (r Representation) Sequence() (*Sequence, error) {
	if err := r.End.check(); err != nil {
		return nil, err
	}
	laws, err := r.Underlying.laws(1)
	if err != nil {
		return nil, err
	}
	if len(r.Gamma) != len(laws) {
		return nil, &FormError{"gamma", -1, fmt.Errorf("there are %d matrices for %d equations", len(r.Gamma), len(laws))}
	}
	d := laws[0].offset.Rows
	anchor, err := r.Anchor.checkedBelief(d)
	if err != nil {
		return nil, &FormError{"anchor", -1, err}
	}
	before := linalg.New(d, d)
	for k, entry := range r.Gamma {
		gamma, err := checkedGain(entry, d, d)
		if err != nil {
			return nil, &FormError{"gamma", k, fmt.Errorf("the matrix %w", err)}
		}
		laws[k].anchor.Put(0, 0, gamma)
		laws[k].anchor.AddMul(-1, laws[k].prev, before)
		before = gamma
	}
	if r.End == First {
		return anchored(copying(d).above(anchor), laws), nil
	}
	return anchored(laws[0].above(anchor), append(laws[1:], copying(d))), nil
}

// Representation returns s as a Markov sequence plus a share of the given end,
// or [ErrClass] if s is not CM for that end. A reciprocal sequence has both.
func (s *Sequence) Representation(end End) (Representation, error) {
	if err := s.requireCM(s.Steps(), end); err != nil {
		return Representation{}, err
	}
	var anchor Equation
	var others []Equation
	if end == Last {
		m := s.cml()
		anchor, others = m[len(m)-1], m[:len(m)-1]
	} else {
		m := s.cmf()
		anchor, others = m[0], m[1:]
		others[0].Prev, others[0].Anchor = nil, others[0].Prev
	}
	r := Representation{End: end, Anchor: Gaussian{anchor.Offset, anchor.Noise}}
	var before linalg.Matrix
	for _, e := range others {
		gamma := linalg.CopyOf(e.Anchor)
		gamma.AddMul(1, linalg.View(e.Prev), before)
		e.Anchor, before = nil, gamma
		r.Underlying, r.Gamma = append(r.Underlying, e), append(r.Gamma, gamma.Dense())
	}
	return r, nil
}

// Gamma returns the regression of each state, x[0] to x[N], on the given end:
//
//	Γ[k] = Cov(x[k], x[c]) Cov(x[c])⁻¹
//
// It exists for every sequence, and for a nonsingular CM one it is the Γ of its
// [Representation]. A component of x[c] that is known exactly gets no gain.
func (s *Sequence) Gamma(end End) ([]*mat.Dense, error) {
	if err := end.check(); err != nil {
		return nil, err
	}
	if !s.start.Proper() {
		return nil, ErrNoOrigin
	}
	var w linalg.Arena
	d, n := s.dim, s.start.Len()
	b := s.start.Clone()
	b.Append(&w, d)
	toAnchor := slices.Repeat([]gauss.Map{copying(d).step(n+d, n)}, s.Steps()+1)
	if end == Last {
		toAnchor = s.toEnd()
	}
	all := make([]*mat.Dense, len(toAnchor))
	for k := range all {
		w.Release(0)
		if k > 0 {
			b.Advance(&w, s.steps[k-1])
		}
		both := b.Joint(&w, toAnchor[k], 0)
		all[k] = regress(&w, both.Part(0, 2*d), d).Gain.Dense()
	}
	return all, nil
}
