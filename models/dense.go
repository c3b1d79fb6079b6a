package models

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// MaxDense is the largest number of rows, (N+1)·d, of a covariance or precision
// matrix of a whole sequence. Their memory is quadratic in it, and their time cubic.
const MaxDense = 2048

// ErrTooLarge means that a matrix would have more than [MaxDense] rows.
var ErrTooLarge = errors.New("too large for a dense matrix")

func checkDense(rows int) error {
	if rows > MaxDense {
		return fmt.Errorf("the sequence is %w: it has %d rows, and the limit is %d", ErrTooLarge, rows, MaxDense)
	}
	return nil
}

// Dense is a sequence given by the mean and covariance of x[0], ..., x[N], stacked
// in that order. It is for analysis, and has at most [MaxDense] rows. Its methods
// need a covariance that can be inverted, or the error wraps [ErrSingular].
type Dense struct {
	// Dim is the number of components of each state.
	Dim int
	// Mean may be nil, for zero.
	Mean []float64
	Cov  *mat.SymDense
}

// Dense returns the mean and covariance of the whole of s, or [ErrTooLarge].
func (s *Sequence) Dense() (Dense, error) {
	d := s.dim
	rows := (s.Steps() + 1) * d
	if err := checkDense(rows); err != nil {
		return Dense{}, err
	}
	if !s.start.Proper() {
		return Dense{}, ErrNoOrigin
	}
	var w linalg.Arena
	out := Dense{d, make([]float64, 0, rows), mat.NewSymDense(rows, nil)}
	b := s.start.Clone()
	cross := linalg.New(b.Len(), rows) // of the stacked state with the states so far
	for k := range s.Steps() + 1 {
		w.Release(0)
		if k > 0 {
			b.Advance(&w, s.steps[k-1])
			cross.Put(0, 0, w.Mul(s.steps[k-1].Gain, cross))
		}
		cross.Put(0, k*d, w.Mul(b.Root, w.Transpose(b.Root.Top(d))))
		for i := range d {
			out.Mean = append(out.Mean, b.Mean.At(i, 0))
			for j, v := range cross.Row(i)[:k*d+i+1] {
				out.Cov.SetSym(j, k*d+i, v)
			}
		}
	}
	return out, nil
}

// Precision returns the inverse of the covariance of the whole of s. It comes
// from the equations, and so stays accurate when the covariance is too close to
// singular to invert. The errors include [ErrTooLarge] and [ErrSingular].
func (s *Sequence) Precision() (*mat.SymDense, error) {
	d := s.dim
	rows := (s.Steps() + 1) * d
	if err := checkDense(rows); err != nil {
		return nil, err
	}
	white := linalg.New(rows, rows)
	err := s.innovate(rows+1,
		func(k int, state linalg.Matrix) {
			for i := range d {
				state.Set(i, k*d+i, 1)
			}
		},
		func(k int, m linalg.Matrix, _ gauss.Innovation) { white.Put(k*d, 0, m.Block(0, 0, d, rows)) })
	if err != nil {
		return nil, err
	}
	var precision mat.SymDense
	precision.SymOuterK(1, white.Dense().T())
	return &precision, nil
}

// steps checks m, and returns N.
func (m Dense) steps() (int, error) {
	if m.Cov == nil || m.Dim < 1 {
		return 0, errors.New("a dense sequence needs a covariance, and the number of components of a state")
	}
	rows := m.Cov.SymmetricDim()
	switch {
	case rows%m.Dim != 0 || rows < 2*m.Dim:
		return 0, fmt.Errorf("a covariance of %d rows is not that of two or more states of %d components", rows, m.Dim)
	case m.Mean != nil && (len(m.Mean) != rows || !linalg.Column(m.Mean).Finite()):
		return 0, fmt.Errorf("the mean needs %d finite numbers", rows)
	}
	return rows/m.Dim - 1, checkDense(rows)
}

// correlation returns the correlation matrix of the given states, and their standard deviations.
func (m Dense) correlation(states ...int) (*mat.SymDense, []float64) {
	var rows []int
	var sd []float64
	for _, k := range states {
		for i := k * m.Dim; i < (k+1)*m.Dim; i++ {
			rows, sd = append(rows, i), append(sd, math.Sqrt(m.Cov.At(i, i)))
		}
	}
	corr := mat.NewSymDense(len(rows), nil)
	for i, row := range rows {
		for j := i; j < len(rows); j++ {
			corr.SetSym(i, j, m.Cov.At(row, rows[j])/sd[i]/sd[j])
		}
	}
	return corr, sd
}

// factor returns the Cholesky factor of the correlation matrix of the given
// states, and their standard deviations.
func (m Dense) factor(states ...int) (*mat.Cholesky, []float64, error) {
	corr, sd := m.correlation(states...)
	var chol mat.Cholesky
	if !linalg.Column(corr.RawSymmetric().Data).Finite() || !chol.Factorize(corr) {
		return nil, nil, fmt.Errorf("%w, or not positive definite", ErrSingular)
	}
	return &chol, sd, nil
}

// regression returns the map that draws the last of the given states from the others.
func (m Dense) regression(states ...int) (gauss.Map, error) {
	chol, sd, err := m.factor(states...)
	if err != nil {
		return gauss.Map{}, err
	}
	var lower mat.TriDense
	chol.LTo(&lower)
	b := gauss.Belief{Mean: linalg.New(len(sd), 1), Root: linalg.CopyOf(&lower)}
	for i := range sd {
		b.Root.Block(i, 0, 1, len(sd)).Scale(sd[i])
		if m.Mean != nil {
			b.Mean.Set(i, 0, m.Mean[states[i/m.Dim]*m.Dim+i%m.Dim])
		}
	}
	return regress(new(linalg.Arena), b, len(sd)-m.Dim), nil
}

// Sequence returns the parameters that the covariance implies, as a sequence that
// gives them in any form of its class. It must be CM_L or CM_F, as every Markov,
// reciprocal and waypoint sequence is, or the error wraps [ErrClass].
func (m Dense) Sequence() (*Sequence, error) {
	classes, err := m.Classify()
	if err != nil {
		return nil, err
	}
	last := m.Cov.SymmetricDim()/m.Dim - 1
	equations := make([]Equation, last+1)
	fill := func(anchor int) error {
		for k := range equations {
			if equations[k], err = m.equation(k, anchor); err != nil {
				return err
			}
		}
		return nil
	}
	var form Form
	switch {
	case classes.Markov.Holds:
		form, err = Markov(equations), fill(-1)
	case classes.CML.Holds:
		form, err = CML(equations), fill(last)
	case classes.CMF.Holds:
		form, err = CMF(equations), fill(0)
	default:
		err = require("CM_L, nor CM_F", classes.CML, nil)
	}
	if err != nil {
		return nil, err
	}
	return form.Sequence()
}

// equation regresses state k on the one before it and on the anchor, if that is not -1.
func (m Dense) equation(k, anchor int) (Equation, error) {
	var given []int
	onPrev := k > 0 && k != anchor
	if onPrev {
		given = append(given, k-1)
	}
	if anchor >= 0 && anchor != k && anchor != k-1 {
		given = append(given, anchor)
	}
	step, err := m.regression(append(given, k)...)
	if err != nil || !onPrev {
		return anchorEquation(step), err
	}
	return lawOf(step).equation(), nil
}

// Decomposition writes a covariance C whose inverse is CM_L or CM_F as
//
//	C = B + Gamma D Gamma'
//
// D is the covariance of the end x[c]. Gamma stacks Γ[k], with the identity at c.
// B is zero in the rows and columns of x[c], and the inverse of the rest of it is
// block tridiagonal.
type Decomposition struct {
	B, D  *mat.SymDense
	Gamma *mat.Dense
}

// Decompose returns the decomposition for one end, or [ErrClass] if there is
// none. A covariance has both just when its inverse is cyclic block tridiagonal.
func (m Dense) Decompose(end End) (Decomposition, error) {
	last, err := m.steps()
	if err != nil {
		return Decomposition{}, err
	}
	v, err := m.IsCM(0, last, end)
	if err := require(end.String(), v, err); err != nil {
		return Decomposition{}, err
	}
	anchor := last
	if end == First {
		anchor = 0
	}
	d, rows := m.Dim, m.Cov.SymmetricDim()
	var w linalg.Arena
	own, err := m.regression(anchor)
	if err != nil {
		return Decomposition{}, err
	}
	rest := linalg.CopyOf(m.Cov)
	whiten := whitened(&w, w.Identity(d), own.Noise)
	shared := w.Mul(rest.Block(0, anchor*d, rows, d), w.Transpose(whiten))
	gamma := w.Mul(shared, whiten)
	gamma.Put(anchor*d, 0, w.Identity(d))
	rest.AddGram(-1, shared)
	rest.Block(anchor*d, 0, d, rows).Zero()
	rest.Block(0, anchor*d, rows, d).Zero()
	return Decomposition{mat.NewSymDense(rows, rest.Data), own.Noise.Gram(), gamma.Dense()}, nil
}
