package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Reflect applies an orthogonal transformation to the columns of m from col
// on, so that in the given row only column col is left, and returns that
// element, which is not negative. The rows above must be zero in those columns.
// The product m·m' does not change.
//
// The largest element is swapped to the front first. That keeps small rows
// accurate beside large ones, and keeps independent blocks exactly apart.
func (m Matrix) Reflect(row, col int) float64 {
	// Only the columns in which the row is not zero take part.
	var room [32]int
	others := room[:0]
	data, stride := m.Data, m.Stride
	v := data[row*stride+col : row*stride+m.Cols]
	largest, size, sum := 0, 0.0, 0.0
	for j, x := range v {
		if x != 0 {
			sum += x * x
			if a := math.Abs(x); a > size {
				largest, size = j, a
			}
		}
	}
	if sum == 0 {
		clear(v)
		return 0
	}
	v[0], v[largest] = v[largest], v[0]
	for j := 1; j < len(v); j++ {
		if v[j] != 0 {
			others = append(others, j)
		}
	}
	norm, sign := math.Sqrt(sum), math.Copysign(1, v[0])
	if len(others) == 0 && largest == 0 && sign > 0 {
		return size
	}
	head, scale := v[0]+sign*norm, 1/(norm*(norm+size))
	for at, end := (row+1)*stride+col, m.Rows*stride; at < end; at += stride {
		r := data[at:][:len(v)]
		first := r[largest]
		r[largest] = r[0]
		if len(others) == 0 {
			r[0] = sign * first
			continue
		}
		s := 0.0
		for _, j := range others {
			s += v[j] * r[j]
		}
		if s = (s + head*first) * scale; s != 0 {
			for _, j := range others {
				r[j] -= s * v[j]
			}
		}
		r[0] = sign * (s*head - first)
	}
	for _, j := range others {
		v[j] = 0
	}
	v[0] = norm
	return norm
}

// Reduce overwrites m, and returns a view of it that is lower triangular, has
// no more columns than rows, and has the same product m·m'.
func (m Matrix) Reduce() Matrix {
	return m.Block(0, 0, m.Rows, m.ReduceRows(m.Rows))
}

// ReduceRows transforms the columns of m orthogonally until its first rows are
// lower triangular, and returns the number of columns that they then use.
func (m Matrix) ReduceRows(rows int) int {
	col := 0
	for i := 0; i < rows && col < m.Cols; i++ {
		if m.Reflect(i, col) != 0 {
			col++
		}
	}
	return col
}

// ErrIndefinite is returned for a matrix that cannot be a covariance.
var ErrIndefinite = errors.New("not positive semidefinite")

// Root returns a lower triangular L, with as many columns as cov has rank,
// such that L·L' = cov. Rank is judged on the correlation matrix, so it does
// not depend on units.
func Root(cov mat.Symmetric) (Matrix, error) {
	const negligible, allowed = 1e-14, 1e-9
	n := cov.SymmetricDim()
	sd := make([]float64, n)
	for i := range sd {
		sd[i] = math.Sqrt(cov.At(i, i))
	}
	rest := New(n, n)
	for i := range n {
		for j := range n {
			if v := cov.At(i, j); v != 0 {
				rest.Set(i, j, v/sd[i]/sd[j])
			}
		}
	}
	if !rest.Finite() {
		return Matrix{}, ErrIndefinite
	}
	// Cholesky with diagonal pivoting, which stops at the rank.
	root := New(n, n)
	for k := range n {
		p := 0
		for i := range n {
			if rest.At(i, i) > rest.At(p, p) {
				p = i
			}
		}
		if rest.At(p, p) <= negligible*float64(n) {
			break
		}
		pivot := math.Sqrt(rest.At(p, p))
		for i := range n {
			root.Set(i, k, rest.At(i, p)/pivot)
		}
		rest.AddGram(-1, root.Block(0, k, n, 1))
		for i := range n {
			rest.Set(i, p, 0)
			rest.Set(p, i, 0)
		}
	}
	for _, v := range rest.Data {
		if math.Abs(v) > allowed {
			return Matrix{}, ErrIndefinite
		}
	}
	for i := range n {
		root.Block(i, 0, 1, n).Scale(sd[i])
	}
	return root.Reduce().Clone(), nil
}
