package filter

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/kernel"
)

var chosenKernel = sync.OnceValues(kernel.Choose)

// lanesKernel returns the kernel for hypotheses. NewTracker has refused a wrong choice.
func lanesKernel() kernel.Kernel {
	k, _ := chosenKernel()
	return k
}

// rows is a matrix with a value in each lane.
type rows struct {
	cols int
	data []kernel.Ref
}

func (m *rows) reset(r, c int) {
	m.cols, m.data = c, slices.Grow(m.data[:0], r*c)[:r*c]
	clear(m.data)
}

func (m *rows) row(i int) []kernel.Ref { return m.data[i*m.cols:][:m.cols] }

// lookahead compares a destination with what the base filter expects at its arrival
// times, one in each lane. Write the filter's state as m + R e, with e standard
// normal. At the arrival time its given components are then y = a + B e + noise, and a
// destination with mean d and covariance Σ has the weight
//
//	N(d; a, S),  S = B B' + Cov(noise) + Σ = L D L'
//
// Given that destination, e has the mean U'D⁻¹v and the covariance I - U'D⁻¹U,
// where U = L⁻¹B and v = L⁻¹(d - a).
//
// With an origin, the weight is also divided by the free motion's density of y
// given the origin. That is a further observation, of zero with the negative
// covariance -W, on the noise that gathers from the origin to the arrival, whose
// prior covariance is W. So S, B and v get as many rows again: see [base].
//
// All but v is kept from one call to the next, so destinations that share their
// times and their covariance cost a few operations each.
type lookahead struct {
	kernel.Calculator
	pool *shared
	from *base

	first, last float64 // of the times
	schedule    int
	n, lanes    int
	transition  rows         // of the given components, and in its last column their offset
	mean        []kernel.Ref // a
	predicted   rows         // S - Σ, lower triangle
	prior       factors      // of W
	looked      kernel.Ref   // marks the rows up to here

	cov        *mat.SymDense // Σ
	factors                  // of S
	logScale   kernel.Ref
	factorised kernel.Ref

	miss, pull []kernel.Ref // v and D⁻¹v

	coefficients                []float64
	noise, gains, resolved, sum rows
	moments                     laneMoments
}

// factors are L, the diagonal of D and its inverse.
type factors struct {
	unit, scaled   rows // L and L·D
	pivot, inverse []kernel.Ref
}

// factorise sets f from the lower triangle of the leading n×n block of s.
func (f *factors) factorise(c *kernel.Calculator, s *rows, n int) {
	f.unit.reset(n, n)
	f.scaled.reset(n, n)
	f.pivot, f.inverse = f.pivot[:0], f.inverse[:0]
	for i := range n {
		unit, scaled := f.unit.row(i), f.scaled.row(i)
		for j := range i {
			scaled[j] = c.Inner(s.row(i)[j], -1, scaled[:j], f.unit.row(j))
			unit[j] = c.Mul(scaled[j], f.inverse[j])
		}
		f.pivot = append(f.pivot, c.Inner(s.row(i)[i], -1, scaled[:i], unit))
		f.inverse = append(f.inverse, c.Reciprocal(f.pivot[i]))
	}
}

// reset makes o look from b, which must be proper and stay as it is.
func (o *lookahead) reset(p *shared, b *base) {
	o.pool, o.from, o.n, o.coefficients, o.moments.open = p, b, 0, o.coefficients[:0], false
}

// weigh adds the log weight of a destination to each cell's prior one, which the
// cells of a continuous prior must hold.
func (o *lookahead) weigh(w *workspace, c *candidate, cells []cell) error {
	var sight planarSight
	for some := range slices.Chunk(cells, kernel.Lanes) {
		if c.schedule == 0 && o.planar(&sight, c) {
			sight.weigh(some, c.offset)
			continue
		}
		if err := o.compare(w, c, some); err != nil {
			return err
		}
		offset, listed := c.offset+c.logPrior, c.schedule > 0
		for i, log := range o.At(o.Inner(o.logScale, -0.5, o.miss, o.pull))[:len(some)] {
			if log += offset; !listed {
				log += some[i].logWeight
			}
			some[i].setLog(log)
		}
	}
	return nil
}

// setLog sets the log weight. A destination that S leaves no room to reach gets no weight.
func (c *cell) setLog(log float64) {
	if !(log <= math.MaxFloat64) {
		log = math.Inf(-1)
	}
	c.logWeight = log
}

// misfit returns v'D⁻¹v for a destination that is reached at time t.
func (o *lookahead) misfit(w *workspace, c *candidate, t float64) (float64, error) {
	if sight := new(planarSight); o.planar(sight, c) {
		misfit, _ := sight.compare(t)
		return misfit, nil
	}
	if err := o.compare(w, c, []cell{{time: t}}); err != nil {
		return 0, err
	}
	return o.At(o.Inner(kernel.Zero, 1, o.miss, o.pull))[0], nil
}

// sees reports whether o has looked at the times of the cells.
func (o *lookahead) sees(c *candidate, cells []cell) bool {
	n := len(cells)
	return c.schedule > 0 && c.schedule == o.schedule && n == o.n && o.first == cells[0].time && o.last == cells[n-1].time
}

// compare sets v for a destination, at the times of at most a row of cells.
func (o *lookahead) compare(w *workspace, c *candidate, cells []cell) error {
	seen := o.sees(c, cells)
	if o.moments.open && (!seen || c.cov != o.cov) {
		o.closeGroup()
	}
	if o.schedule = c.schedule; !seen {
		if err := o.look(w, cells); err != nil {
			return err
		}
	}
	if c.cov != o.cov {
		o.spread(c.cov)
	}
	o.Release(o.factorised)
	o.miss, o.pull = o.miss[:0], o.pull[:0]
	for i, mean := range o.mean {
		goal := 0.0
		if i < len(c.Mean) {
			goal = c.Mean[i]
		}
		o.miss = append(o.miss, o.Inner(o.Affine(goal, -1, mean), -1, o.miss, o.unit.row(i)))
		o.pull = append(o.pull, o.Mul(o.miss[i], o.inverse[i]))
	}
	return nil
}

// look sets a, S - Σ and the factors of W.
func (o *lookahead) look(w *workspace, cells []cell) error {
	p, b := o.pool, &o.from.belief
	g, d, all := len(p.given), o.from.states, len(p.given)*o.from.belief.Len()/o.from.states
	o.n, o.cov, o.lanes = 0, nil, o.Reset(lanesKernel(), len(cells))
	o.first, o.last = cells[0].time, cells[len(cells)-1].time
	o.transition.reset(g, d+1)
	o.predicted.reset(all, all)
	o.sum.reset(g, g)
	if p.order > 0 && o.from.time >= p.lastLeg {
		o.polynomials(cells)
	} else if err := o.products(w, cells); err != nil {
		return err
	}
	o.mean = o.mean[:0]
	for i := range all {
		step := o.transition.row(i % g)
		o.mean = append(o.mean, o.Inner(o.Combine(0, step[:d], b.Mean.Data[i/g*d:], 1), 1, step[d:], []kernel.Ref{kernel.One}))
	}
	if all > g {
		o.prior.factorise(&o.Calculator, &o.sum, g)
	}
	o.n, o.looked = len(cells), o.Mark()
	return nil
}

// gain returns an element of B.
func (o *lookahead) gain(i, k int) kernel.Ref {
	g, d, root := len(o.pool.given), o.from.states, &o.from.belief.Root
	return o.Combine(0, o.transition.row(i % g)[:d], root.Data[i/g*d*root.Stride+k:], root.Stride)
}

// spread adds Σ to S, and sets its factors and the logarithm of the weight's constant.
func (o *lookahead) spread(cov *mat.SymDense) {
	const perLogarithm = 4 // variances, whose product cannot overflow
	o.Release(o.looked)
	g, all, raw := len(o.pool.given), len(o.mean), cov.RawSymmetric()
	o.sum.reset(all, all)
	copy(o.sum.data, o.predicted.data)
	for i := range g {
		s := o.sum.row(i)
		for j := range i {
			if v := raw.Data[j*raw.Stride+i]; v != 0 {
				s[j] = o.Affine(v, 1, s[j])
			}
		}
		s[i] = o.Affine(raw.Data[i*raw.Stride+i], 1+rounding, s[i])
	}
	o.factorise(&o.Calculator, &o.sum, all)
	o.logScale = kernel.Zero
	volume, constant := kernel.One, 0.0
	for i := range g {
		if volume = o.Mul(volume, o.pivot[i]); all > g {
			volume = o.Inner(kernel.Zero, -1, []kernel.Ref{o.Mul(volume, o.prior.inverse[i])}, []kernel.Ref{o.Mul(o.pivot[g+i], o.prior.inverse[i])})
		} else {
			constant -= (math.Ln2 + logPi) / 2
		}
		if i%perLogarithm == perLogarithm-1 || i == g-1 {
			o.logScale = o.Combine(constant, []kernel.Ref{o.logScale, o.Log(volume)}, []float64{1, -0.5}, 1)
			volume, constant = kernel.One, 0
		}
	}
	o.cov, o.factorised = cov, o.Mark()
}

const rounding = 2e-15 // keeps the pivots of a singular S positive

const logPi = 1.14472988584940017414
