package filter

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// laneMoments gathers the mixture of the densities of e that a lookahead gives.
// Destinations that share U are summed first, lane by lane, by their D⁻¹v.
type laneMoments struct {
	// The group has weighted sums of 1, of D⁻¹v, and of its squares.
	open          bool
	weight        kernel.Ref
	first, second rows
	white, work   rows
	planar        planarMoments

	// The whole has weighted sums of 1, of e, and of e e' - I, the last as a lower
	// triangle. Size is what those squares would be if nothing cancelled.
	total, size float64
	mean        []float64
	squares     linalg.Matrix
}

// beginMoments empties the mixture. Its storage is in w.
func (o *lookahead) beginMoments(w *workspace) {
	m, n := &o.moments, min(o.from.states, o.from.belief.Root.Cols)
	m.open, m.total, m.size, m.mean, m.squares = false, 0, 0, w.Vector(n), w.Zeros(n, n)
	m.planar = planarMoments{}
}

// addMoments adds the cells of a destination that has the given probability.
func (o *lookahead) addMoments(w *workspace, c *candidate, probability float64) error {
	cells, least := c.pending, c.leastWeight()/probability
	if sight := new(planarSight); c.schedule == 0 && o.planar(sight, c) {
		sight.addMoments(&o.moments, cells, probability, least)
		return nil
	}
	if c.prior.given() { // listed times stay whole, so that destinations share them
		for len(cells) > 0 && cells[0].weight <= least {
			cells = cells[1:]
		}
		for len(cells) > 0 && cells[len(cells)-1].weight <= least {
			cells = cells[:len(cells)-1]
		}
	}
	for some := range slices.Chunk(cells, kernel.Lanes) {
		if err := o.compare(w, c, some); err != nil {
			return err
		}
		row := o.New()
		weight := o.At(row)
		clear(weight[len(some):o.lanes])
		for i := range some {
			weight[i] = 0
			if own := some[i].weight; own > least {
				weight[i] = probability * own
			}
		}
		o.addToGroup(row)
	}
	return nil
}

func (o *lookahead) addToGroup(weight kernel.Ref) {
	m, n := &o.moments, len(o.pull)
	if !m.open {
		m.first.reset(1, n)
		m.second.reset(n, n)
		m.weight = kernel.Zero
	}
	// A sum that gets a row of its own must keep it.
	add := func(sum *kernel.Ref, a, b kernel.Ref) {
		if *sum != kernel.Zero {
			o.Accumulate(*sum, a, b)
		} else if *sum = o.Mul(a, b); *sum != kernel.Zero {
			o.factorised = o.Mark()
		}
	}
	add(&m.weight, weight, kernel.One)
	for i, pull := range o.pull {
		weighted := o.Mul(weight, pull)
		add(&m.first.data[i], weight, pull)
		for j, other := range o.pull[:i+1] {
			add(&m.second.row(i)[j], weighted, other)
		}
	}
	m.open = true
}

// closeGroup moves the group into the whole. With the weight W, the sum m and the
// squares M of its D⁻¹v, its e has the sum U'm and the squares U'(M - W D⁻¹)U.
func (o *lookahead) closeGroup() {
	m, n, d := &o.moments, len(o.pull), len(o.moments.mean)
	m.open, m.total = false, m.total+o.Sum(m.weight)
	m.white.reset(d, n) // U'
	m.work.reset(1, n)
	for i := range n {
		row := m.second.row(i)
		row[i] = o.Inner(row[i], -1, []kernel.Ref{m.weight}, o.inverse[i:])
		for j := range i {
			m.second.row(j)[i] = row[j]
		}
	}
	for k := range d {
		white := m.white.row(k)
		for i := range white {
			white[i] = o.Inner(o.gain(i, k), -1, white[:i], o.unit.row(i))
		}
		mark := o.Mark()
		m.mean[k] += o.Sum(o.Inner(kernel.Zero, 1, white, m.first.data))
		for i := range white {
			m.work.data[i] = o.Inner(kernel.Zero, 1, white, m.second.row(i))
		}
		for l := range k + 1 {
			m.squares.Data[k*d+l] += o.Sum(o.Inner(kernel.Zero, 1, m.work.data, m.white.row(l)))
		}
		for i := 0; i < n/2 && o.pool.journey.Origin != nil; i++ { // the two halves of U may cancel
			m.size += math.Abs(o.Sum(o.Mul(o.Mul(white[i], white[i]), m.second.row(i)[i])))
		}
		o.Release(mark)
	}
	o.cov = nil
}

// state returns the mixture as a density of the state, in w, with its weight. It reports
// false if the destinations tell so much more than the fixes that I - U'D⁻¹U has lost digits.
func (o *lookahead) state(w *workspace) (gauss.Belief, float64, bool) {
	if o.moments.open {
		o.closeGroup()
	}
	m, from, d := &o.moments, &o.from.belief, o.from.states
	if m.total == 0 {
		return gauss.Belief{}, 0, true
	}
	if m.planar.size > 0 {
		m.closePlanar(w, from.Root)
	}
	root, e, size := m.squares, linalg.Column(m.mean), m.size/m.total
	root.Scale(1 / m.total)
	e.Scale(1 / m.total)
	for i, shift := range m.mean {
		size += math.Abs(root.At(i, i))
		linalg.Axpy(root.Row(i), -shift, m.mean[:i+1])
		root.Row(i)[i]++
	}
	leastPivot := 1e-5 + 1e-8*size
	regular := root.Cholesky(0, nil)
	for i := range root.Rows {
		regular = regular && root.At(i, i)*root.At(i, i) > leastPivot
	}
	if !regular {
		return gauss.Belief{}, 0, false
	}
	mean, own := w.Copy(from.Mean.Top(d)), from.Root.Block(0, 0, d, len(m.mean))
	mean.AddMul(1, own, e)
	return gauss.Belief{Mean: mean, Root: w.Mul(own, root)}, m.total, true
}
