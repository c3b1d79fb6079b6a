package models

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Model is the one form that every class reduces to: a linear Gaussian step on
// a stacked state
//
//	s = [x; a]
//
// where x is the object's state and a holds the anchors that its motion
// depends on, such as the state on arrival. The anchors never change.
//
// A Model is immutable, and safe for concurrent use. Its clock starts at 0.
type Model interface {
	// States names the components of x. Those named x, y and z are positions.
	// Callers must not change the names.
	States() []string
	// Start returns the density of s at time 0. Callers must not change it.
	Start() Start
	// End returns the time of arrival, or +Inf for a motion that goes nowhere.
	End() float64
	// Step sets dst to the step between two times, 0 ≤ from ≤ to, which may lie
	// beyond End. A model that is tied to a grid returns ErrOffGrid for other
	// times. Repeated calls with one dst allocate nothing.
	Step(dst *Step, from, to float64) error
}

// ErrOffGrid means that a time falls between the steps of a discrete model.
var ErrOffGrid = errors.New("not a whole number of steps")

var errNoModel = errors.New("the model is nil")

// Gaussian is a normal density. Its covariance may be singular.
type Gaussian struct {
	Mean []float64
	Cov  *mat.SymDense
}

// Start is the density of a stacked state in square-root form:
//
//	s = Mean + Root e + Flat u
//
// where e is standard normal and nothing at all is known of u. Flat is nil
// unless the model has no origin. Root is nil if it has no columns.
type Start struct {
	Mean       []float64
	Root, Flat *mat.Dense
}

// belief returns a copy of s for the recursions to work on.
func (s Start) belief() gauss.Belief { return gauss.From(s.Mean, s.Root, s.Flat) }

func startOf(b gauss.Belief) Start {
	return Start{Mean: b.Mean.Clone().Data, Root: b.Root.Dense(), Flat: b.Flat.Dense()}
}

// Step moves the object's state x, of d components, from one time to another:
//
//	x ← Transition s + Offset + Noise e
//
// where s is the stacked state, of n components, and e is standard normal. The
// zero value is ready to be passed to [Model.Step].
type Step struct {
	Transition *mat.Dense // d×n
	Offset     []float64  // d
	Noise      *mat.Dense // d×d, lower triangular, possibly singular

	work  linalg.Arena
	spare *Step
}

// Reset makes s the step of d states within n that changes nothing.
// Implementations of Model begin with it.
func (s *Step) Reset(d, n int) {
	if t := linalg.View(s.Transition); t.Rows != d || t.Cols != n {
		s.Transition, s.Offset, s.Noise = mat.NewDense(d, n, nil), make([]float64, d), mat.NewDense(d, d, nil)
	}
	gain := s.Transition.RawMatrix().Data
	clear(gain)
	clear(s.Offset)
	clear(s.Noise.RawMatrix().Data)
	for i := range d {
		gain[i*n+i] = 1
	}
}

func (s *Step) view() gauss.Map { return gauss.MapOf(s.Transition, s.Offset, s.Noise) }

// over returns the free motion's step of length dt, in the scratch space of s.
func (s *Step) over(m Motion, dt float64) (gauss.Map, error) {
	if s.spare == nil {
		s.spare = new(Step)
	}
	if err := m.Over(s.spare, dt); err != nil {
		return gauss.Map{}, err
	}
	free := s.spare.view()
	return gauss.Map{Gain: s.work.Copy(free.Gain), Noise: s.work.Copy(free.Noise)}, nil
}

// then makes s the step that it was, followed by next, whose gain may leave out
// the last anchors.
func (s *Step) then(next gauss.Map) {
	w := &s.work
	defer w.Release(w.Mark())
	s.set(compose(w, s.view(), next))
}

// set is then for a step that is as Reset left it. It overwrites the noise of next.
func (s *Step) set(next gauss.Map) {
	m := s.view()
	m.Gain.Put(0, 0, next.Gain)
	m.Offset.Put(0, 0, next.Offset)
	clear(m.Noise.Data)
	m.Noise.Put(0, 0, next.Noise.Reduce())
}

// dims is [mat.Matrix.Dims], with a missing matrix as an empty one.
func dims(m mat.Matrix) (rows, cols int) {
	switch m {
	case nil, (*mat.Dense)(nil), (*mat.SymDense)(nil):
		return 0, 0
	}
	return m.Dims()
}

func sized(m mat.Matrix, rows, cols int) bool {
	r, c := dims(m)
	return r == rows && c == cols
}

// SameTime reports whether two times on a model's clock differ by rounding only.
func SameTime(a, b float64) bool {
	return a == b || math.Abs(a-b) <= 1e-12*min(math.Abs(a), math.Abs(b))
}

// Grid returns the times 0, dt, ..., steps·dt. There are none if steps is negative.
func Grid(steps int, dt float64) []float64 {
	times := make([]float64, max(steps+1, 0))
	for k := range times {
		times[k] = float64(k) * dt
	}
	return times
}
