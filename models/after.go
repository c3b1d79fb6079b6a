package models

import (
	"fmt"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
)

// After says what an object does once it has arrived.
type After int

const (
	// Stop holds the position reached, and makes every other state zero.
	Stop After = iota
	// Continue goes on in free motion.
	Continue
)

// WithAfter returns a model that is m up to its End, and then does as after
// says. The free motion is needed for Continue only, and must have the states of
// m; otherwise a step beyond the end is an error. If m is nil, so is the result.
func WithAfter(m Model, after After, free Motion) Model {
	if m == nil {
		return nil
	}
	return &arriving{m, after, free}
}

type arriving struct {
	Model
	after After
	free  Motion
}

func (m *arriving) Step(dst *Step, from, to float64) error {
	if !(from >= 0 && to >= from) && !SameTime(from, to) {
		return fmt.Errorf("a step goes forward from time 0 or later, not from %g s to %g s", from, to)
	}
	end := m.End()
	if err := m.Model.Step(dst, min(from, end), min(to, end)); err != nil || to <= end || to == from || SameTime(to, end) {
		return err
	}
	w := &dst.work
	defer w.Release(w.Mark())
	if m.after == Continue {
		if m.free == nil || !slices.Equal(m.free.States(), m.States()) {
			return fmt.Errorf("the model has no free motion with the states %v to continue in after its end", m.States())
		}
		free, err := dst.over(m.free, to-max(from, end))
		if err == nil {
			dst.then(free)
		}
		return err
	}
	states := m.States()
	hold := w.Zeros(len(states), len(states))
	for i, name := range states {
		if slices.Contains(axisNames, name) {
			hold.Set(i, i, 1)
		}
	}
	dst.then(gauss.Map{Gain: hold})
	return nil
}
