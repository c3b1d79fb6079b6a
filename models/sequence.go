package models

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Sequence is the density of the states x[0], ..., x[N], whatever form or model
// it came from. It converts to every [Form] that can describe it, and to a
// [Model]. Its methods take time and memory linear in N, unless they say otherwise.
//
// A Sequence is immutable, and safe for concurrent use.
type Sequence struct {
	dim   int
	start gauss.Belief // of x[0] stacked on the anchors
	steps []gauss.Map  // steps[k-1] draws x[k] from x[k-1] stacked on the anchors
}

// ErrSingular means that an operation needs a covariance of full rank.
var ErrSingular = errors.New("the covariance is singular")

// SequenceOf returns the states of m at the given times, of which there must be
// at least two, in increasing order.
func SequenceOf(m Model, times []float64) (*Sequence, error) {
	if m == nil {
		return nil, errNoModel
	}
	if err := checkTimes(times); err != nil {
		return nil, err
	}
	s := &Sequence{dim: len(m.States()), start: m.Start().belief(), steps: make([]gauss.Map, 0, len(times)-1)}
	var step Step
	previous := 0.0
	for k, t := range times {
		if err := m.Step(&step, previous, t); err != nil {
			return nil, err
		}
		next := step.view()
		switch {
		case !next.Gain.Finite() || !next.Offset.Finite() || !next.Noise.Finite():
			return nil, errOverflow(t)
		case k > 0:
			s.steps = append(s.steps, cloneMap(next))
		case t > 0:
			s.start.Advance(&step.work, next)
		}
		previous = t
	}
	return s, nil
}

func checkTimes(times []float64) error {
	if len(times) < 2 {
		return fmt.Errorf("a sequence needs at least 2 times, not %d", len(times))
	}
	for k, t := range times {
		if !(t >= 0) || math.IsInf(t, 0) || k > 0 && t <= times[k-1] {
			return fmt.Errorf("times must increase from 0 or later, and %g at step %d does not", t, k)
		}
	}
	return nil
}

// Dim returns the number of components of each state.
func (s *Sequence) Dim() int { return s.dim }

// Steps returns N.
func (s *Sequence) Steps() int { return len(s.steps) }

// LogDensity returns the logarithm of the density of a path, which has a row
// for each of x[0], ..., x[N]. A singular sequence has no density, and gives
// [ErrSingular].
func (s *Sequence) LogDensity(path mat.Matrix) (float64, error) {
	if rows, cols := dims(path); rows != s.Steps()+1 || cols != s.dim {
		return 0, fmt.Errorf("the path is %d×%d, not %d×%d", rows, cols, s.Steps()+1, s.dim)
	}
	states := linalg.CopyOf(path)
	if !states.Finite() {
		return 0, errors.New("the path is not finite")
	}
	sum := 0.0
	err := s.innovate(1,
		func(k int, state linalg.Matrix) { state.Put(0, 0, linalg.Column(states.Row(k))) },
		func(_ int, _ linalg.Matrix, fit gauss.Innovation) { sum += fit.LogLikelihood() })
	if err != nil {
		return 0, err
	}
	return sum, nil
}

// singular reports whether some combination of the states is known exactly.
func (s *Sequence) singular() bool {
	err := s.innovate(1, func(int, linalg.Matrix) {}, func(int, linalg.Matrix, gauss.Innovation) {})
	return errors.Is(err, ErrSingular)
}

// innovate conditions the sequence on each state in turn. The states are linear
// functions of a vector with the given number of components, whose last is 1:
// value writes the matrix of x[k] over zeros, and visit is shown that of its
// whitened innovation.
func (s *Sequence) innovate(cols int, value func(k int, state linalg.Matrix), visit func(k int, white linalg.Matrix, fit gauss.Innovation)) error {
	if !s.start.Proper() {
		return ErrNoOrigin
	}
	var w linalg.Arena
	d, n := s.dim, s.start.Len()
	b := gauss.Belief{Mean: linalg.New(n, cols), Root: s.start.Root.Clone()}
	b.Mean.Put(0, cols-1, s.start.Mean)
	for k := range s.Steps() + 1 {
		w.Release(0)
		step := gauss.Map{Gain: w.Identity(d)}
		if k > 0 {
			step = s.steps[k-1]
		}
		both, next := b.Joint(&w, step, d), gauss.Belief{Mean: w.Zeros(n, cols)}
		value(k, next.Mean.Top(d))
		both.Mean.Top(d).Add(-1, next.Mean.Top(d))
		anchors, fit := both.Condition(&w, d, linalg.Matrix{})
		if fit.Dof < d {
			return fmt.Errorf("%w: part of the state at step %d is known exactly from those before it", ErrSingular, k)
		}
		visit(k, both.Mean.Top(d), fit)
		root := anchors.Root.Reduce()
		next.Root = w.Zeros(n, root.Cols)
		next.Root.Put(d, 0, root)
		next.Mean.Put(d, 0, anchors.Mean)
		b.Assign(next)
	}
	return nil
}
