package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/models"
)

// logit fits the conditional logit of the destination. Its loss is the log loss
// plus the error of the mean forecast, which a probability spread too widely spoils.
type logit struct {
	examples []*example
	// unit is the usual error of the mean forecast, and scales the spread of each feature.
	unit   float64
	scales [match.ChoiceFeatures + 1]float64
}

// matcherAlone returns the coefficients that leave the matcher's weights as they are.
func matcherAlone() []float64 {
	return append([]float64{1}, make([]float64, match.ChoiceFeatures)...)
}

// fitChoice returns the coefficients and the classifier. Each is nil if it does not clearly help on held-out trips.
func (f *fitter) fitChoice(examples []*example, units Trial) ([]float64, *models.Classifier, error) {
	l := &logit{examples: slices.DeleteFunc(slices.Clone(examples), func(e *example) bool { return e.choices == nil }), unit: units.UnknownError}
	if len(l.examples) == 0 || len(f.trips) < fewestToCorrect {
		return nil, nil, nil
	}
	f.announce("fitting the probabilities of the destinations")
	network, err := f.trainClassifiers(examples)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range l.examples {
		for _, c := range e.choices {
			for k, v := range c.features {
				l.scales[k] += square(v-e.choices[0].features[k]) / float64(len(l.examples)*len(e.choices))
			}
		}
	}
	for k, variance := range l.scales {
		l.scales[k] = math.Sqrt(variance) + 0.01
	}
	best := slices.Repeat([][]float64{matcherAlone()}, correctionFolds+1) // the last leaves out no fold
	var coefficients []float64
	for _, features := range [...]int{match.ChoiceFeatures, match.ChoiceFeatures + 1} {
		fits := make([][]float64, len(best))
		if err := f.each(len(fits), func(fold int) error {
			fits[fold] = l.fit(features, fold, len(f.trips))
			return nil
		}); err != nil {
			return nil, nil, err
		}
		gains := map[int]float64{}
		for _, e := range l.examples {
			gains[e.trip] += l.loss(e, best[e.trip%correctionFolds], nil) - l.loss(e, fits[e.trip%correctionFolds], nil)
		}
		if isClear(gains) {
			best, coefficients = fits, fits[correctionFolds][:features]
		}
	}
	if len(coefficients) <= match.ChoiceFeatures {
		return coefficients, nil, nil
	}
	classifier := &models.Classifier{Weight: coefficients[match.ChoiceFeatures], Network: network.Stored()}
	for _, end := range f.Destinations {
		classifier.Destinations = append(classifier.Destinations, end.Name)
	}
	return coefficients[:match.ChoiceFeatures], classifier, nil
}

// fit returns the coefficients for all folds but one, of which it frees the first few. A ridge,
// which counts for less the more trips there are, holds them to those of the matcher alone.
func (l *logit) fit(free, without, trips int) []float64 {
	ridge := 0.02 / float64(trips)
	coefficients := func(x []float64) []float64 {
		all := matcherAlone()
		for k := range x {
			all[k] += x[k] / l.scales[k]
		}
		return all
	}
	cost := func(grad, x []float64) float64 {
		sum, beta := 0.0, coefficients(x)
		var slopes []float64
		if grad != nil {
			slopes = make([]float64, len(beta))
		}
		for _, e := range l.examples {
			if e.trip%correctionFolds != without {
				sum += l.loss(e, beta, slopes)
			}
		}
		for k := range grad {
			grad[k] = slopes[k]/l.scales[k]/float64(len(l.examples)) + 2*ridge*x[k]
		}
		return sum/float64(len(l.examples)) + ridge*floats.Dot(x, x)
	}
	problem := optimize.Problem{Func: func(x []float64) float64 { return cost(nil, x) }, Grad: func(grad, x []float64) { cost(grad, x) }}
	// A search that fails has stopped where it can do no better.
	result, _ := optimize.Minimize(problem, make([]float64, free), &optimize.Settings{MajorIterations: 60}, &optimize.LBFGS{})
	if result == nil {
		return matcherAlone()
	}
	return coefficients(result.X)
}

// loss returns that of one example, and adds its gradient to grad unless that is nil.
func (l *logit) loss(e *example, beta, grad []float64) float64 {
	p := make([]float64, len(e.choices))
	for d := range p {
		p[d] = floats.Dot(beta, e.choices[d].features[:])
	}
	total := floats.LogSumExp(p)
	loss := total - p[0]
	var misses, pulls [horizons]match.Vec
	for d := range p {
		p[d] = math.Exp(p[d] - total)
		for k := range e.ahead {
			misses[k] = misses[k].Plus(p[d], e.choices[d].misses[k])
		}
	}
	const distanceWeight = 1 // beside the log loss
	weight := distanceWeight / (l.unit * float64(len(e.ahead)))
	for k := range e.ahead {
		distance := math.Hypot(misses[k].Norm(), 0.01*l.unit)
		loss, pulls[k] = loss+weight*distance, misses[k].Times(weight/distance)
	}
	for d := 0; d < len(p) && grad != nil; d++ {
		slope := 1.0
		for k := range e.ahead {
			slope += pulls[k].Dot(e.choices[d].misses[k].Minus(misses[k]))
		}
		if slope *= p[d]; d == 0 {
			slope--
		}
		floats.AddScaled(grad, slope, e.choices[d].features[:])
	}
	return loss
}
