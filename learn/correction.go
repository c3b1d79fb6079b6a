package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/internal/nn"
	"github.com/cmtraj/cmtraj/models"
)

const (
	// For each of correctionFolds folds of the trips, two networks are trained without it,
	// and judged on it. One sees the routes' forecast. The other does not, so that its
	// errors are its own.
	correctionFolds = 4
	// fewestToCorrect is the number of trips below which none is trained.
	fewestToCorrect = 20
)

// corrector trains the correction of the routes' forecasts.
type corrector struct {
	match.Correction
	examples []*example
	axes     int
	// arrivalUnit is the usual error of an arrival time.
	arrivalUnit float64
	// outputs holds the mean of those of the networks that did not see each example.
	// They include bases, which the networks add to.
	outputs, bases [][]float32
}

// fitCorrection returns the correction, or nil if it does not clearly help on held-out
// trips. It corrects each example by the networks that did not see it.
func (f *fitter) fitCorrection(examples []*example, units Trial) (*models.Correction, error) {
	if len(f.trips) < fewestToCorrect {
		return nil, nil
	}
	f.announce("training a correction on %d forecasts", len(examples))
	c := &corrector{examples: examples, axes: f.axes, arrivalUnit: units.ArrivalError, outputs: make([][]float32, len(examples))}
	c.Unit = rounded(units.KnownError, 4)
	c.chooseBase()
	judged, err := c.trainPairs(f, 0, correctionFolds)
	if err != nil {
		return nil, err
	}
	for i, e := range examples {
		c.outputs[i] = slices.Clone(c.bases[i])
		match.Average(c.outputs[i], judged[e.trip%correctionFolds*2:][:2], e.inputs)
	}
	if !c.chooseShares() {
		return nil, nil
	}
	const pairs = 2
	kept, err := c.trainPairs(f, correctionFolds, pairs)
	if err != nil {
		return nil, err
	}
	for i, e := range examples {
		e.Apply(&c.Correction, c.outputs[i], e.frame)
	}
	stored := &models.Correction{Unit: c.Unit, Time: c.Time, Shape: c.Shape, Direct: c.Direct}
	for _, network := range kept {
		stored.Networks = append(stored.Networks, network.Stored())
	}
	return stored, nil
}

// chooseBase sets the outputs that the networks add to: those for a straight line, unless
// that is several times worse than the routes. On real tracks, a forecast that begins from
// the line and is then averaged with the routes' does better than one that begins from theirs.
func (c *corrector) chooseBase() {
	const several = 4
	for i, e := range c.examples {
		c.outputs[i] = make([]float32, match.CorrectionOutputs(c.axes))
		e.Straight(c.outputs[i], e.position, e.frame, c.Unit)
	}
	routes := stat.Mean(c.losses(), nil)
	c.Shape = 1
	c.Direct = stat.Mean(c.losses(), nil) < several*routes
	c.Shape = 0
	for i := 0; i < len(c.outputs) && !c.Direct; i++ {
		clear(c.outputs[i])
	}
	c.bases = slices.Clone(c.outputs)
}

// trainPairs trains two networks without each of n folds, from the first on. Beyond the
// last fold, they see all the trips.
func (c *corrector) trainPairs(f *fitter, first, n int) ([]*nn.Network, error) {
	networks := make([]*nn.Network, 2*n)
	return networks, f.each(len(networks), func(i int) (err error) {
		networks[i], err = c.train(f, first+i/2, i%2 == 0)
		return err
	})
}

func (c *corrector) train(f *fitter, fold int, seesRoutes bool) (*nn.Network, error) {
	inputs := nn.Matrix{Columns: match.CorrectionInputs}
	var seen []int
	for i, e := range c.examples {
		if e.trip%correctionFolds != fold || i == 0 {
			if inputs.Data, seen = append(inputs.Data, e.inputs...), append(seen, i); !seesRoutes {
				clear(inputs.Row(len(seen) - 1)[match.TrackInputs:])
			}
		}
	}
	options := nn.Options{Hidden: []int{64, 64}, Epochs: 16, Batch: 64, Rate: 0.005, Decay: 0.25 * f.scarcity(), InputNoise: 0.04 * f.scarcity(), Seed: uint64(2 * fold)}
	if seesRoutes {
		options.InputNoise, options.Seed = 2*options.InputNoise, options.Seed+1
	}
	draws, sum := 0, make([]float32, match.CorrectionOutputs(c.axes))
	return nn.Train(f.ctx, inputs, len(sum), options, func(i int, out, grad []float32) float64 {
		for k, base := range c.bases[seen[i]] {
			sum[k] = base + out[k]
		}
		draws++
		return c.loss(c.examples[seen[i]], scattered(draws), sum, grad)
	})
}

// loss is the absolute error of the arrival time and of the later positions, with its
// gradient. The positions are those of one component, which chance, from 0 to 1, draws.
// The error of the mixture's mean would be least with every route shifted off its way.
func (c *corrector) loss(e *example, chance float64, out, grad []float32) float64 {
	component := &e.Components[0]
	for i := range e.Components {
		if component = &e.Components[i]; chance < component.Weight {
			break
		}
		chance -= component.Weight
	}
	time, unit := e.Units(c.Unit)
	stretch := math.Exp(time * min(max(float64(out[0]), -match.MostStretch), match.MostStretch))
	late, slight := e.Remaining*stretch-e.remaining, 0.05*c.arrivalUnit
	loss := arrivalWeight * math.Abs(late) / c.arrivalUnit
	slope := arrivalWeight * late / (math.Abs(late) + slight) * e.Remaining * stretch / c.arrivalUnit
	waypoint := func(k int) match.Vec {
		var v [3]float64
		for axis := 0; axis < c.axes && k > 0; axis++ {
			v[axis] = unit * float64(out[1+(k-1)*c.axes+axis])
		}
		return match.VecOf(v[:], 1)
	}
	weight := 1 / (c.Unit * float64(len(e.ahead)))
	for k, h := range e.ahead {
		h /= stretch
		at := min(h/component.Remaining, 1) * match.Waypoints
		j := min(int(at), match.Waypoints-1)
		share := at - float64(j)
		here, then := component.Position(h), component.Position(h*1.05)
		miss := e.frame.In(here.Minus(e.truth[k])).Plus(1-share, waypoint(j)).Plus(share, waypoint(j+1))
		pull := miss.Times(weight / (miss.Norm() + 0.05*c.Unit))
		loss, slope = loss+weight*miss.Norm(), slope-pull.Dot(e.frame.In(then.Minus(here)))/0.05
		for axis, p := range pull.Array() {
			if axis < c.axes {
				if grad[1+j*c.axes+axis] += float32(share * unit * p); j > 0 {
					grad[1+(j-1)*c.axes+axis] += float32((1 - share) * unit * p)
				}
			}
		}
	}
	grad[0] = float32(time * slope)
	return loss
}

// losses returns that of each example under the present shares.
func (c *corrector) losses() []float64 {
	all := make([]float64, len(c.examples))
	var own []match.Component
	for i, e := range c.examples {
		forecast := e.Forecast
		own = append(own[:0], e.Components...)
		forecast.Components = own
		forecast.Apply(&c.Correction, c.outputs[i], e.frame)
		distance, arrival := e.errors(&forecast)
		all[i] = distance/c.Unit + arrivalWeight*arrival/c.arrivalUnit
	}
	return all
}

// chooseShares finds how much each kind of output should count, and reports whether
// that is clearly better than not at all.
func (c *corrector) chooseShares() bool {
	without := c.losses()
	best := without
	for _, share := range []*float64{&c.Time, &c.Shape} {
		for range 4 {
			*share += 0.25
			losses := c.losses()
			if stat.Mean(losses, nil) >= stat.Mean(best, nil) {
				*share -= 0.25
				break
			}
			best = losses
		}
	}
	gains := map[int]float64{}
	for i, e := range c.examples {
		gains[e.trip] += without[i] - best[i]
	}
	return isClear(gains)
}
