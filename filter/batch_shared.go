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

// observe triangulates the joint root of the fix and the state. Each of the first
// columns, divided by its diagonal, then holds the gains for one axis, given
// the earlier ones.
func (s *sharedGains) observe() {
	w, axes, code := &s.work, len(s.sd), &s.program
	defer w.Release(w.Mark())
	joint := s.belief.Joint(w, s.sensor, 0).Root
	joint.ReduceRows(axes)
	gain := func(i, axis int) float64 { return joint.At(axes+i, axis) / joint.At(axis, axis) }
	// What the first two axes both change is written once, at the second.
	waits := func(i int) bool { return axes > 1 && i != s.positions[1] && gain(i, 0) != 0 && gain(i, 1) != 0 }
	for axis, position := range s.positions {
		sd, stored := joint.At(axis, axis), false
		s.logInflation += 2 * math.Log(sd/s.sd[axis])
		code.Add(-1, s.mean[position])
		code.AddInput()
		for i, row := range s.mean {
			switch {
			case axis > 1 || !waits(i):
				code.Scatter(gain(i, axis), row)
			case axis == 1:
				code.ScatterWith(gain(i, 1), row, gain(i, 0), rowFix)
			case !stored:
				code.Store(rowFix)
				stored = true
			}
		}
		code.FlushSquare(1/(sd*sd), rowNIS)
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
