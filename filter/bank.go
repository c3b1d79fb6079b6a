package filter

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/models"
)

// bank is the pool with a filter for each hypothesis. It serves one hypothesis, and
// the journeys with an origin that [shared] cannot.
type bank struct {
	journey *models.Journey
	banks   []destinationBank
}

// destinationBank holds the hypotheses about one destination.
type destinationBank struct {
	members []hypothesis
	// prior is nil for listed arrival times.
	prior *continuous
}

// singleBank returns the pool of one model, which is the given one of n destinations.
func singleBank(m models.Model, destination, n int) *bank {
	b := &bank{banks: make([]destinationBank, n)}
	b.banks[destination].members = []hypothesis{{cell: cell{time: m.End(), weight: 1}, kalman: newKalman(m)}}
	return b
}

// newBank returns the pool of a journey that has an origin.
func newBank(j *models.Journey, priors []float64) (*bank, error) {
	w := borrow()
	defer w.giveBack()
	b := &bank{journey: j, banks: make([]destinationBank, len(priors))}
	for i, end := range j.Destinations {
		if priors[i] == 0 {
			continue
		}
		l := &b.banks[i]
		var cells []cell
		switch a := end.Arrival.(type) {
		case models.ArrivalTimes:
			cells = listedCells(a)
		case models.ArrivalWindow:
			l.prior = new(windowPrior(a, j.LastLegStart()))
		case models.ArrivalSpeed:
			prior, err := fixedPrior(j, i, a)
			if err != nil {
				return nil, err
			}
			l.prior = &prior
		}
		if l.prior != nil {
			cells, _, _ = l.prior.integrate(w, j, nil, math.Inf(-1), tracking, nil) // only weighing can fail
		}
		for _, c := range cells {
			model, err := j.Model(i, c.time)
			if err != nil {
				return nil, err
			}
			l.members = append(l.members, hypothesis{cell: c, kalman: newKalman(model)})
		}
		l.normalise()
	}
	return b, nil
}

// normalise scales the weights to a sum of 1, and returns the logarithm of their sum before.
func (l *destinationBank) normalise() float64 {
	if only := &l.members[0]; len(l.members) == 1 && !math.IsInf(only.logWeight, -1) {
		total := only.logWeight
		only.logWeight, only.weight = 0, 1
		return total
	}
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
	const unlikely = 1e-9
	for i := range b.banks {
		l := &b.banks[i]
		if len(l.members) == 0 {
			continue
		}
		var before []hypothesis
		if l.prior != nil && probability[i] > unlikely {
			l.coarsen(b.journey)
			before = slices.Clone(l.members)
			for k := range before {
				before[k].kalman.belief = before[k].kalman.belief.Clone()
			}
		}
		for k := range l.members {
			if err := l.members[k].take(w, e); err != nil {
				return err
			}
		}
		if before != nil {
			if err := b.refine(w, i, before, e); err != nil {
				return err
			}
		}
		verdicts[i] = l.verdict(l.normalise(), e.time)
	}
	return nil
}

func (l *destinationBank) verdict(gain, now float64) verdict {
	v := verdict{predictive: gain, gain: gain, nis: math.Inf(1), settled: l.prior == nil || l.prior.time(l.prior.hi) < now}
	heaviest := 0.0
	for i := range l.members {
		m := &l.members[i]
		v.settled = v.settled && (m.kalman.stopped || math.IsInf(m.logWeight, -1))
		if m.weight > heaviest {
			heaviest, v.nis = m.weight, m.nis
		}
	}
	return v
}

func (b *bank) estimate(_ *workspace, probability []float64, sum *gauss.Mixture) error {
	for i := range b.banks {
		addHypotheses(sum, probability[i], b.banks[i].members)
	}
	return nil
}

// addHypotheses adds those of a destination with the given probability to sum.
func addHypotheses(sum *gauss.Mixture, probability float64, hypotheses []hypothesis) {
	for i := range hypotheses {
		if c := &hypotheses[i]; probability*c.weight > negligible {
			sum.Add(probability*c.weight, c.kalman.belief)
		}
	}
}

func (b *bank) arrivals(dst []cell, destination int) []cell {
	return appendCells(dst, b.banks[destination].members)
}

func appendCells(dst []cell, hypotheses []hypothesis) []cell {
	for i := range hypotheses {
		dst = append(dst, hypotheses[i].cell)
	}
	return dst
}

func (b *bank) hypotheses(_ *workspace, destination int, _ bool, _ float64) ([]hypothesis, error) {
	return b.banks[destination].members, nil
}
