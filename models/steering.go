package models

import (
	"math"
	"sort"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// steering adds D(t)·u to the induced model on the last leg, from anchor a to N:
//
//	u = x[N] - F[N|a] E[x[a]]   for CM_L
//	u = E[x[N]] - F[N|0] x[0]   for CM_F
//
// D is the difference between the weighted Γ and the plain one. It vanishes at
// both ends of the leg, so the anchors keep their densities.
type steering struct {
	*legs
	begin           float64
	weighted, plain shares
	miss            gauss.Map // u, as a function of the stacked state
}

// shares is the free motion over the last leg, with its noise multiplied by a
// weight in each part.
type shares struct {
	from, weight []float64       // of each part
	gathered     []linalg.Matrix // root of the noise gathered before each part
	whiten       linalg.Matrix   // T, where T'T is the inverse of all the noise gathered
}

func (j *Journey) newSteering(m *legs, anchorMeans []float64) (*steering, error) {
	s := &steering{legs: m, begin: j.LastLeg()}
	s.weighted = shares{from: partStarts(s.begin, m.End(), j.Dt, len(j.Steering)), weight: j.Steering}
	s.plain = shares{from: []float64{s.begin}, weight: []float64{1}}
	var step Step
	for _, sh := range []*shares{&s.weighted, &s.plain} {
		if err := sh.prepare(&step, m); err != nil {
			return nil, &JourneyError{"steering", 0, err}
		}
	}
	leg, err := step.over(m.Motion, m.End()-s.begin)
	if err != nil {
		return nil, err
	}
	d, n := leg.Gain.Rows, len(anchorMeans)
	if j.class() == ClassCMF {
		s.miss = gauss.Map{Gain: linalg.New(d, n+d), Offset: linalg.Column(anchorMeans[n-d:]).Clone()}
		s.miss.Gain.Block(0, n, d, d).Add(-1, leg.Gain)
		return s, nil
	}
	s.miss = gauss.Map{Gain: linalg.New(d, n), Offset: linalg.New(d, 1)}
	s.miss.Gain.Put(0, n-d, step.work.Identity(d))
	s.miss.Offset.AddMul(-1, leg.Gain, linalg.Column(anchorMeans[n-2*d:n-d]))
	return s, nil
}

// partStarts returns the time at which each of n parts of a leg begins. A step
// of dt belongs to the part that holds its midpoint, the later one on a tie.
func partStarts(begin, end, dt float64, n int) []float64 {
	starts := make([]float64, n)
	for i := range starts {
		t := begin + (end-begin)*float64(i)/float64(n)
		if dt > 0 && i > 0 {
			t = min(max(dt*math.Ceil(t/dt-0.5-1e-9), begin), end)
		}
		starts[i] = t
	}
	return starts
}

func (sh *shares) prepare(step *Step, m *legs) error {
	w, d := &step.work, len(m.States())
	sh.gathered = []linalg.Matrix{linalg.New(d, 0)}
	for part := range sh.from {
		end := m.End()
		if part+1 < len(sh.from) {
			end = sh.from[part+1]
		}
		root, err := sh.gather(step, m, part, end)
		if err != nil {
			return err
		}
		sh.gathered = append(sh.gathered, root.Clone())
	}
	sh.whiten = whitened(w, w.Identity(d), sh.gathered[len(sh.from)]).Clone()
	return nil
}

// gather returns a root of the noise gathered up to a time within a part.
func (sh *shares) gather(dst *Step, m Motion, part int, t float64) (linalg.Matrix, error) {
	free, err := dst.over(m, t-sh.from[part])
	if err != nil {
		return linalg.Matrix{}, err
	}
	free.Noise.Scale(math.Sqrt(sh.weight[part]))
	return dst.work.Beside(dst.work.Mul(free.Gain, sh.gathered[part]), free.Noise).Reduce(), nil
}

// gamma returns Cov(x(t), x[N] | x[a]) Cov(x[N] | x[a])⁻¹. Rest is the transition from t to N.
func (sh *shares) gamma(dst *Step, m Motion, t float64, rest linalg.Matrix) (linalg.Matrix, error) {
	root, err := sh.gather(dst, m, sort.SearchFloat64s(sh.from, t)-1, t)
	if err != nil {
		return root, err
	}
	w := &dst.work
	return w.Mul(w.Mul(root, w.Transpose(w.Mul(sh.whiten, w.Mul(rest, root)))), sh.whiten), nil
}

// shift returns D(t).
func (s *steering) shift(dst *Step, t float64) (linalg.Matrix, error) {
	if d := len(s.States()); t <= s.begin || t >= s.End() {
		return dst.work.Zeros(d, d), nil
	}
	rest, err := dst.over(s.Motion, s.End()-t)
	if err != nil {
		return rest.Gain, err
	}
	weighted, err := s.weighted.gamma(dst, s.Motion, t, rest.Gain)
	if err != nil {
		return weighted, err
	}
	plain, err := s.plain.gamma(dst, s.Motion, t, rest.Gain)
	if err != nil {
		return plain, err
	}
	weighted.Add(-1, plain)
	return weighted, nil
}

// within takes D(from)·u off the state, makes the induced step, and adds D(to)·u.
func (s *steering) within(dst *Step, leg int, from, to float64) (gauss.Map, error) {
	piece, err := s.induced(dst, leg, from, to)
	if err != nil || leg < len(s.times)-1 {
		return piece, err
	}
	before, err := s.shift(dst, from)
	if err != nil {
		return piece, err
	}
	change, err := s.shift(dst, to)
	if err != nil {
		return piece, err
	}
	change.AddMul(-1, piece.Gain.Block(0, 0, change.Rows, change.Rows), before)
	piece.Gain.AddMul(1, change, s.miss.Gain)
	piece.Offset.AddMul(1, change, s.miss.Offset)
	return piece, nil
}
