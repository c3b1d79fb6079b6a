package gauss

import (
	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// From returns a belief that holds copies of its arguments. Root and flat may be nil.
func From(mean []float64, root, flat *mat.Dense) Belief {
	b := Belief{linalg.Column(mean), linalg.View(root), linalg.View(flat)}
	b.Root.Rows, b.Flat.Rows = len(mean), len(mean)
	return b.Clone()
}

// MapOf returns a map that shares the storage of its arguments.
func MapOf(gain *mat.Dense, offset []float64, noise *mat.Dense) Map {
	return Map{linalg.View(gain), linalg.Column(offset), linalg.View(noise)}
}
