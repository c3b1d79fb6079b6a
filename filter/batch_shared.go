package filter

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// sharedGains is the spread of tracks that lack no value. Their covariance does
// not depend on their fixes, so it is found while compiling, in square-root form,
// and the program only applies the gains.
type sharedGains struct {
	*batchPlan
	belief gauss.Belief // its mean is not used
	sensor gauss.Map
	work   linalg.Arena
	states int
	covs   []float64 // the lower triangle at each time
}

func (s *sharedGains) begin(p *batchPlan, root linalg.Matrix, states int) int {
	s.batchPlan, s.states = p, states
	s.belief = gauss.Belief{Mean: linalg.New(root.Rows, 1), Root: root.Clone()}
	noise := linalg.New(len(p.sd), len(p.sd))
	for axis, sd := range p.sd {
		noise.Set(axis, axis, sd)
	}
	s.sensor = gauss.Measurement(states, p.positions, make([]float64, len(p.sd)), noise)
	return 0
}

func (s *sharedGains) advance(step gauss.Map) { s.belief.Advance(&s.work, step) }

// observe triangulates the joint root of the fix and the state. Column j of that
// root, divided by its diagonal, holds the gains for u[j]: the part of axis j's
// innovation that the earlier axes do not explain.
func (s *sharedGains) observe() {
	w, axes, code := &s.work, len(s.sd), &s.program
	defer w.Release(w.Mark())
	joint := s.belief.Joint(w, s.sensor, 0).Root
	joint.ReduceRows(axes)
	var u [3]int
	addGains := func(sign float64, row, columns int) (some bool) {
		var gains [3]float64
		for j := range columns {
			gains[j] = sign * joint.At(row, j) / joint.At(j, j)
		}
		return s.combine(gains[:columns], u[:])
	}
	for axis, position := range s.positions {
		sd := joint.At(axis, axis)
		s.logInflation += 2 * math.Log(sd/s.sd[axis])
		u[axis] = rowFix + axis
		code.Add(-1, s.mean[position])
		code.Add(1, u[axis])
		addGains(-1, axis, axis)
		code.Flush(u[axis])
		code.Add(1/(sd*sd), u[axis])
		code.Mul(u[axis])
		s.flushOnto(rowNIS)
	}
	for i, row := range s.mean {
		if addGains(1, axes+i, axes) {
			s.flushOnto(row)
		}
	}
	s.belief.Root.Assign(joint.Block(axes, axes, len(s.mean), joint.Cols-axes))
}

func (s *sharedGains) report(int) {
	for i := range s.states {
		for j := range i + 1 {
			s.covs = append(s.covs, linalg.Dot(s.belief.Root.Row(i), s.belief.Root.Row(j)))
		}
		s.logInflation += 0 * s.covs[len(s.covs)-1] // NaN if the variance has overflowed
	}
}

func (s *sharedGains) covariance(dst *mat.SymDense, k int, _ []kernel.Row, _ int) {
	next := s.covs[k*s.states*(s.states+1)/2:]
	for i := range s.states {
		for j := range i + 1 {
			dst.SetSym(i, j, next[0])
			next = next[1:]
		}
	}
}

func (s *sharedGains) root([]kernel.Row, int) linalg.Matrix { return s.belief.Root }
