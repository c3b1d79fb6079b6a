package models

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// ErrClass means that a sequence lacks a property that an operation needs.
var ErrClass = errors.New("the sequence is not in the class")

// require returns the error of a test, or ErrClass if its verdict is no.
func require(class string, v Verdict, err error) error {
	if err == nil && !v.Holds {
		return fmt.Errorf("%w %s: the residual is %.2g at step %d", ErrClass, class, v.Residual, v.Step)
	}
	return err
}

// requireCM returns an error unless s has an origin and is CM up to the given step.
func (s *Sequence) requireCM(last int, end End) error {
	if !s.start.Proper() {
		return ErrNoOrigin
	}
	v, err := s.IsCM(0, last, end)
	if last < s.Steps() {
		return require(fmt.Sprintf("[0,%d]-%v", last, end), v, err)
	}
	return require(end.String(), v, err)
}

// Markov returns the Markov model of s, or [ErrClass] if it has none.
func (s *Sequence) Markov() (Markov, error) {
	if !s.start.Proper() {
		return nil, ErrNoOrigin
	}
	c, err := s.chain()
	if err != nil {
		return nil, err
	}
	if err := require("Markov", c.markov(), nil); err != nil {
		return nil, err
	}
	return s.markov(), nil
}

func (s *Sequence) markov() Markov {
	var w linalg.Arena
	d, n := s.dim, s.start.Len()
	m := Markov{anchorEquation(regress(&w, s.start.Part(0, d), 0))}
	if n == d {
		return append(m, s.Stacked().Equations...)
	}
	for _, pair := range pairs(s.start, s.steps, d) {
		w.Release(0)
		m = append(m, lawOf(regress(&w, pickStates(&w, pair, d, n, 0), d)).equation())
	}
	return m
}

// CML returns the CM_L model of s that draws x[N] first, or [ErrClass] if it has none.
func (s *Sequence) CML() (CML, error) {
	if err := s.requireCM(s.Steps(), Last); err != nil {
		return nil, err
	}
	return s.cml(), nil
}

// cml returns the density of each state given the one before it and the last.
func (s *Sequence) cml() CML {
	var w linalg.Arena
	d, n, last := s.dim, s.start.Len(), s.Steps()
	toEnd := s.toEnd()
	m := make(CML, last+1)
	m[last], m[0] = boundary(pickStates(&w, s.start.Joint(&w, toEnd[0], 0), d, 0, d))
	if s.endsAtAnchor() {
		// Unlike a regression, this keeps the gains on what is known exactly.
		copy(m[1:last], s.Stacked().Equations)
		return m
	}
	for k, pair := range pairs(s.start, s.steps[:last-1], d) {
		w.Release(0)
		all := pair.Joint(&w, toEnd[k], 0)
		m[k] = lawOf(regress(&w, pickStates(&w, all, d, d+n, 0, d), 2*d)).equation()
	}
	return m
}

// toEnd returns, for each k, the map from the stacked state at k to x[N].
func (s *Sequence) toEnd() []gauss.Map {
	return tails(s.steps, copying(s.dim).step(s.start.Len(), 0))
}

// endsAtAnchor reports whether the only anchor is x[N].
func (s *Sequence) endsAtAnchor() bool {
	l := lawOf(s.steps[len(s.steps)-1])
	return l.anchor.Cols == s.dim && l.prev.Norm()+l.offset.Norm()+l.noise.Norm() == 0 &&
		mat.Equal(l.anchor.Dense(), copying(s.dim).anchor.Dense())
}

// CMF returns the CM_F model of s, or [ErrClass] if it has none.
func (s *Sequence) CMF() (CMF, error) {
	if err := s.requireCM(s.Steps(), First); err != nil {
		return nil, err
	}
	return s.cmf(), nil
}

// cmf returns the density of each state given the one before it and the first.
func (s *Sequence) cmf() CMF {
	var w linalg.Arena
	d, n := s.dim, s.start.Len()
	m := CMF{anchorEquation(regress(&w, s.start.Part(0, d), 0))}
	start := s.start.Clone()
	start.Append(&w, d)
	for k, pair := range pairs(start, s.steps, d) {
		w.Release(0)
		states := pickStates(&w, pair, d, n+d, n, 0)
		if k == 1 {
			states = states.Part(d, 2*d)
		}
		m = append(m, lawOf(regress(&w, states, states.Len()-d)).equation())
	}
	return m
}
