package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// joint is the density of the given components of a journey's anchors, from
// the origin to the destination.
type joint struct {
	anchors []Anchor
	first   []int // the row at which each anchor begins, and then the number of rows
	mean    []float64
	cov     *mat.SymDense
}

// newJoint returns the joint density with the user's correlations.
func (j *Journey) newJoint(stops []Waypoint) (*joint, error) {
	t := &joint{anchors: []Anchor{{Name: "origin", Gaussian: *j.Origin}}}
	for _, stop := range stops {
		t.anchors = append(t.anchors, stop.Anchor)
	}
	for _, a := range t.anchors {
		t.first = append(t.first, len(t.mean))
		t.mean = append(t.mean, a.Mean...)
	}
	t.first = append(t.first, len(t.mean))
	t.cov = mat.NewSymDense(len(t.mean), nil)
	for i, a := range t.anchors {
		t.set(i, i, a.Cov)
	}
	seen := map[[2]int]bool{}
	for i, c := range j.Correlations {
		if err := j.correlate(t, c, seen); err != nil {
			return nil, faultIn("correlation", i, fmt.Sprintf("the correlation of %s and %s", c.Between[0], c.Between[1]), err)
		}
	}
	return t, nil
}

func (j *Journey) correlate(t *joint, c Correlation, seen map[[2]int]bool) error {
	var at [2]int
	for side, name := range c.Between {
		at[side] = slices.IndexFunc(t.anchors, func(a Anchor) bool { return a.Name == name })
		if name == "destination" {
			at[side] = len(t.anchors) - 1
		}
		if at[side] < 0 && slices.ContainsFunc(j.Destinations, func(d Destination) bool { return d.Name == name }) {
			return nil // it is for another candidate
		}
		if at[side] < 0 {
			return fmt.Errorf(`names %q, which is not "origin", "destination" or the name of an anchor`, name)
		}
	}
	pair := [2]int{min(at[0], at[1]), max(at[0], at[1])}
	switch {
	case at[0] == at[1]:
		return errors.New("needs two different anchors")
	case seen[pair]:
		return errors.New("is given twice")
	case j.class() == ClassCMLWaypoint && pair == [2]int{0, 1}:
		return errors.New(`is decided by class "cml-waypoint" itself; to choose it, use class "waypoints"`)
	}
	seen[pair] = true
	cross, err := c.cross(t.anchors[at[0]], t.anchors[at[1]], len(j.Origin.Mean))
	if err != nil {
		return err
	}
	t.set(at[0], at[1], cross)
	if _, err := t.root(at[0], at[1]); err != nil {
		return fmt.Errorf("is too strong: their joint covariance is %w", err)
	}
	return nil
}

func (t *joint) set(a, b int, block mat.Matrix) {
	rows, cols := block.Dims()
	for r := range rows {
		for c := range cols {
			t.cov.SetSym(t.first[a]+r, t.first[b]+c, block.At(r, c))
		}
	}
}

// root returns a root of the covariance of some anchors, in the order given.
func (t *joint) root(anchors ...int) (linalg.Matrix, error) {
	var rows []int
	for _, a := range anchors {
		for r := t.first[a]; r < t.first[a+1]; r++ {
			rows = append(rows, r)
		}
	}
	var sub mat.SymDense
	sub.SubsetSym(t.cov, rows)
	return linalg.Root(&sub)
}

// given returns the regression of anchor a on anchor b, as the mean of a
// belief, and the root of what is left.
func (t *joint) given(w *linalg.Arena, a, b int) gauss.Belief {
	root, _ := t.root(b, a) // correlate has checked each pair
	n := len(t.anchors[b].Mean)
	pair := gauss.Belief{Mean: w.Zeros(root.Rows, n), Root: root}
	pair.Mean.Top(n).Add(-1, w.Identity(n))
	rest, _ := pair.Condition(w, n, linalg.Matrix{})
	return rest
}

// coupled returns a root of the joint covariance in which the block of the
// precision between the origin and the next anchor is -k. With a waypoint that
// makes the sequence CM_L, and without one, Markov.
//
// Let AA' and BB' be the two anchors' covariances given the destination (if it
// is a third anchor), and A'kB = U diag(s) V'. Then their cross-covariance given
// it is A U diag(ρ) V' B', where ρ = 2s / (1 + √(1 + 4s²)).
func (t *joint) coupled(w *linalg.Arena, k linalg.Matrix) linalg.Matrix {
	a, b := t.anchors[0].root(), t.anchors[1].root()
	var shared linalg.Matrix // the columns that the destination drives
	if len(t.anchors) == 3 {
		end, origin, waypoint := t.anchors[2].root(), t.given(w, 0, 2), t.given(w, 1, 2)
		a, b = origin.Root, waypoint.Root
		shared = w.Zeros(len(t.mean), end.Cols)
		shared.Put(0, 0, w.Mul(origin.Mean, end))
		shared.Put(t.first[1], 0, w.Mul(waypoint.Mean, end))
		shared.Put(t.first[2], 0, end)
	}
	own := w.Zeros(len(t.mean), a.Cols+b.Cols)
	own.Put(0, 0, a)
	own.Put(t.first[1], a.Cols, b)
	if a.Cols > 0 && b.Cols > 0 {
		var svd mat.SVD
		var u, v mat.Dense
		svd.Factorize(w.Mul(w.Mul(w.Transpose(a), k), b).Dense(), mat.SVDFull)
		svd.UTo(&u)
		svd.VTo(&v)
		own.Put(0, 0, w.Mul(a, linalg.View(&u)))
		own.Put(t.first[1], a.Cols, w.Mul(b, linalg.View(&v)))
		for i, s := range svd.Values(nil) {
			unexplained := 2 / (1 + math.Hypot(1, 2*s)) // 1 - ρ², without cancellation
			column := own.Block(t.first[1], a.Cols+i, b.Rows, 1)
			own.Block(t.first[1], i, b.Rows, 1).Add(s*unexplained, column)
			column.Scale(math.Sqrt(unexplained))
		}
	}
	return w.Beside(own, shared)
}
