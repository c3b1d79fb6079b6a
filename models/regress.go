package models

import (
	"iter"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// regress returns, in w, the map that draws the later components of b from its
// first n. One of those that the ones before it determine gets no gain. The
// offset has as many columns as the mean of b.
func regress(w *linalg.Arena, b gauss.Belief, n int) gauss.Map {
	rows := b.Len() - n
	both := gauss.Belief{Mean: w.Zeros(b.Len(), n+1), Root: w.Copy(b.Root)} // the mean is a function of the n components
	for i := range n {
		both.Mean.Set(i, i, -1)
	}
	rest, _ := both.Condition(w, n, linalg.Matrix{})
	m := gauss.Map{Gain: rest.Mean.Block(0, 0, rows, n), Offset: w.Copy(b.Part(n, rows).Mean), Noise: rest.Root.Reduce()}
	// Taken from the finished gain, the offset makes up for the rounding in it.
	m.Offset.AddMul(-1, m.Gain, b.Mean)
	return m
}

// whitened returns, in w, T·m, where T makes noise with the given root standard
// normal. A component that has no noise of its own gives a row of zeros.
func whitened(w *linalg.Arena, m, root linalg.Matrix) linalg.Matrix {
	if m.Cols == 0 {
		return m
	}
	b := gauss.Belief{Mean: w.Copy(m), Root: w.Copy(root)}
	b.Condition(w, m.Rows, linalg.Matrix{})
	for i := range m.Rows {
		if !b.Scored(i) {
			clear(b.Mean.Row(i))
		}
	}
	return b.Mean
}

// pickStates returns, in w, the joint density of the runs of d components of b
// that begin at the given rows.
func pickStates(w *linalg.Arena, b gauss.Belief, d int, rows ...int) gauss.Belief {
	n := d * len(rows)
	out := gauss.Belief{Mean: w.Zeros(n, b.Mean.Cols), Root: w.Zeros(n, b.Root.Cols), Flat: w.Zeros(n, 0)}
	for i, row := range rows {
		out.Mean.Put(i*d, 0, b.Mean.Block(row, 0, d, b.Mean.Cols))
		out.Root.Put(i*d, 0, b.Root.Block(row, 0, d, b.Root.Cols))
	}
	return out
}

// pairs yields, for each k from 1, the density of the stacked state after k
// steps, stacked on the d states before that step. It is valid until the next.
func pairs(start gauss.Belief, steps []gauss.Map, d int) iter.Seq2[int, gauss.Belief] {
	return func(yield func(int, gauss.Belief) bool) {
		var w linalg.Arena
		b := start.Clone()
		for k, step := range steps {
			b.Append(&w, d)
			b.Advance(&w, step)
			if !yield(k+1, b) {
				return
			}
			b = b.Part(0, start.Len())
		}
	}
}

// tails returns, for each k from 0, the map from the stacked state after k
// steps to what last makes of it after all of them.
func tails(steps []gauss.Map, last gauss.Map) []gauss.Map {
	var w linalg.Arena
	all := make([]gauss.Map, len(steps)+1)
	all[len(steps)] = last
	for k := len(steps) - 1; k >= 0; k-- {
		w.Release(0)
		all[k] = cloneMap(compose(&w, steps[k], all[k+1]))
	}
	return all
}

// compose returns, in w, a step that replaces the first components of a stacked
// state, followed by next, whose gain may leave out the last anchors.
func compose(w *linalg.Arena, step, next gauss.Map) gauss.Map {
	rows, moved := next.Gain.Rows, step.Gain.Rows
	onMoved, kept := next.Gain.Block(0, 0, rows, moved), next.Gain.Cols-moved
	both := gauss.Map{Gain: w.Mul(onMoved, step.Gain), Offset: w.Mul(onMoved, step.Offset)}
	both.Gain.Block(0, moved, rows, kept).Add(1, next.Gain.Block(0, moved, rows, kept))
	both.Offset.Top(next.Offset.Rows).Add(1, next.Offset)
	both.Noise = w.Beside(w.Mul(onMoved, step.Noise), next.Noise).Reduce()
	return both
}

func cloneMap(m gauss.Map) gauss.Map {
	return gauss.Map{Gain: m.Gain.Clone(), Offset: m.Offset.Clone(), Noise: m.Noise.Clone()}
}
