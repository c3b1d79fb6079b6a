package models

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Pattern returns the size of each d×d block of a precision matrix, free of
// units: the correlation of two states given all the others, summed in squares
// over its directions. The diagonal is 1.
func Pattern(precision mat.Symmetric, d int) (*mat.SymDense, error) {
	rows, _ := dims(precision)
	if d < 1 || rows == 0 || rows%d != 0 {
		return nil, fmt.Errorf("a matrix of %d rows is not made of %d×%d blocks", rows, d, d)
	}
	var w linalg.Arena
	blocks, n := linalg.CopyOf(precision), rows/d
	if !blocks.Finite() {
		return nil, errors.New("the precision matrix is not finite")
	}
	whiten := make([]linalg.Matrix, n)
	for k := range whiten {
		root, err := linalg.Root(mat.NewSymDense(d, blocks.Block(k*d, k*d, d, d).Clone().Data))
		if err != nil || root.Cols < d {
			return nil, fmt.Errorf("%w, or not positive definite", ErrSingular)
		}
		whiten[k] = whitened(&w, w.Identity(d), root).Clone()
	}
	pattern := mat.NewSymDense(n, nil)
	for i := range n {
		pattern.SetSym(i, i, 1)
		for j := range i {
			w.Release(0)
			pattern.SetSym(i, j, w.Mul(w.Mul(whiten[i], blocks.Block(i*d, j*d, d, d)), w.Transpose(whiten[j])).Norm())
		}
	}
	return pattern, nil
}

// blocks is the pattern of the precision of the states in an interval.
type blocks struct {
	*mat.SymDense
	first     int
	tolerance float64
}

// blocks returns the pattern of an interval. Its precision is the Schur
// complement, in that of the whole sequence, of the states outside it.
func (m Dense) blocks(first, last int) (blocks, error) {
	const epsilon, hopeless = 0x1p-52, 1e-3
	states := make([]int, last-first+1)
	for i := range states {
		states[i] = first + i
	}
	chol, _, err := m.factor(states...)
	if err != nil {
		return blocks{}, err
	}
	// Rounding in the correlations reaches the pattern multiplied by the norm of their inverse.
	var precision mat.SymDense
	reach := math.Inf(1)
	if chol.InverseTo(&precision) == nil {
		reach = 16 * epsilon * mat.Norm(&precision, 1)
	}
	if !(reach < hopeless) {
		return blocks{}, fmt.Errorf("%w, or so nearly that rounding hides the pattern of its inverse", ErrSingular)
	}
	pattern, err := Pattern(&precision, m.Dim)
	return blocks{pattern, first, max(tolerance, reach)}, err
}

// tridiagonal tests the blocks between the states from one to another, counted within the interval.
func (b blocks) tridiagonal(from, to int) Verdict {
	v := newVerdict(b.tolerance)
	for i := from; i <= to; i++ {
		for j := i + 2; j <= to; j++ {
			v.note(b.first+i, b.At(i, j))
		}
	}
	return v
}

func (b blocks) isCM(end End) Verdict {
	if end == First {
		return b.tridiagonal(1, b.SymmetricDim()-1)
	}
	return b.tridiagonal(0, b.SymmetricDim()-2)
}

// IsCM is [Sequence.IsCM], from the inverse of the covariance of the interval.
// The residual is the largest block of its [Pattern] that should be zero. The
// tolerance grows as the covariance nears singularity.
func (m Dense) IsCM(first, last int, end End) (Verdict, error) {
	steps, err := m.steps()
	if err == nil {
		err = checkInterval(first, last, steps, end)
	}
	if err != nil {
		return Verdict{}, err
	}
	b, err := m.blocks(first, last)
	if err != nil {
		return Verdict{}, err
	}
	return b.isCM(end), nil
}

// Classify is [Sequence.Classify], with the residuals of [Dense.IsCM].
func (m Dense) Classify() (Classes, error) {
	last, err := m.steps()
	if err != nil {
		return Classes{}, err
	}
	b, err := m.blocks(0, last)
	if err != nil {
		return Classes{}, err
	}
	classes := Classes{Markov: b.tridiagonal(0, last), CML: b.isCM(Last), CMF: b.isCM(First), ReciprocalFrom: -1}
	classes.Reciprocal = classes.CML.And(classes.CMF)
	if !classes.CML.Holds {
		return classes, nil
	}
	// Taking the states before k₁ out of a CM_L matrix changes no block after k₁.
	classes.ReciprocalFrom = 0
	for k := last - 2; k >= 1; k-- {
		v := newVerdict(b.tolerance)
		if v.note(k, b.At(k, last)); !v.Holds {
			classes.ReciprocalFrom, classes.Earlier = k, v
			break
		}
	}
	return classes, nil
}
