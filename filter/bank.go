package filter

import (
	"errors"
	"math"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/models"
)

const (
	// bankCells is the number of arrival times that stand for a continuous prior.
	bankCells = 64
	// fewestCells is how few of them may carry the posterior before the grid is laid anew.
	fewestCells = 24
	// bankMemory is the number of fixes for which a grid can be laid anew, which
	// takes a replay of them all. After that one of frozenCells stays.
	bankMemory  = 2048
	frozenCells = 512
)

// bank is the pool with a filter for each hypothesis.
type bank struct {
	journey *models.Journey
	lanes   []lane
	// past holds the events for as long as a grid may be laid anew.
	past     []event
	adaptive bool
	cells    []cell
}

// lane holds the hypotheses about one destination.
type lane struct {
	members []component
	// evidence is the log likelihood of all events.
	evidence float64
	// For a continuous prior, the members divide grid equally.
	prior    *continuous
	grid     span
	replayed int
}

// singleBank returns the pool of one model, which is the given one of n destinations.
func singleBank(m models.Model, destination, n int) *bank {
	b := &bank{lanes: make([]lane, n)}
	b.lanes[destination].members = []component{{cell: cell{time: m.End(), weight: 1}, branch: newBranch(m)}}
	return b
}

// newBank returns the pool of a journey that has an origin.
func newBank(w *workspace, j *models.Journey, priors []float64) (*bank, error) {
	b := &bank{journey: j, lanes: make([]lane, len(priors))}
	for i, end := range j.Destinations {
		if priors[i] == 0 {
			continue
		}
		var prior continuous
		switch a := end.Arrival.(type) {
		case models.ArrivalTimes:
			if err := b.fill(w, i, listedCells(a)); err != nil {
				return nil, err
			}
			continue
		case models.ArrivalWindow:
			prior = windowPrior(a)
		case models.ArrivalSpeed:
			length := j.LastLegLength(i)
			if !(length > 0) {
				return nil, &models.JourneyError{Part: "arrival", Index: i, Err: errors.New("an arrival from a speed needs a destination at some distance from the anchor before it")}
			}
			prior = speedPrior(a, j.LastLeg(), length, 6)
		}
		b.lanes[i].prior, b.adaptive = &prior, true
		if err := b.lay(w, i, prior.span, bankCells); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// lay replaces the members of a lane by n that divide grid.
func (b *bank) lay(w *workspace, destination int, grid span, n int) error {
	l := &b.lanes[destination]
	l.grid = span{max(grid.lo, l.prior.lo), min(grid.hi, l.prior.hi)}
	l.replayed += len(b.past)
	b.cells = l.prior.divide(b.cells[:0], b.journey, l.grid, n)
	return b.fill(w, destination, b.cells)
}

// fill gives a lane a member for each cell, and brings them up to date.
func (b *bank) fill(w *workspace, destination int, cells []cell) error {
	l := &b.lanes[destination]
	l.members = make([]component, len(cells))
	for i, c := range cells {
		m, err := b.journey.Model(destination, c.time)
		if err != nil {
			return err
		}
		l.members[i] = component{cell: c, branch: newBranch(m)}
		for k := range b.past {
			if err := l.members[i].take(w, &b.past[k], 0); err != nil {
				return err
			}
		}
	}
	l.evidence = l.normalise()
	return nil
}

// normalise scales the weights to a sum of 1, and returns the logarithm of their sum before.
func (l *lane) normalise() float64 {
	var sum logSum
	for i := range l.members {
		sum.add(l.members[i].logWeight)
	}
	total := sum.log()
	for i := range l.members {
		m := &l.members[i]
		m.logWeight = logRatio(m.logWeight, total)
		m.weight = math.Exp(m.logWeight)
	}
	return total
}

func (b *bank) observe(w *workspace, e *event, probability []float64, verdicts []verdict) error {
	if b.adaptive {
		b.past = append(b.past, e.clone())
	}
	for i := range b.lanes {
		l := &b.lanes[i]
		if len(l.members) == 0 {
			continue
		}
		for k := range l.members {
			if err := l.members[k].take(w, e, 0); err != nil {
				return err
			}
		}
		gain := l.normalise()
		l.evidence += gain
		if before := l.evidence; l.prior != nil && b.adaptive {
			if err := b.adapt(w, i, probability[i]); err != nil {
				return err
			}
			gain += logRatio(l.evidence, before)
		}
		verdicts[i] = l.verdict(gain, e.time)
	}
	if len(b.past) == bankMemory {
		b.past, b.adaptive = nil, false
	}
	return nil
}

func (l *lane) verdict(gain, now float64) verdict {
	v := verdict{predictive: gain, gain: gain, nis: math.Inf(1), settled: l.prior == nil || l.prior.time(l.prior.hi) < now}
	heaviest := 0.0
	for i := range l.members {
		m := &l.members[i]
		v.settled = v.settled && (m.branch.stopped || math.IsInf(m.logWeight, -1))
		if m.weight > heaviest {
			heaviest, v.nis = m.weight, m.nis
		}
	}
	return v
}

// adapt lays a lane's grid anew if the posterior has become too narrow for it,
// or has reached its edge. The replays are rationed, so that the cost of a track
// stays linear in its length.
func (b *bank) adapt(w *workspace, destination int, probability float64) error {
	const depth, unlikely, ration = 14, 1e-9, 12
	l := &b.lanes[destination]
	for range 8 {
		b.cells = b.arrivals(b.cells[:0], destination)
		first, last := significant(b.cells, depth)
		du := l.grid.width() / bankCells
		want := span{l.grid.lo + float64(first-2)*du, l.grid.lo + float64(last+3)*du}
		if len(b.past) == bankMemory {
			return b.lay(w, destination, span{want.lo - 2*want.width(), want.hi + 2*want.width()}, frozenCells)
		}
		if probability < unlikely || l.replayed > ration*len(b.past) {
			return nil
		}
		core, coreEnd := significant(b.cells, depth/2)
		switch {
		case core == 0 && l.grid.lo > l.prior.lo:
			want.lo -= l.grid.width()
		case coreEnd == bankCells-1 && l.grid.hi < l.prior.hi:
			want.hi += l.grid.width()
		case last-first >= fewestCells || b.cells[last].time-b.cells[first].time < 1e-9*b.cells[last].time && first < last:
			return nil
		}
		if err := b.lay(w, destination, want, bankCells); err != nil {
			return err
		}
	}
	return nil
}

func (b *bank) estimate(_ *workspace, probability []float64, sum *gauss.Mixture) error {
	for i := range b.lanes {
		addComponents(sum, probability[i], b.lanes[i].members)
	}
	return nil
}

// addComponents adds those of a destination with the given probability to sum.
func addComponents(sum *gauss.Mixture, probability float64, components []component) {
	for i := range components {
		if c := &components[i]; probability*c.weight > negligible {
			sum.Add(probability*c.weight, c.branch.belief)
		}
	}
}

func (b *bank) arrivals(dst []cell, destination int) []cell {
	return appendCells(dst, b.lanes[destination].members)
}

func appendCells(dst []cell, components []component) []cell {
	for i := range components {
		dst = append(dst, components[i].cell)
	}
	return dst
}

func (b *bank) components(_ *workspace, destination int, _ bool) ([]component, error) {
	return b.lanes[destination].members, nil
}
