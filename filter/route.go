package filter

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/models"
)

// routePool is the pool of a journey with routes. Its bridge holds the free
// filter, and weighs its own hypotheses only when they matter.
type routePool struct {
	network *match.Network
	bridge  *shared
	// eager keeps the bridge up to date at every fix, for its likelihood.
	eager   bool
	history match.History
	ends    []routeEnd
	// astray is the probability that the object follows no route.
	astray float64
	// other is the index of the destination that stands for no known place, or -1.
	other   int
	stopped bool
}

// routeEnd is what the routes say about one destination.
type routeEnd struct {
	prior float64
	// index is the destination's in the network, or -1 if no route leads there.
	index int
	// onRoute and bridged are the probabilities of going there by a route and by none.
	onRoute, bridged float64
	// arrival is the expected time by a route, and factors those on the time left at its quantiles.
	arrival   float64
	factors   [len(match.ArrivalLevels)]float32
	corrected bool
	// The routes gave the destination this log weight and misfit when they were last
	// matched. That is good until the time due, for as long as it stays unlikely.
	utility, misfit, due float64
	matched              bool // at the latest fix
}

func newRoutePool(c *Config, priors []float64) (*routePool, error) {
	j, network := c.Journey, (*match.Handle)(c.Routes).Network()
	if j.Origin != nil || len(j.Waypoints) > 0 || len(j.Destinations) == 0 {
		return nil, errors.New("routes go with a journey that has destinations, and no origin or waypoints")
	}
	states := []string{"x", "vx", "y", "vy", "z", "vz"}[:2*network.Axes]
	if !slices.Equal(j.Motion.States(), states) || j.Motion.Dt() > 0 {
		return nil, fmt.Errorf("the routes need a motion in continuous time with the states %v", states)
	}
	bridge, err := newShared(j, priors)
	if err != nil {
		return nil, err
	}
	p := &routePool{network: network, bridge: bridge, eager: c.Other > 0 && c.Known == ""}
	for i, end := range j.Destinations {
		p.ends = append(p.ends, routeEnd{prior: priors[i], index: slices.Index(network.Destinations, end.Name), bridged: priors[i], due: math.Inf(-1)})
	}
	p.other = slices.IndexFunc(j.Destinations, func(d models.Destination) bool { return d.Name == Other })
	return p, nil
}

func (p *routePool) observe(w *workspace, e *event, probability []float64, verdicts []verdict) error {
	base := &p.bridge.base
	if p.eager || !base.belief.Proper() {
		if err := p.bridge.observe(w, e, probability, verdicts); err != nil {
			return err
		}
	} else {
		fit, err := base.take(w, e)
		if err != nil {
			return err
		}
		for i := range verdicts {
			verdicts[i] = verdict{predictive: fit.LogLikelihood(), nis: fit.Squared}
			// Arrivals during the first fixes are scored no further, and so must not be believed.
			if c := &p.bridge.candidates[i]; c.prior.given() {
				c.forks = nil
			}
		}
	}
	for i, end := range p.ends {
		verdicts[i].gain, verdicts[i].settled = -math.Log(end.onRoute+end.bridged), false
	}
	if !slices.ContainsFunc(p.bridge.positions, func(i int) bool { return !base.belief.Known(i) }) {
		p.network.Extend(&p.history, e.time, w.Copy(base.belief.Mean).Data, e.rest)
	}
	if e.restart || p.stopped != e.rest.Stopped {
		for i := range p.ends {
			p.ends[i].due = math.Inf(-1)
		}
		p.history.Rematch()
	}
	p.stopped = e.rest.Stopped
	if base.belief.Proper() {
		p.weighRoutes()
		if err := p.weighBridge(w); err != nil {
			return err
		}
	}
	for i, end := range p.ends {
		verdicts[i].gain += math.Log(end.onRoute + end.bridged)
	}
	return nil
}

const (
	// A destination whose probability is below unlikelyEnd is matched only so many
	// times in a typical journey, and one below correctedEnd goes without the correction.
	unlikelyEnd, correctedEnd, rematches = 0.01, 0.05, 16
)

// weighRoutes sets the probabilities of the destinations given that the object
// follows a route, and the probability that it does not.
func (p *routePool) weighRoutes() {
	s := matchScratch.Get().(*routeScratch)
	defer matchScratch.Put(s)
	for len(s.forecasts) < len(p.ends) {
		s.forecasts, s.matches = append(s.forecasts, match.Forecast{}), append(s.matches, nil)
	}
	now, tuning := p.bridge.base.time, &p.network.Tuning
	for i := range p.ends {
		p.ends[i].matched = false
	}
	p.network.Classify(&s.opinion, &p.history)
	// Early on, and off the routes, anything may change at once.
	wait := min(p.network.Duration()/rematches, p.history.Elapsed()/4)
	// If the likely ones fit worse than they did, others become likely, and are matched in turn.
	total, misfit := math.Inf(1), 0.0
	for again := true; again; {
		var sum logSum
		again, misfit = false, math.Inf(1)
		for i := range p.ends {
			end, forecast := &p.ends[i], &s.forecasts[i]
			if end.prior == 0 || end.index < 0 {
				continue
			}
			if !end.matched && (now >= end.due || end.utility-total > logUnlikely) {
				s.matches[i] = p.network.MatchNear(s.matches[i][:0], &p.history, end.index, wait)
				forecast.Reset(p.network, tuning, s.matches[i])
				end.utility = forecast.Utility(&p.history, &s.opinion) + math.Log(end.prior/p.network.Weights[end.index])
				end.misfit, end.matched, again = forecast.Misfit, true, true
			}
			sum.add(end.utility)
			misfit = min(misfit, end.misfit)
		}
		again, total = again || math.IsInf(total, 1), sum.log()
	}
	if p.astray = tuning.Astray(misfit); p.astray > 0 {
		wait = 0
		p.history.Rematch()
	}
	for i := range p.ends {
		end := &p.ends[i]
		if end.onRoute = 0; end.prior > 0 && end.index >= 0 {
			end.onRoute = share(end.utility, total)
		}
		if !end.matched {
			continue
		}
		if end.corrected = end.onRoute > correctedEnd; end.corrected {
			s.forecasts[i].Correct(&p.history)
		}
		end.arrival, end.factors = now+s.forecasts[i].Remaining, s.forecasts[i].ArrivalFactors()
		if end.due = now; end.onRoute < unlikelyEnd {
			end.due += min(wait, s.forecasts[i].Remaining/2)
		}
	}
}

var logUnlikely = math.Log(unlikelyEnd)

// weighBridge gives the bridge its share of each destination: all of one that no
// route leads to.
func (p *routePool) weighBridge(w *workspace) error {
	unrouted, elsewhere, places := false, 0.0, false
	for i, end := range p.ends {
		if end.prior > 0 && i != p.other {
			unrouted, places = unrouted || end.index < 0, true
		}
	}
	if p.other >= 0 && p.ends[p.other].prior > 0 {
		if elsewhere = p.astray / 2; p.stopped || !places {
			elsewhere = p.astray
		}
	}
	needed := p.astray > elsewhere || unrouted && !p.stopped
	if needed && !p.eager {
		if err := p.bridge.reweigh(w, nil); err != nil {
			return err
		}
	}
	var total logSum
	for i := range p.ends {
		end := &p.ends[i]
		if end.bridged = math.Inf(-1); needed && end.prior > 0 && i != p.other {
			end.bridged = math.Log(end.prior) + p.bridge.candidates[i].evidence
		}
		total.add(end.bridged)
	}
	routed := 1.0
	for i := range p.ends {
		end := &p.ends[i]
		switch end.bridged = share(end.bridged, total.log()); {
		case i == p.other:
			end.bridged = elsewhere
		case end.index >= 0:
			end.bridged *= p.astray - elsewhere
		default:
			end.bridged *= 1 - elsewhere
		}
		routed -= end.bridged
	}
	for i := range p.ends {
		end := &p.ends[i]
		// No destination is ruled out for good, since the next fix is weighed afresh.
		const least = 1e-30
		if end.onRoute *= max(routed, 0); end.index >= 0 {
			end.onRoute = max(end.onRoute, least)
		} else {
			end.bridged = max(end.bridged, least)
		}
	}
	return nil
}

func (p *routePool) estimate(_ *workspace, probability []float64, sum *gauss.Mixture) error {
	total := 0.0
	for _, weight := range probability {
		total += weight
	}
	sum.Add(total, p.bridge.base.belief)
	return nil
}

// byRoute returns the probability that the object follows a route, given its destination.
func (e *routeEnd) byRoute() float64 { return e.onRoute / (e.onRoute + e.bridged) }

func (p *routePool) arrivals(dst []cell, destination int) []cell {
	end, first := &p.ends[destination], len(dst)
	byRoute := end.byRoute()
	if destination == p.other { // free motion never arrives
		byRoute = math.Round(byRoute)
	} else if byRoute < 1 {
		dst = p.bridge.arrivals(dst, destination)
		for i := first; i < len(dst); i++ {
			dst[i].weight *= 1 - byRoute
		}
	}
	// The cells run between the quantiles, and the outer two hold the tails as well.
	now, levels, below := p.bridge.base.time, match.ArrivalLevels[:], 0.0
	quantile := func(k int) float64 { return now + (end.arrival-now)*float64(end.factors[k]) }
	for k, from := 1, quantile(0); k < len(levels) && byRoute > 0; k++ {
		to, level := quantile(k), levels[k]
		if k == len(levels)-1 {
			level = 1
		}
		dst = append(dst, cell{time: (from + to) / 2, width: to - from, weight: byRoute * (level - below), bias: (from+to)/2 - end.arrival})
		from, below = to, level
	}
	if byRoute < 1 {
		slices.SortStableFunc(dst[first:], func(a, b cell) int { return cmp.Compare(a.time, b.time) })
	}
	return dst
}

func (p *routePool) hypotheses(w *workspace, destination int, fine bool, least float64) ([]hypothesis, error) {
	end := &p.ends[destination]
	byRoute := end.byRoute()
	var all []hypothesis
	if byRoute < 1 && destination == p.other {
		all = append(all, hypothesis{cell: cell{time: math.Inf(1), weight: 1 - byRoute}, partial: true})
		all[0].kalman.assign(&p.bridge.base)
	} else if byRoute < 1 {
		bridged, err := p.bridge.hypotheses(w, destination, fine && byRoute < 0.9, least/(1-byRoute))
		if err != nil {
			return nil, err
		}
		for _, c := range bridged {
			c.weight, c.partial = c.weight*(1-byRoute), true
			all = append(all, c)
		}
	}
	if byRoute > 0 {
		var forecast match.Forecast
		tuning, from := &p.network.Tuning, newPresent(&p.bridge.base)
		forecast.Reset(p.network, tuning, p.network.Match(nil, &p.history, end.index))
		if end.corrected {
			forecast.Correct(&p.history)
		}
		forecast.SetDeviations(tuning)
		dof, scale := tuning.Tails()
		for i := range forecast.Components {
			m := &routeModel{&forecast.Components[i], from, dof, scale}
			b := kalman{model: m, route: m, states: len(from.states), time: from.now}
			all = append(all, hypothesis{cell: cell{time: m.End(), weight: byRoute * m.Weight}, kalman: b, partial: true})
		}
	}
	return all, nil
}
