package models

import (
	"errors"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// chain is a sequence less its mean, with its anchors made a standard normal u:
//
//	x[k] = prev x[k-1] + load u + noise e[k]
//
// Given u it is Markov, so its past and its future can depend on each other,
// given x[j], only through u. The future is a set of noisy observations of u, one
// for each later equation. So is the past, through the equations of the chain
// run backwards. The chain is Markov if those two sets of observations are
// uncorrelated given x[j], for every j. Unlike the blocks of a precision matrix,
// that correlation does not fade as the steps get shorter.
//
// A step's noise can be so small that rounding in its load would pass for news
// of u. So each observation is blurred with independent noise, in proportion to
// that rounding. This creates no dependence, and keeps what rounding can create
// below the tolerance.
type chain struct {
	links    []link
	singular bool
	w        linalg.Arena
}

type link struct {
	prev, load, noise linalg.Matrix
	size              []float64 // of the terms whose rounding is in each row of load
}

const (
	// rounding is the error allowed for in a load, beside its size.
	rounding = 2e-14
	// exact is the share of its size below which a component of a state counts as
	// known exactly, in a singular sequence.
	exact = 1e-12
)

var errUnbounded = errors.New("the state grows beyond all numbers")

// part is a state of a chain, as y + gamma u, where y has the given root and is independent of u.
type part struct{ root, gamma linalg.Matrix }

func (s *Sequence) chain() (*chain, error) {
	d, anchors := s.dim, s.start.Len()-s.dim
	if !s.start.Proper() && anchors > 0 {
		return nil, ErrNoOrigin
	}
	c := &chain{singular: s.singular(), links: make([]link, 0, s.Steps()+1)}
	root := linalg.New(anchors+d, s.start.Root.Cols)
	root.Put(0, 0, s.start.Root.Block(d, 0, anchors, root.Cols))
	root.Put(anchors, 0, s.start.Root.Top(d))
	m := root.ReduceRows(anchors)
	first := link{prev: linalg.New(d, d), load: root.Block(anchors, 0, d, m), noise: root.Block(anchors, m, d, root.Cols-m)}
	c.links = append(c.links, first)
	for _, step := range s.steps {
		l := lawOf(step)
		load := linalg.New(d, m)
		load.AddMul(1, l.anchor, root.Block(0, 0, anchors, m))
		c.links = append(c.links, link{prev: l.prev, load: load, noise: l.noise})
	}
	return c, c.measure()
}

// measure sets the size of each link.
func (c *chain) measure() error {
	p, before := c.known(), make([]float64, c.dim())
	for k := range c.links {
		l := &c.links[k]
		c.w.Release(0)
		c.advance(&p, *l)
		if size := p.gamma.Norm() + p.root.Norm(); math.IsNaN(size) || math.IsInf(size, 0) {
			return errUnbounded
		}
		now := make([]float64, len(before))
		for i := range now {
			now[i] = linalg.Norm(p.gamma.Row(i))
		}
		l.size, before = carried(l.prev, before, now), now
	}
	return nil
}

// carried returns |gain|·sizes + own.
func carried(gain linalg.Matrix, sizes, own []float64) []float64 {
	sum := make([]float64, len(own))
	for i := range sum {
		sum[i] = own[i]
		for j, g := range gain.Row(i) {
			sum[i] += math.Abs(g) * sizes[j]
		}
	}
	return sum
}

func (c *chain) dim() int     { return c.links[0].load.Rows }
func (c *chain) anchors() int { return c.links[0].load.Cols }

// thin reports whether the noise of some step between the ends is singular.
func (c *chain) thin() bool {
	return slices.ContainsFunc(c.links[1:len(c.links)-1], func(l link) bool {
		c.w.Release(0)
		b := gauss.Belief{Mean: c.w.Zeros(c.dim(), 1), Root: c.w.Copy(l.noise)}
		_, fit := b.Condition(&c.w, c.dim(), linalg.Matrix{})
		return fit.Dof < c.dim()
	})
}

// known returns a state that is known exactly.
func (c *chain) known() part { return part{linalg.New(c.dim(), 0), linalg.New(c.dim(), c.anchors())} }

// at returns state k.
func (c *chain) at(k int) part {
	p := c.known()
	for _, l := range c.links[:k+1] {
		c.w.Release(0)
		c.advance(&p, l)
	}
	return p
}

// advance moves p along a link. It returns, in the chain's scratch space, a root
// of the new y stacked on the one before.
func (c *chain) advance(p *part, l link) linalg.Matrix {
	w, d := &c.w, c.dim()
	gamma := w.Mul(l.prev, p.gamma)
	gamma.Add(1, l.load)
	p.gamma.Assign(gamma)

	both := w.Zeros(2*d, p.root.Cols+l.noise.Cols)
	both.Put(0, 0, w.Beside(w.Mul(l.prev, p.root), l.noise))
	both.Put(d, 0, p.root)
	doubt := w.Vector(d)
	for i := range doubt {
		doubt[i] = linalg.Norm(both.Row(i)) + linalg.Norm(p.root.Row(i))
	}
	p.root.Assign(both.Block(0, 0, d, c.triangulate(both, doubt)))
	return both
}

// turn moves p along a link, and returns, in the chain's scratch space, the link
// that leads back. That has no size.
func (c *chain) turn(p *part, l link) link {
	w, d := &c.w, c.dim()
	load := w.Copy(p.gamma)
	back := regress(w, gauss.Belief{Mean: w.Zeros(2*d, 1), Root: c.advance(p, l)}, d)
	load.AddMul(-1, back.Gain, p.gamma)
	return link{prev: back.Gain, load: load, noise: back.Noise}
}

// reversed returns the states from last back to first.
func (c *chain) reversed(first, last int) *chain {
	r := &chain{singular: c.singular, links: make([]link, last-first+1)}
	p := c.at(first)
	for k := first + 1; k <= last; k++ {
		c.w.Release(0)
		back := c.turn(&p, c.links[k])
		size := carried(back.prev, c.links[k].size, c.links[k-1].size)
		r.links[last-k+1] = link{back.prev.Clone(), back.load.Clone(), back.noise.Clone(), size}
	}
	r.links[0] = link{linalg.New(c.dim(), c.dim()), p.gamma, p.root, c.links[last].size}
	return r
}

// markov tests whether the chain is Markov.
func (c *chain) markov() Verdict {
	return c.dependence(c.at(0), new(linalg.Arena).Identity(c.anchors()), 0, len(c.links)-2, c.future())
}

func (c *chain) isCM(first, last int, end End) Verdict {
	if end == First {
		part := &chain{links: c.links[:last+1], singular: c.singular}
		return part.markovGiven(first, last-1, part.future())
	}
	v := c.reversed(first, last).isCM(0, last-first, First)
	if v.Residual > 0 {
		v.Step = last - v.Step
	}
	return v
}
