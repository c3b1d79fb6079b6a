package learn

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/models"
)

// example is the tuned forecast from a moment of a held-out trip, told its
// destination, beside what happened.
type example struct {
	future
	match.Forecast
	trip, destination int
	// course is what the classifier sees.
	course []float32
	// inputs and frame are those of the correction.
	inputs   []float32
	frame    match.Frame
	position match.Vec
	// choices holds each destination, the true one first. It is nil in most examples.
	choices []choice
}

// choice is a destination as the conditional logit sees it, and how the forecast to it missed.
type choice struct {
	destination int
	// features holds those of [match.Forecast.Features], and then the classifier's opinion.
	features [match.ChoiceFeatures + 1]float64
	misses   [horizons]match.Vec
}

// examples cuts every held-out trip at many phases. They are irregular, since
// fixed ones would give its duration away.
func (f *fitter) examples(s *search) ([]*example, error) {
	const budget, fewest, most, withChoices = 16_000, 4, 40, 4000
	each := min(max(budget/len(s.trips), fewest), most)
	stride := 1 + each*len(s.trips)/withChoices
	for _, network := range s.networks {
		network.Tuning = s.tuning
	}
	all := make([][]*example, len(s.trips))
	err := f.each(len(all), func(i int) error {
		t, network := s.trips[i], s.networks[i%len(s.networks)]
		truth := slices.Index(network.Destinations, f.Destinations[t.destination].Name)
		for k := i * each; k < (i+1)*each && truth >= 0; k++ {
			const margin = 0.02
			to, from := margin+(1-2*margin)*(float64(k%each)+scattered(k))/float64(each), 0.0
			if k%lateStarts == lateStarts-1 {
				from = 0.8 * to * scattered(k/lateStarts)
			}
			e := &example{trip: i, destination: t.destination}
			history, ok := t.follow(&e.future, network, from, to)
			if !ok {
				continue
			}
			e.Reset(network, &s.tuning, network.Match(nil, &history, truth))
			if e.inputs, e.frame = e.Inputs(nil, &history); scattered(k+i)*float64(stride) < 1 && len(network.Destinations) > 1 {
				e.choices = f.choices(e, network, &history, truth)
			}
			e.position, e.course = history.Position, network.Course(nil, &history)
			e.Thin(keptComponents)
			all[i] = append(all[i], e)
		}
		return nil
	})
	return slices.Concat(all...), err
}

// keptComponents bounds those of an example, to save memory.
const keptComponents = 24

func (f *fitter) choices(e *example, network *match.Network, history *match.History, truth int) []choice {
	var (
		forecast match.Forecast
		matches  []match.Match
	)
	choices := make([]choice, len(network.Destinations))
	for d := range choices {
		matches = network.Match(matches[:0], history, d)
		forecast.Reset(network, &network.Tuning, matches)
		features := forecast.Features(history)
		copy(choices[d].features[:], features[:])
		choices[d].destination = slices.IndexFunc(f.Destinations, func(end models.Destination) bool { return end.Name == network.Destinations[d] })
		for k, h := range e.ahead {
			choices[d].misses[k] = forecast.Position(h).Minus(e.truth[k])
		}
	}
	choices[0], choices[truth] = choices[truth], choices[0]
	return choices
}

// errors returns the mean distance of the forecast from the truth, and the error of its arrival time.
func (e *example) errors(forecast *match.Forecast) (distance, arrival float64) {
	for k, h := range e.ahead {
		distance += forecast.Position(h).Minus(e.truth[k]).Norm() / float64(len(e.ahead))
	}
	return distance, math.Abs(forecast.Remaining - e.remaining)
}

// isClear reports whether some gains on examples, summed by trip, are above nothing
// by a standard error and a half. Examples of one trip are far from independent.
func isClear(byTrip map[int]float64) bool {
	gains := make([]float64, 0, len(byTrip))
	for _, trip := range slices.Sorted(maps.Keys(byTrip)) {
		gains = append(gains, byTrip[trip])
	}
	mean, sd := stat.MeanStdDev(gains, nil)
	return mean > 1.5*sd/math.Sqrt(float64(len(gains)))
}
