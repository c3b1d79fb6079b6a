package learn

import (
	"math"

	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/internal/nn"
)

// trainClassifiers trains a classifier without each fold of the trips, and a last on them all.
// Each choice gets, as its last feature, the opinion of the one that did not see it.
func (f *fitter) trainClassifiers(examples []*example) (*nn.Network, error) {
	networks := make([]*nn.Network, correctionFolds+1)
	if err := f.each(len(networks), func(fold int) (err error) {
		networks[fold], err = f.trainClassifier(examples, fold)
		return err
	}); err != nil {
		return nil, err
	}
	var opinion match.Opinion
	for _, e := range examples {
		if e.choices != nil {
			opinion.Ask(networks[e.trip%correctionFolds], e.course)
		}
		for d := range e.choices {
			e.choices[d].features[match.ChoiceFeatures] = opinion.Of(e.choices[d].destination)
		}
	}
	return networks[correctionFolds], nil
}

// trainClassifier minimises the log loss of the destination.
func (f *fitter) trainClassifier(examples []*example, fold int) (*nn.Network, error) {
	inputs := nn.Matrix{Columns: match.CourseInputs}
	var labels []int
	for i, e := range examples {
		if e.trip%correctionFolds != fold || i == 0 {
			inputs.Data, labels = append(inputs.Data, e.course...), append(labels, e.destination)
		}
	}
	options := nn.Options{Hidden: []int{64, 64}, Epochs: 25, Rate: 0.005, Decay: 0.25 * f.scarcity(), InputNoise: 0.15 * f.scarcity(), Seed: uint64(fold)}
	p := make([]float64, len(f.Destinations))
	return nn.Train(f.ctx, inputs, len(p), options, func(i int, out, grad []float32) float64 {
		for d := range p {
			p[d] = float64(out[d])
		}
		total := softmax(p)
		for d := range p {
			grad[d] = float32(p[d] + 1e-12) // subnormal numbers are slow
		}
		grad[labels[i]]--
		return total - float64(out[labels[i]])
	})
}

// scarcity scales what holds a network back: the fewer the trips, the more.
func (f *fitter) scarcity() float64 { return math.Sqrt(200 / float64(len(f.trips))) }
