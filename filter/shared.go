package filter

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/models"
)

// shared is the pool in which one filter, which knows the origin or the waypoints but
// no destination, serves every hypothesis that is still under way. A hypothesis
// forks off into a filter of its own once its arrival time has passed.
//
// Log weights are relative to the likelihood of that base filter.
type shared struct {
	journey *models.Journey
	// positions and given are components of the state, the latter those that the destinations give.
	positions, given []int
	lastLeg          float64
	order            int // with sd, what integratedNoise says of the motion
	sd               []float64
	base             kalman
	resolved         gauss.Belief // see [base]
	candidates       []candidate
}

// candidate holds the hypotheses about one destination.
type candidate struct {
	*models.Destination // nil if its prior is 0
	index               int
	// cov is one matrix for successive candidates with equal covariances.
	cov  *mat.SymDense
	root linalg.Matrix // of cov, once it has been needed
	// schedule is one number, above 0, for successive candidates that list the same times.
	schedule int
	// pending are the arrival times that are still to come, and forks the others.
	pending []cell
	forks   []hypothesis
	// evidence is the logarithm of the sum of their weights.
	evidence float64
	// offset is added to the log weights that the base filter gives, after a jump.
	offset float64
	// prior is the continuous prior that pending divides, if there is one.
	// Otherwise each time has the log weight logPrior.
	prior    continuous
	logPrior float64
}

func newShared(j *models.Journey, priors []float64) (*shared, error) {
	base, err := waypointModel(j)
	if err != nil {
		return nil, err
	}
	states := j.Motion.States()
	p := &shared{
		journey: j, positions: models.Positions(states), lastLeg: j.LastLegStart(),
		base: newKalman(base), candidates: make([]candidate, len(priors)),
	}
	p.order, p.sd = integratedNoise(j.Motion)
	if len(j.Waypoints) == 0 {
		p.base.planar = freePlanar(j.Motion)
	}
	var previous *mat.SymDense
	var times models.ArrivalTimes
	schedule := 0
	for i := range j.Destinations {
		c, end := &p.candidates[i], &j.Destinations[i]
		if priors[i] == 0 {
			continue
		}
		if previous == nil {
			p.given = end.Components(len(states))
		}
		if previous == nil || !mat.Equal(end.Cov, previous) {
			previous = end.Cov
		}
		*c = candidate{Destination: end, index: i, cov: previous}
		switch a := end.Arrival.(type) {
		case models.ArrivalTimes:
			if !slices.Equal(a, times) {
				times, schedule = a, schedule+1
			}
			c.pending, c.schedule = listedCells(a), schedule
			c.logPrior = c.pending[0].logWeight
		case models.ArrivalSpeed:
			if j.Origin != nil {
				if c.prior, err = fixedPrior(j, i, a); err != nil {
					return nil, err
				}
			}
		}
	}
	w := borrow()
	defer w.giveBack()
	if j.Origin != nil {
		p.setOrigin(w, p.base.belief)
	}
	err = p.reweigh(w, nil)
	for i := range p.candidates {
		p.candidates[i].evidence = 0 // what the waypoints alone tell is gained at the first fix
	}
	return p, err
}

// waypointModel returns the free motion through the journey's waypoints.
func waypointModel(j *models.Journey) (models.Model, error) {
	n := len(j.Waypoints)
	if n == 0 {
		return freeModel(j)
	}
	last := j.Waypoints[n-1]
	through := models.Journey{Motion: j.Motion, Waypoints: j.Waypoints[:n-1], Destinations: []models.Destination{{Anchor: last.Anchor, After: models.Continue}}}
	m, err := through.Model(0, last.Time)
	if err != nil {
		return nil, fmt.Errorf("the waypoints: %w", err)
	}
	return endless{m}, nil
}

// endless is a model whose end is no arrival.
type endless struct{ models.Model }

func (endless) End() float64 { return math.Inf(1) }

func (p *shared) observe(w *workspace, e *event, probability []float64, verdicts []verdict) error {
	for i := range p.candidates {
		if err := p.forkArrived(w, &p.candidates[i], e); err != nil {
			return err
		}
	}
	w.before.assign(&p.base)
	w.before.resolved.Assign(p.resolved)
	fit, err := p.take(w, e)
	if err != nil {
		return err
	}
	if math.IsInf(fit.Squared, 0) { // an exact sensor contradicts a motion with no noise
		for i := range verdicts {
			verdicts[i] = verdict{math.Inf(-1), math.Inf(-1), fit.Squared, true}
		}
		return nil
	}
	for i := range p.candidates {
		c := &p.candidates[i]
		for k := range c.forks {
			c.forks[k].logWeight -= fit.LogEvidence()
		}
		verdicts[i] = verdict{predictive: math.NaN(), gain: c.evidence}
	}
	if err := p.reweigh(w, func(c *candidate, old continuous, forks float64) error {
		// The density of the fix comes from the prior as it was before the fix.
		v := &verdicts[c.index]
		if probability[c.index] < negligible {
			return nil
		}
		total, err := p.outgoing(w, c, old, forks, probability[c.index]*math.Exp(max(c.evidence-v.gain, 0)))
		v.predictive = fit.LogLikelihood() + logRatio(total, v.gain)
		return err
	}); err != nil {
		return err
	}
	return p.judge(w, fit, probability, verdicts)
}

// look points the lookahead at the base filter as it is.
func (p *shared) look(w *workspace) *lookahead {
	w.now = base{p.base, p.resolved}
	w.lookahead.reset(p, &w.now)
	return &w.lookahead
}

// reweigh brings all weights up to date with the base filter. It calls recentred for each
// candidate whose prior it has centred anew, with the old one and the log weight of the forks.
// Until the base filter is proper, the pending weights are priors, and the forks cannot
// be compared with them.
func (p *shared) reweigh(w *workspace, recentred func(c *candidate, old continuous, forks float64) error) error {
	proper := p.base.belief.Proper()
	p.look(w)
	for i := range p.candidates {
		c := &p.candidates[i]
		if c.Destination == nil {
			continue
		}
		largest, sum := math.Inf(-1), 0.0
		for k := 0; proper && k < len(c.forks); k++ {
			largest = max(largest, c.forks[k].logWeight)
		}
		for k := 0; proper && k < len(c.forks); k++ {
			c.forks[k].weight = share(c.forks[k].logWeight, largest)
			sum += c.forks[k].weight
		}
		forks, old := largest, c.prior
		if sum > 0 {
			forks += math.Log(sum)
		}
		if prior, ok := p.currentPrior(c); ok {
			c.prior, c.pending = prior, weighing.coarsen(c.pending)
		}
		total, err := p.weigh(w, c, forks)
		if err == nil && proper {
			c.evidence = total
			scale := share(largest, total)
			for k := range c.forks {
				c.forks[k].weight *= scale
			}
			if recentred != nil && old.logNormal && (old.start != c.prior.start || old.scale != c.prior.scale) {
				err = recentred(c, old, forks)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// weigh sets the weights of a candidate's pending cells, beside forks of the given
// log weight, and returns the logarithm of the sum of all.
func (p *shared) weigh(w *workspace, c *candidate, forks float64) (total float64, err error) {
	if c.prior.given() {
		c.prior.lo = c.prior.at(p.base.time)
		c.pending, total, err = p.integrate(w, c, c.pending, forks, weighing)
		return total, err
	}
	if p.base.belief.Proper() {
		err = w.lookahead.weigh(w, c, c.pending)
	}
	return exponentiate(c.pending, forks), err
}

func share(log, total float64) float64 {
	if ratio := logRatio(log, total); ratio > -100 {
		return math.Exp(ratio)
	}
	return 0
}

// judge completes the verdicts, whose gains hold the evidence before the event. Only the
// likeliest destination's NIS is reported, so the others that are under way are given that.
func (p *shared) judge(w *workspace, fit gauss.Innovation, probability []float64, verdicts []verdict) error {
	best, likeliest := math.Inf(-1), -1
	for i := range p.candidates {
		c, v := &p.candidates[i], &verdicts[i]
		if c.Destination == nil {
			continue
		}
		if v.gain = logRatio(c.evidence, v.gain); math.IsNaN(v.predictive) {
			v.predictive = fit.LogLikelihood() + v.gain
		}
		if log := math.Log(max(probability[i], 1e-300)) + v.gain; log > best {
			best, likeliest = log, i
		}
		v.settled, v.nis = len(c.pending) == 0, math.Inf(1)
		heaviest := 0.0
		for k := range c.forks {
			f := &c.forks[k]
			v.settled = v.settled && (f.kalman.stopped || math.IsInf(f.logWeight, -1))
			if f.weight > heaviest {
				heaviest, v.nis = f.weight, f.nis
			}
		}
	}
	if likeliest < 0 {
		return nil
	}
	nis, err := p.nis(w, &p.candidates[likeliest], fit)
	for i := range p.candidates {
		if len(p.candidates[i].pending) > 0 {
			verdicts[i].nis = nis
		}
	}
	return err
}

// nis returns that of the latest event under a candidate's likeliest hypothesis. The
// lookahead must be looking from the base filter.
func (p *shared) nis(w *workspace, c *candidate, fit gauss.Innovation) (float64, error) {
	heaviest, arrival, nis := 0.0, math.NaN(), math.Inf(1)
	for k := range c.forks {
		if f := &c.forks[k]; f.weight > heaviest {
			heaviest, nis = f.weight, f.nis
		}
	}
	for k := range c.pending {
		if h := &c.pending[k]; h.weight > heaviest {
			heaviest, arrival, nis = h.weight, h.time, fit.Squared
		}
	}
	if math.IsNaN(arrival) || !w.before.belief.Proper() {
		return nis, nil
	}
	// The fix and the destination have one joint misfit, in whichever order they are taken.
	after, err := w.lookahead.misfit(w, c, arrival)
	if err != nil {
		return 0, err
	}
	w.lookahead.reset(p, &w.before)
	before, err := w.lookahead.misfit(w, c, arrival)
	return max(nis+after-before, 0), err
}

func (p *shared) arrivals(dst []cell, destination int) []cell {
	c := &p.candidates[destination]
	return append(appendCells(dst, c.forks), c.pending...)
}
