package filter

import (
	"gonum.org/v1/gonum/integrate/quad"
)

// quadratureNodes is the size of the rule that integrates over arrival times.
const quadratureNodes = 32

// legendre is the Gauss-Legendre rule on [0, 1], in increasing order.
var legendre = func() (rule [quadratureNodes]struct{ node, weight float64 }) {
	var nodes, weights [quadratureNodes]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	for i := range rule {
		k := i
		if nodes[0] > nodes[1] {
			k = quadratureNodes - 1 - i
		}
		rule[i].node, rule[i].weight = nodes[k], weights[k]
	}
	return rule
}()

// integrate sets a candidate's pending cells to a quadrature rule for what is
// left of its continuous prior. The posterior may be far narrower than the
// prior, so the rule closes in until the posterior fills most of it. Its
// relative error is then about 1e-6.
func (p *shared) integrate(w *workspace, c *candidate) error {
	const depth, filled, zooms = 16, 0.6, 12
	s := span{c.prior.at(p.base.time), c.prior.hi}
	c.pending, c.bulk = c.pending[:0], s
	for zoom := 0; zoom < zooms && s.width() > 0; zoom++ {
		c.pending = c.pending[:0]
		for _, point := range legendre {
			c.pending = append(c.pending, c.prior.cell(p.journey, s.lo+point.node*s.width(), point.weight*s.width()))
		}
		if !p.base.belief.Proper() {
			return nil
		}
		if err := p.weighCells(w, c, c.pending); err != nil {
			return err
		}
		first, last := significant(c.pending, depth)
		if first > 0 {
			c.bulk.lo = s.lo + legendre[first-1].node*s.width()
		}
		if last < quadratureNodes-1 {
			c.bulk.hi = s.lo + legendre[last+1].node*s.width()
		}
		if c.bulk.width() > filled*s.width() {
			break
		}
		s = c.bulk
	}
	return nil
}

// weighCells turns prior log weights into posterior ones.
func (p *shared) weighCells(w *workspace, c *candidate, cells []cell) error {
	for i := range cells {
		weight, err := p.outlook.weigh(w, c, cells[i].time)
		if err != nil {
			return err
		}
		cells[i].logWeight += weight
	}
	return nil
}
