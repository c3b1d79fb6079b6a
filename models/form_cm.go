package models

import (
	"errors"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Markov is the model of a Markov sequence, with one equation for each k in [0, N]:
//
//	x[0] = Offset + e[0]
//	x[k] = Prev x[k-1] + Offset + e[k]
type Markov []Equation

// CML is the model of a CM_L sequence, with one equation for each k in [0, N].
// For k in [1, N-1],
//
//	x[k] = Prev x[k-1] + Anchor x[N] + Offset + e[k]
//
// The first and the last equations are the boundary condition, which draws
// either end first:
//
//	x[N] = Offset + e[N],  x[0] = Anchor x[N] + Offset + e[0]
//	x[0] = Offset + e[0],  x[N] = Anchor x[0] + Offset + e[N]
//
// So at most one of the two has an Anchor. [Sequence.CML] returns the first
// kind, and [CML.OriginFirst] the second.
type CML []Equation

// CMF is the model of a CM_F sequence, with one equation for each k in [0, N]:
//
//	x[0] = Offset + e[0]
//	x[k] = Prev x[k-1] + Anchor x[0] + Offset + e[k]
//
// At k = 1 both gains act on x[0], and only their sum matters. The paper writes
// G[1,0] for each of them, so that Γ[1] = 2 G[1,0]. This package returns the
// whole gain in Prev, with a nil Anchor, so that Γ[1] = Prev.
type CMF []Equation

func (m Markov) laws(fewest int) ([]law, error) {
	return lawsOf(m, fewest, func(k int) terms { return terms{prev: k > 0} })
}

// Sequence implements [Form].
func (m Markov) Sequence() (*Sequence, error) {
	laws, err := m.laws(2)
	if err != nil {
		return nil, err
	}
	s := &Sequence{dim: laws[0].offset.Rows, start: laws[0].alone()}
	for _, l := range laws[1:] {
		s.steps = append(s.steps, gauss.Map{Gain: l.prev, Offset: l.offset, Noise: l.noise})
	}
	return s, nil
}

func (m CML) laws() ([]law, error) {
	last := len(m) - 1
	laws, err := lawsOf(m, 2, func(k int) terms { return terms{prev: k > 0 && k < last, anchor: true} })
	if err == nil && !isZero(m[0].Anchor) && !isZero(m[last].Anchor) {
		err = &FormError{"equations", last, errors.New("the first and the last state each have a gain on the other, but one of them must be drawn first")}
	}
	return laws, err
}

// Sequence implements [Form].
func (m CML) Sequence() (*Sequence, error) {
	laws, err := m.laws()
	if err != nil {
		return nil, err
	}
	last, d := len(laws)-1, laws[0].offset.Rows
	ends := laws[0].above(laws[last].alone())
	if !isZero(m[last].Anchor) {
		ends = pickStates(new(linalg.Arena), laws[last].above(laws[0].alone()), d, d, 0)
	}
	laws[last] = copying(d)
	return anchored(ends, laws[1:]), nil
}

// Sequence implements [Form].
func (m CMF) Sequence() (*Sequence, error) {
	laws, err := lawsOf(m, 2, func(k int) terms { return terms{k > 0, k > 0} })
	if err != nil {
		return nil, err
	}
	return anchored(copying(laws[0].offset.Rows).above(laws[0].alone()), laws[1:]), nil
}

// anchored returns the sequence that has one anchor, and the given law at each step.
func anchored(start gauss.Belief, laws []law) *Sequence {
	s := &Sequence{dim: start.Len() / 2, start: start}
	for _, l := range laws {
		s.steps = append(s.steps, l.step(2*s.dim, s.dim))
	}
	return s
}

// OriginFirst returns the model of the same sequence whose boundary condition
// draws x[0] first.
func (m CML) OriginFirst() (CML, error) {
	s, err := m.Sequence()
	if err != nil {
		return nil, err
	}
	out := slices.Clone(m)
	out[0], out[len(m)-1] = boundary(s.start)
	return out, nil
}

// WithEnds returns the model that has the evolution of m, and in which x[0]
// stacked on x[N] has the given density. It draws x[N] first.
func (m CML) WithEnds(ends Gaussian) (CML, error) {
	laws, err := m.laws()
	if err != nil {
		return nil, err
	}
	d := laws[0].offset.Rows
	both, err := ends.checkedBelief(2 * d)
	if err != nil {
		return nil, &FormError{"anchor", -1, err}
	}
	out := slices.Clone(m)
	out[len(m)-1], out[0] = boundary(pickStates(new(linalg.Arena), both, d, d, 0))
	return out, nil
}

// boundary returns the equations that draw the first of two stacked states, and then the second.
func boundary(both gauss.Belief) (first, second Equation) {
	w, d := new(linalg.Arena), both.Len()/2
	return anchorEquation(regress(w, both.Part(0, d), 0)), anchorEquation(regress(w, both, d))
}

// anchorEquation returns the equation whose only gain, if any, is on the anchor.
func anchorEquation(m gauss.Map) Equation {
	return law{anchor: m.Gain, offset: m.Offset, noise: m.Noise}.equation()
}

// checkedBelief returns g, which should be the density of n components.
func (g Gaussian) checkedBelief(n int) (gauss.Belief, error) {
	a := Anchor{Gaussian: g}
	if err := a.check(n); err != nil {
		return gauss.Belief{}, err
	}
	return law{offset: linalg.Column(g.Mean).Clone(), noise: a.root()}.alone(), nil
}
