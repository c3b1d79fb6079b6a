package models

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Form is a way to write down the parameters of a Gaussian sequence x[0], ...,
// x[N]: [Markov], [CML], [CMF], [CMLWaypoint], [Representation], [Stacked] or [Dense].
type Form interface {
	// Sequence checks the parameters, and returns the sequence that they
	// describe. Where one of them is to blame, the error is a *[FormError].
	Sequence() (*Sequence, error)
}

// Equation says how one state of a sequence is drawn:
//
//	x[k] = Prev x[k-1] + Anchor x[c] + Offset + e[k],  Cov(e[k]) = Noise
//
// The form that holds it says which state x[c] is. A nil Prev, Anchor or Offset
// is zero. Noise is always needed, and may be singular.
type Equation struct {
	Prev, Anchor *mat.Dense
	Offset       []float64
	Noise        *mat.SymDense
}

// FormError says which parameter of a form is at fault.
type FormError struct {
	// Part is "equations", "gamma", "gains", "anchor", "start" or "waypoint".
	Part string
	// Index is the place in the list, or -1 if no one entry is to blame.
	Index int
	Err   error
}

func (e *FormError) Error() string {
	if e.Index < 0 {
		return fmt.Sprintf("%s: %v", e.Part, e.Err)
	}
	return fmt.Sprintf("%s[%d]: %v", e.Part, e.Index, e.Err)
}

func (e *FormError) Unwrap() error { return e.Err }

// law is a checked Equation. All its matrices have their full size, and noise is a root.
type law struct{ prev, anchor, offset, noise linalg.Matrix }

// terms says which gains an equation may have.
type terms struct{ prev, anchor bool }

// lawsOf checks at least the fewest equations, of which the k-th may have the terms allowed(k).
func lawsOf(equations []Equation, fewest int, allowed func(k int) terms) ([]law, error) {
	if len(equations) < fewest {
		return nil, &FormError{"equations", -1, fmt.Errorf("there are %d, but at least %d are needed", len(equations), fewest)}
	}
	if first := equations[0].Noise; first == nil || first.IsEmpty() {
		return nil, &FormError{"equations", 0, errNoNoise}
	}
	d := equations[0].Noise.SymmetricDim()
	laws := make([]law, len(equations))
	for k, e := range equations {
		var err error
		if laws[k], err = e.law(d, d, allowed(k)); err != nil {
			return nil, &FormError{"equations", k, err}
		}
	}
	return laws, nil
}

var errNoNoise = errors.New("the noise covariance is missing")

// law checks e as an equation for d states, whose anchors have the given number of components.
func (e Equation) law(d, anchors int, allowed terms) (l law, err error) {
	switch {
	case e.Noise == nil:
		return l, errNoNoise
	case e.Noise.SymmetricDim() != d:
		return l, fmt.Errorf("the noise covariance is %[1]d×%[1]d, not %[2]d×%[2]d", e.Noise.SymmetricDim(), d)
	case e.Offset != nil && len(e.Offset) != d:
		return l, fmt.Errorf("the offset has %d numbers, not %d", len(e.Offset), d)
	case !linalg.Column(e.Offset).Finite():
		return l, errors.New("the offset is not finite")
	case !allowed.prev && !isZero(e.Prev):
		return l, errors.New("this state cannot have a gain on the previous one")
	case !allowed.anchor && !isZero(e.Anchor):
		return l, errors.New("this state cannot have a gain on an anchor")
	}
	if l.prev, err = checkedGain(e.Prev, d, d); err != nil {
		return l, fmt.Errorf("the gain on the previous state %w", err)
	}
	if l.anchor, err = checkedGain(e.Anchor, d, anchors); err != nil {
		return l, fmt.Errorf("the gain on the anchor %w", err)
	}
	if l.noise, err = linalg.Root(e.Noise); err != nil {
		return l, fmt.Errorf("the noise covariance is %w", err)
	}
	l.offset = linalg.New(d, 1)
	copy(l.offset.Data, e.Offset)
	return l, nil
}

// checkedGain returns a copy of a gain that should have the given size. Nil is zero.
func checkedGain(gain *mat.Dense, rows, cols int) (linalg.Matrix, error) {
	m := linalg.View(gain)
	switch {
	case gain == nil:
		return linalg.New(rows, cols), nil
	case m.Rows != rows || m.Cols != cols:
		return m, fmt.Errorf("is %d×%d, not %d×%d", m.Rows, m.Cols, rows, cols)
	case !m.Finite():
		return m, errors.New("is not finite")
	}
	return m.Clone(), nil
}

func isZero(gain *mat.Dense) bool { return gain == nil || linalg.View(gain).Norm() == 0 }

// equation is the inverse of [Equation.law]. A gain with no columns becomes nil.
func (l law) equation() Equation {
	return Equation{l.prev.Dense(), l.anchor.Dense(), l.offset.Clone().Data, l.noise.Gram()}
}

// step returns l as a step on a stacked state of n components, in which the
// anchor begins at the given one.
func (l law) step(n, anchor int) gauss.Map {
	gain := linalg.New(l.offset.Rows, n)
	gain.Put(0, 0, l.prev)
	gain.Put(0, anchor, l.anchor)
	return gauss.Map{Gain: gain, Offset: l.offset, Noise: l.noise}
}

// lawOf splits a map from [x[k-1]; anchors] into its two gains.
func lawOf(m gauss.Map) law {
	d := m.Gain.Rows
	return law{m.Gain.Block(0, 0, d, d), m.Gain.Block(0, d, d, m.Gain.Cols-d), m.Offset, m.Noise}
}

// alone returns the density of a state whose equation has no gains.
func (l law) alone() gauss.Belief {
	return gauss.Belief{Mean: l.offset, Root: l.noise, Flat: linalg.New(l.offset.Rows, 0)}
}

// above returns the density of a state whose only gain is on the anchor,
// stacked on the anchor, which has the density b.
func (l law) above(b gauss.Belief) gauss.Belief {
	return b.Joint(new(linalg.Arena), gauss.Map{Gain: l.anchor, Offset: l.offset, Noise: l.noise}, 0)
}

// copying returns the law of a state of size d that equals its anchor.
func copying(d int) law {
	return law{anchor: new(linalg.Arena).Identity(d), offset: linalg.New(d, 1), noise: linalg.New(d, 0)}
}

// Stacked is the form that every sequence has: that of a [Model], with anchors
// of any size that need not be states of the sequence.
type Stacked struct {
	// Start is the density of x[0] stacked on the anchors.
	Start Start
	// Equations[k-1] draws x[k]. Its Anchor is the gain on all the anchors.
	Equations []Equation
}

// Sequence implements [Form].
func (m Stacked) Sequence() (*Sequence, error) {
	if len(m.Equations) == 0 || m.Equations[0].Noise == nil || m.Equations[0].Noise.IsEmpty() {
		return nil, &FormError{"equations", -1, errors.New("at least one is needed, with its noise covariance")}
	}
	d, n := m.Equations[0].Noise.SymmetricDim(), len(m.Start.Mean)
	if n < d || !linalg.Column(m.Start.Mean).Finite() {
		return nil, &FormError{"start", -1, fmt.Errorf("the mean needs at least %d finite numbers", d)}
	}
	for _, columns := range []*mat.Dense{m.Start.Root, m.Start.Flat} {
		if _, err := checkedGain(columns, n, linalg.View(columns).Cols); err != nil {
			return nil, &FormError{"start", -1, fmt.Errorf("the root, or the matrix of flat directions, %w", err)}
		}
	}
	s := &Sequence{dim: d, start: m.Start.belief()}
	for k, e := range m.Equations {
		l, err := e.law(d, n-d, terms{true, true})
		if err != nil {
			return nil, &FormError{"equations", k, err}
		}
		s.steps = append(s.steps, l.step(n, d))
	}
	return s, nil
}

// Stacked returns s in the form that every sequence has.
func (s *Sequence) Stacked() Stacked {
	m := Stacked{Start: startOf(s.start)}
	for _, step := range s.steps {
		m.Equations = append(m.Equations, lawOf(step).equation())
	}
	return m
}
