package models

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

// Timeline places a sequence in time.
type Timeline struct {
	// States names the components of the state.
	States []string
	// Times are those of x[0], ..., x[N]. They increase from 0; see [Grid].
	Times []float64
	// Between, if it is not nil, is how the object moves between two steps: as
	// this free motion does, given the states at both. That serves wherever the
	// sequence's own step is the motion's, conditioned on something later, as in
	// every [Journey]. Within any other step the model returns [ErrOffGrid].
	Between Motion
}

// Model returns s as a model, for the sampler, [Moments] and the filter. It
// stops at the last time; [WithAfter] makes it continue.
func (s *Sequence) Model(line Timeline) (Model, error) {
	if err := checkTimes(line.Times); err != nil {
		return nil, err
	}
	switch {
	case len(line.Times) != s.Steps()+1:
		return nil, fmt.Errorf("there are %d times for %d steps, which need %d", len(line.Times), s.Steps(), s.Steps()+1)
	case line.Times[0] != 0:
		return nil, fmt.Errorf("the first time is %g, not 0", line.Times[0])
	case len(line.States) != s.dim:
		return nil, fmt.Errorf("there are %d names for a state of %d components", len(line.States), s.dim)
	case line.Between != nil && !slices.Equal(line.Between.States(), line.States):
		return nil, errors.New("the free motion has other states than the sequence")
	}
	if err := checkNames(line.States); err != nil {
		return nil, err
	}
	line.States, line.Times = slices.Clone(line.States), slices.Clone(line.Times)
	return WithAfter(&tabulated{s, line, startOf(s.start)}, Stop, nil), nil
}

// tabulated is a sequence on a timeline, up to its end.
type tabulated struct {
	sequence *Sequence
	line     Timeline
	start    Start
}

func (m *tabulated) States() []string { return m.line.States }
func (m *tabulated) Start() Start     { return m.start }
func (m *tabulated) End() float64     { return m.line.Times[len(m.line.Times)-1] }

func (m *tabulated) Step(dst *Step, from, to float64) error {
	dst.Reset(m.sequence.dim, len(m.start.Mean))
	times := m.line.Times
	from, to = m.snap(from), m.snap(to)
	for k := m.stepAt(from); from < to && !SameTime(from, to) && k < len(times)-1; k++ {
		until := min(to, times[k+1])
		if from == times[k] && until == times[k+1] {
			dst.then(m.sequence.steps[k])
		} else if err := m.partly(dst, k, from, until); err != nil {
			return err
		}
		from = until
	}
	return nil
}

// stepAt returns the last step whose time is not after t.
func (m *tabulated) stepAt(t float64) int {
	return max(sort.Search(len(m.line.Times), func(k int) bool { return m.line.Times[k] > t })-1, 0)
}

// snap returns the time of a step if t misses it by rounding only, and else t.
func (m *tabulated) snap(t float64) float64 {
	k := min(m.stepAt(t), len(m.line.Times)-2)
	ends := m.line.Times[k : k+2]
	onGrid := m.line.Between == nil || m.line.Between.Dt() > 0
	for _, end := range ends {
		if SameTime(t, end) || onGrid && math.Abs(t-end) <= gridTolerance*(ends[1]-ends[0]) {
			return end
		}
	}
	return t
}
