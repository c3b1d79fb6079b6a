package filter

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/models"
)

// mostForks bounds the past arrival times that stand for a continuous prior.
const mostForks = 64

// fork returns a hypothesis with a filter of its own, at the time of the base
// filter. The destination's evidence is added to the cell's log weight.
func (p *shared) fork(w *workspace, c *candidate, h cell) (hypothesis, error) {
	f := hypothesis{cell: h}
	f.logWeight += c.offset
	b := &f.kalman
	*b = p.base
	if b.belief = (gauss.Belief{}); p.journey.Origin == nil {
		b.belief.Assign(p.base.belief)
	}
	var err error
	if b.planar = p.base.planar.towards(p.journey, c.index, h.time); b.planar != nil {
		b.model = b.planar
	} else if b.model, err = p.journey.Model(c.index, h.time); err != nil {
		return f, err
	}
	if b.planar != nil && p.journey.Origin == nil {
		var two [2]gauss.Scalar
		b.planar.seenFrom(&two, b.time)
		if v, ok := b.belief.ObserveTwo(&b.belief, &two); ok {
			f.logWeight += v.Innovation().LogEvidence()
			return f, nil
		}
	}
	step, err := w.step(&p.base, b.time, max(h.time, b.time))
	if err == nil && c.root.Rows == 0 {
		c.root, err = linalg.Root(c.Cov)
	}
	if err != nil {
		return f, err
	}
	defer w.Release(w.Mark())
	seen := gauss.Map{Gain: w.Pick(step.Gain, p.given), Offset: w.Pick(step.Offset, p.given), Noise: w.Beside(w.Pick(step.Noise, p.given), c.root)}
	seen.Offset.Add(-1, linalg.Column(c.Mean))
	if p.journey.Origin == nil {
		f.logWeight += b.belief.Observe(&w.Arena, seen).LogEvidence()
	} else {
		f.logWeight += p.bridge(w, b, step, seen)
	}
	return f, nil
}

// forkArrived gives an event to a candidate's forks, and to new ones for the
// hypotheses that arrive by its time. The base filter has yet to take it.
func (p *shared) forkArrived(w *workspace, c *candidate, e *event) error {
	if c.prior.given() && p.base.belief.Proper() {
		c.thin()
	}
	for !c.prior.given() && len(c.pending) > 0 && (c.pending[0].time < e.time || models.SameTime(c.pending[0].time, e.time)) {
		f, err := p.fork(w, c, cell{time: c.pending[0].time, logWeight: c.logPrior})
		if err != nil {
			return err
		}
		c.forks, c.pending = append(c.forks, f), c.pending[1:]
	}
	var two [2]gauss.Scalar
	plain := len(c.forks) > 0 && !e.restart && e.AsTwo(&two)
	for k := range c.forks {
		f := &c.forks[k]
		if b := &f.kalman; plain && b.stopped { // as most have, and they need no prediction
			if v, ok := b.belief.ObserveTwo(&b.belief, &two); ok {
				b.time, f.nis, f.logWeight = e.time, v.Squared, f.logWeight+v.Innovation().LogEvidence()
				continue
			}
		}
		if err := f.take(w, e); err != nil {
			return err
		}
	}
	if !c.prior.given() {
		return nil
	}
	return p.forkPassed(w, c, e)
}

// passed is the fork for a span of a continuous prior, with the log density that it gave the event.
type passed struct {
	hypothesis
	lo, hi, gain float64
}

// forkPassed forks the part of a continuous prior that has passed. An object that has
// stopped tells when it did, so spans are split where the event sets them far apart.
func (p *shared) forkPassed(w *workspace, c *candidate, e *event) (err error) {
	const rounds, apart, heavy = 3, 1.0, 0.03
	span := func(lo, hi float64) (f passed) {
		part := [1]cell{{width: hi - lo, logWeight: c.prior.logWeight((lo+hi)/2, math.Log(hi-lo))}}
		c.prior.stretch(&part[0], math.Exp(c.prior.spread*(lo+hi)/2))
		if snap(p.journey, part[:]); err == nil {
			f.hypothesis, err = p.fork(w, c, part[0])
		}
		if f.lo, f.hi, f.gain = lo, hi, f.logWeight; err == nil {
			err = f.take(w, e)
			f.gain = logRatio(f.logWeight, f.gain)
		}
		return f
	}
	all := w.passed[:0]
	until := c.prior.at(e.time)
	for _, h := range c.pending {
		u, du := c.prior.span(h.patch)
		lo, hi := u-du/2, min(u+du/2, until)
		if hi <= lo || until == c.prior.lo {
			break
		}
		if h.weight > faint/1000 {
			all = append(all, span(lo, hi))
		}
	}
	for round, found := 0, len(all) > 1; round < rounds && found; round++ {
		var total logSum
		total.add(c.evidence + e.fit.LogEvidence()) // roughly, those that are still under way
		for i := range all {
			total.add(all[i].logWeight)
		}
		coarse, least := all, total.log()+math.Log(heavy)
		all, w.coarse, found = w.coarse[:0], coarse, false
		for i, f := range coarse {
			before, after := coarse[max(i-1, 0)].gain-f.gain, coarse[min(i+1, len(coarse)-1)].gain-f.gain
			if f.final || !(max(math.Abs(before), math.Abs(after)) > apart && f.logWeight+max(before, after, 0)/2 > least) {
				all = append(all, f)
				continue
			}
			lo, third := f.lo, (f.hi-f.lo)/3
			f.lo, f.hi, f.width, f.logWeight = lo+third, lo+2*third, f.width/3, f.logWeight-log3
			all, found = append(all, span(lo, f.lo), f, span(f.hi, f.hi+third)), true
		}
	}
	for i := range all {
		c.forks = append(c.forks, all[i].hypothesis)
	}
	w.passed = all
	return err
}

// thin drops the forks of a continuous prior that have no chance left, and
// merges the lightest neighbours until few enough remain.
func (c *candidate) thin() {
	const hopeless = 60
	for k := len(c.forks) - 1; k >= 0; k-- {
		if c.forks[k].logWeight < c.evidence-hopeless {
			c.forks = slices.Delete(c.forks, k, k+1)
		}
	}
	for len(c.forks) > mostForks {
		at, lightest := 0, math.Inf(1)
		for i := range len(c.forks) - 1 {
			if pair := max(c.forks[i].logWeight, c.forks[i+1].logWeight); pair < lightest {
				at, lightest = i, pair
			}
		}
		a, b := c.forks[at].cell, c.forks[at+1].cell
		if b.logWeight > a.logWeight {
			c.forks[at] = c.forks[at+1]
		}
		merged := &c.forks[at]
		merged.logWeight, merged.width = logAdd(a.logWeight, b.logWeight), a.width+b.width
		merged.time = a.time + (b.time-a.time)*share(b.logWeight, merged.logWeight)
		c.forks = slices.Delete(c.forks, at+1, at+2)
	}
}

func (p *shared) hypotheses(w *workspace, destination int, fine bool, least float64) ([]hypothesis, error) {
	c := &p.candidates[destination]
	cells, least := c.pending, max(least, c.leastWeight())
	if fine && c.prior.given() && len(cells) > 0 {
		var err error
		if cells, err = p.refined(w, c); err != nil {
			return nil, err
		}
	}
	kept := 0
	for i := range cells {
		if cells[i].weight > least {
			kept++
		}
	}
	all := append(make([]hypothesis, 0, len(c.forks)+kept), c.forks...)
	for _, h := range cells {
		if h.weight > least {
			f, err := p.fork(w, c, h)
			if err != nil {
				return nil, err
			}
			all = append(all, f)
		}
	}
	return all, nil
}

// leastWeight returns the weight below which a pending cell may be left out.
func (c *candidate) leastWeight() float64 {
	if c.prior.given() {
		return faint
	}
	return negligible
}

// refined returns the pending cells of a continuous prior, divided more finely.
func (p *shared) refined(w *workspace, c *candidate) ([]cell, error) {
	pending := 0.0
	for _, h := range c.pending {
		pending += h.weight
	}
	if pending <= faint {
		return nil, nil
	}
	p.look(w)
	cells, _, err := p.integrate(w, c, slices.Clone(c.pending), math.Inf(-1), forecasting)
	for i := range cells {
		cells[i].weight *= pending
	}
	return cells, err
}

func (p *shared) estimate(w *workspace, probability []float64, sum *gauss.Mixture) error {
	defer w.Release(w.Mark())
	o := p.look(w)
	o.beginMoments(w)
	for i := range p.candidates {
		if c := &p.candidates[i]; probability[i] > c.leastWeight() {
			if err := o.addMoments(w, c, probability[i]); err != nil {
				return err
			}
		}
	}
	state, weight, accurate := o.state(w)
	sum.Add(weight, state)
	for i := range p.candidates {
		hypotheses := p.candidates[i].forks
		if !accurate && probability[i] > negligible {
			var err error
			if hypotheses, err = p.hypotheses(w, i, false, negligible/probability[i]); err != nil {
				return err
			}
		}
		addHypotheses(sum, probability[i], hypotheses)
	}
	return nil
}
