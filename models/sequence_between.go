package models

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// partly appends to dst the motion between two times within step k.
func (m *tabulated) partly(dst *Step, k int, from, to float64) (err error) {
	w := &dst.work
	defer w.Release(w.Mark())
	if m.line.Between == nil {
		return m.offGrid(k, from, to, "the model has no free motion for the times between them")
	}
	piece := m.sequence.steps[k]
	if from > m.line.Times[k] {
		if piece, err = m.restOfStep(dst, k, from); err != nil {
			return err
		}
	}
	if to < m.line.Times[k+1] {
		l, err := m.bridge(dst, k, from, to)
		if err != nil {
			return err
		}
		piece = compose(w, piece, gauss.Map{Gain: l.anchor, Noise: l.noise})
		piece.Gain.Block(0, 0, l.prev.Rows, l.prev.Cols).Add(1, l.prev)
	}
	dst.then(piece)
	return nil
}

func (m *tabulated) offGrid(k int, from, to float64, why string) error {
	if from == m.line.Times[k] {
		from = to
	}
	return fmt.Errorf("%.9g s is %w: it lies between the steps at %g s and %g s, and %s", from, ErrOffGrid, m.line.Times[k], m.line.Times[k+1], why)
}

// bridge returns the law of the state at a time within step k, given that at an
// earlier one and x[k+1].
func (m *tabulated) bridge(dst *Step, k int, from, to float64) (law, error) {
	step, err := dst.over(m.line.Between, to-from)
	if err != nil {
		return law{}, err
	}
	rest, err := dst.over(m.line.Between, m.line.Times[k+1]-to)
	if err != nil {
		return law{}, err
	}
	return lawOf(bridged(&dst.work, step, rest)), nil
}

// restOfStep returns the map to x[k+1] from the stacked state at a time within
// step k. There is one only if x[k] tells nothing of x[k+1] that this state does
// not, and then it is the same whatever density x[k] has.
func (m *tabulated) restOfStep(dst *Step, k int, t float64) (gauss.Map, error) {
	w, d, n := &dst.work, m.sequence.dim, len(m.start.Mean)
	l, err := m.bridge(dst, k, m.line.Times[k], t)
	if err != nil {
		return gauss.Map{}, err
	}
	free, err := dst.over(m.line.Between, m.line.Times[k+1]-m.line.Times[k])
	if err != nil {
		return gauss.Map{}, err
	}
	all := m.anyState(w, k, free.Noise)
	all = all.Joint(w, m.sequence.steps[k], 0)
	all = all.Joint(w, gauss.Map{Gain: w.Beside(l.anchor, l.prev), Noise: l.noise}, 0)
	all = all.Part(0, 3*d) // x(t), x[k+1] and x[k]
	both := regress(w, all, d)
	if correlated(both.Noise, all.Part(d, 2*d).Root, free.Noise) {
		return both, m.offGrid(k, t, t, "the model's step there is not one that its free motion can fill in")
	}
	gain := w.Beside(both.Gain.Top(d), both.Offset.Block(0, 0, d, n-d))
	return gauss.Map{Gain: gain, Offset: both.Offset.Block(0, n-d, d, 1), Noise: both.Noise.Top(d)}, nil
}

// anyState returns a density of the stacked state at step k, given the anchors,
// that covers all its values and has the scale of the free motion's noise over that
// step. Its mean is a function of the anchors and of 1.
func (m *tabulated) anyState(w *linalg.Arena, k int, noise linalg.Matrix) gauss.Belief {
	d, n := m.sequence.dim, len(m.start.Mean)
	b := gauss.Belief{Mean: w.Zeros(n, n-d+1), Root: w.Zeros(n, d)}
	b.Mean.Put(d, 0, w.Identity(n-d))
	if start := m.sequence.start; k == 0 && start.Proper() { // x[0] may itself be an anchor
		first := regress(w, gauss.Belief{Mean: w.Rotate(start.Mean, d), Root: w.Rotate(start.Root, d)}, n-d)
		b.Mean.Put(0, 0, w.Beside(first.Gain, first.Offset))
		b.Root.Put(0, 0, first.Noise)
		return b
	}
	for i := range d {
		b.Root.Set(i, i, cmp.Or(linalg.Norm(noise.Row(i)), 1))
	}
	return b
}

// correlated reports whether the two halves of a vector with the given root are
// correlated, beyond the rounding of the larger root that it was worked out from.
// At an exact anchor that root is itself mere rounding, of the free motion's noise.
func correlated(root, larger, noise linalg.Matrix) bool {
	const noticeable = 1e-6
	half := root.Rows / 2
	size := func(i int) float64 {
		return linalg.Norm(root.Row(i)) + noticeable*max(linalg.Norm(larger.Row(i)), linalg.Norm(noise.Row(i%half)))
	}
	for i := range half {
		for j := half; j < root.Rows; j++ {
			if math.Abs(linalg.Dot(root.Row(i), root.Row(j))) > noticeable*size(i)*size(j) {
				return true
			}
		}
	}
	return false
}
