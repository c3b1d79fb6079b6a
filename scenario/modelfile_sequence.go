package scenario

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cmtraj/cmtraj/models"
)

// Sequence is one model of a scenario, taken at its steps.
type Sequence struct {
	*models.Sequence
	// Hypothesis is the model that the sequence is taken from.
	Hypothesis models.Hypothesis
	// Times are the multiples of dt up to the arrival, with the times of any
	// anchors that fall between them.
	Times []float64
	// Waypoint is the index in Times of the first waypoint, or 0 if there is none.
	Waypoint int
	// Mixture reports that the scenario has other hypotheses beside this one.
	Mixture bool
}

// nominalSteps is the length of a sequence whose scenario gives it none.
const nominalSteps = 100

// Sequence returns the scenario as a Gaussian sequence. Of a mixture it returns
// a typical part: the likeliest destination at its median time of arrival, or the
// likeliest route. Where the scenario implies no length, it takes 100 steps.
func (s *Scenario) Sequence() (*Sequence, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if m, ok := s.Model.(*fileModel); ok {
		return &Sequence{m.sequence, models.Hypothesis{Weight: 1, Model: m}, m.times, m.placement.Waypoint, false}, nil
	}
	q := new(Sequence)
	var err error
	if q.Hypothesis, q.Mixture, err = s.typicalHypothesis(); err != nil {
		return nil, err
	}
	m := q.Hypothesis.Model
	if q.Times, err = s.Times([]models.Hypothesis{q.Hypothesis}); err != nil {
		if !math.IsInf(m.End(), 0) {
			return nil, err
		}
		q.Times = models.Grid(nominalSteps, s.Dt)
	}
	if !math.IsInf(m.End(), 0) {
		q.Times = q.Times[:s.include(&q.Times, m.End())+1]
	}
	if s.Journey != nil && s.ModelFile == "" {
		for _, stop := range slices.Backward(s.Journey.Waypoints) {
			if stop.Time > 0 && stop.Time < q.Times[len(q.Times)-1] {
				q.Waypoint = s.include(&q.Times, stop.Time)
			}
		}
	}
	q.Sequence, err = models.SequenceOf(m, q.Times)
	return q, s.locate(err)
}

// include makes t one of some times, and returns its index.
func (s *Scenario) include(times *[]float64, t float64) int {
	k, _ := slices.BinarySearch(*times, t)
	onGrid := s.Journey != nil && s.Journey.Motion.Dt() > 0
	for near := max(k-1, 0); near <= min(k, len(*times)-1); near++ {
		if at := (*times)[near]; models.SameTime(at, t) || onGrid && math.Abs(at-t) < s.Dt/2 {
			return near
		}
	}
	*times = slices.Insert(*times, k, t)
	return k
}

// typicalHypothesis returns one of the scenario's hypotheses, and whether it has others.
func (s *Scenario) typicalHypothesis() (models.Hypothesis, bool, error) {
	if s.ModelFile != "" || s.Model != nil {
		all, err := s.Hypotheses()
		if err != nil {
			return models.Hypothesis{}, false, err
		}
		return slices.MaxFunc(all, func(a, b models.Hypothesis) int { return cmp.Compare(a.Weight, b.Weight) }), len(all) > 1, nil
	}
	j, others := *s.Journey, false
	if j.Class != models.ClassMarkov {
		priors := j.Priors()
		likeliest := floats.MaxIdx(priors)
		others = priors[likeliest] < 1
		j.Destinations = slices.Clone(j.Destinations)
		for i := range j.Destinations {
			j.Destinations[i].Prior = 0
		}
		end := &j.Destinations[likeliest]
		end.Prior = 1
		if _, paced := end.Arrival.(models.ArrivalSpeed); paced && math.IsNaN(j.LastLegLength(likeliest)) {
			end.Arrival, others = models.ArrivalTimes{j.NearestArrival(j.LastLegStart() + nominalSteps*s.Dt)}, true
		}
	}
	all, err := j.Hypotheses()
	if err != nil {
		return models.Hypothesis{}, false, s.locate(err)
	}
	slices.SortFunc(all, func(a, b models.Hypothesis) int { return cmp.Compare(a.Model.End(), b.Model.End()) })
	return all[(len(all)-1)/2], others || len(all) > 1, nil
}
