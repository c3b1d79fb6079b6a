package models

import (
	"math"
	"slices"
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
	begin        float64
	from, weight []float64       // of each part; from ends with the time of N
	later        []linalg.Matrix // roots of the weighted noise that gathers from the end of each part to N
	whiten       linalg.Matrix   // T, where T'T is the inverse of the leg's weighted noise
	miss         gauss.Map       // u, as a function of the stacked state
}

func (j *Journey) newSteering(m *legs, anchorMeans []float64) (*steering, error) {
	s := &steering{legs: m, begin: j.LastLegStart(), weight: slices.Clone(j.Steering)}
	s.from = append(partStarts(s.begin, m.End(), j.Dt, len(j.Steering)), m.End())
	var step Step
	if err := s.prepare(&step); err != nil {
		return nil, &JourneyError{"steering", 0, err}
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

func (s *steering) prepare(step *Step) error {
	w, d := &step.work, len(s.States())
	s.later = make([]linalg.Matrix, len(s.weight))
	root := linalg.New(d, 0)
	for part := range slices.Backward(s.weight) {
		s.later[part] = root
		rest, err := s.toArrival(step, part, s.from[part])
		if err != nil {
			return err
		}
		root = rest.Clone()
	}
	s.whiten = whitened(w, w.Identity(d), root).Clone()
	return nil
}

// toArrival returns a root of the weighted noise that gathers from a time within a part to N.
func (s *steering) toArrival(dst *Step, part int, t float64) (linalg.Matrix, error) {
	own, err := dst.over(s.Motion, s.from[part+1]-t)
	if err != nil {
		return own.Noise, err
	}
	rest, err := dst.over(s.Motion, s.End()-s.from[part+1])
	if err != nil {
		return own.Noise, err
	}
	own.Noise.Scale(math.Sqrt(s.weight[part]))
	return dst.work.Beside(dst.work.Mul(rest.Gain, own.Noise), s.later[part]).Reduce(), nil
}

// gather returns a root of the weighted noise that gathers from a time within a part to a later one.
func (s *steering) gather(dst *Step, part int, from, to float64) (linalg.Matrix, error) {
	w := &dst.work
	root := w.Zeros(len(s.States()), 0)
	for ; from < to; part++ {
		until := min(to, s.from[part+1])
		free, err := dst.over(s.Motion, until-from)
		if err != nil {
			return root, err
		}
		free.Noise.Scale(math.Sqrt(s.weight[part]))
		root, from = w.Beside(w.Mul(free.Gain, root), free.Noise).Reduce(), until
	}
	return root, nil
}

// within takes D(from)·u off the state, makes the induced step, and adds D(to)·u.
// Over a short step those two nearly cancel, so their difference is taken as
//
//	D(to) - G[k,k-1] D(from) = (Q Φ' - G[k,N] R) S⁺
//
// where Q, R and S are the weighted noise of the step, of the rest of the leg from
// its start, and of the whole leg, and Φ is the transition from its end to N.
func (s *steering) within(dst *Step, leg int, from, to float64) (gauss.Map, error) {
	piece, err := s.induced(dst, leg, from, to)
	if err != nil || leg < len(s.times)-1 || to == s.End() {
		return piece, err
	}
	from = max(from, s.begin)
	part := sort.Search(len(s.weight), func(i int) bool { return s.from[i+1] > from })
	q, err := s.gather(dst, part, from, to)
	if err != nil {
		return piece, err
	}
	r, err := s.toArrival(dst, part, from)
	if err != nil {
		return piece, err
	}
	rest, err := dst.over(s.Motion, s.End()-to)
	if err != nil {
		return piece, err
	}
	w, d := &dst.work, q.Rows
	change := w.Mul(q, w.Transpose(w.Mul(s.whiten, w.Mul(rest.Gain, q))))
	change.AddMul(-1, w.Mul(piece.Gain.Block(0, (leg+1)*d, d, d), r), w.Transpose(w.Mul(s.whiten, r)))
	change = w.Mul(change, s.whiten)
	piece.Gain.AddMul(1, change, s.miss.Gain)
	piece.Offset.AddMul(1, change, s.miss.Offset)
	return piece, nil
}
