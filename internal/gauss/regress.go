package gauss

import "github.com/cmtraj/cmtraj/internal/linalg"

// Regress takes a root of the covariance of a vector, and returns the density of
// its later components as a function of the first n: the mean is the matrix of
// the regression, and the root that of what is left. The result lives in w.
func Regress(w *linalg.Arena, root linalg.Matrix, n int) Belief {
	both := Belief{Mean: w.Zeros(root.Rows, n), Root: w.Copy(root)}
	both.Mean.Top(n).Add(-1, w.Identity(n))
	later, _ := both.Condition(w, n, linalg.Matrix{})
	return later
}
