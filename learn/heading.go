package learn

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/cmtraj/cmtraj/internal/heading"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/internal/nn"
	"github.com/cmtraj/cmtraj/models"
)

// HeadingOptions describe the forecasts that a heading model is fitted for.
type HeadingOptions struct {
	// Observe is the most positions that a forecast may look at, and Predict the
	// number of steps to the endpoint. Both are at least 2.
	Observe, Predict int
	// Dt is the length of a step. If it is 0, it is the usual time between fixes.
	Dt float64
	// Geographic says that positions are a latitude, a longitude and perhaps an altitude.
	Geographic bool
	// Workers is the number of goroutines. If it is 0 there is one for each core.
	Workers int
	// Progress, if not nil, is told of each stage as it begins.
	Progress func(stage string)
}

// HeadingResult is a learned heading model, with an account of how it was chosen.
type HeadingResult struct {
	Heading *models.Heading
	// Q and Sensor are the noise of the free motion, [models.NCV], and of the fixes.
	Q      []float64
	Sensor models.Sensor
	// Tracks and Windows count what was long enough to learn from.
	Tracks, Windows int
	// Leaps counts the steps that were left out as impossibly fast.
	Leaps int
	// Trials holds the models that were tried: without neighbours, and with them if there are any.
	Trials []HeadingTrial
	// Extrapolated is the mean distance at the endpoint if the last step is simply
	// repeated, to compare with [HeadingTrial.Error].
	Extrapolated float64
}

// HeadingTrial tells how well a model forecast the tracks that were
// held out from it.
type HeadingTrial struct {
	Past, Components int
	// Neighbours says whether it heeded other tracks.
	Neighbours bool
	Chosen     bool
	// Error is the mean distance between the mean forecast and the endpoint, in metres.
	Error float64
	// LogLikelihood is the mean log density of the anchors given the past, in the model's frame.
	LogLikelihood float64
}

// FitHeading learns a [models.Heading] from every window of Observe + Predict
// evenly spaced positions in the tracks, on 2 or 3 axes. The tracks need not end
// anywhere in particular. They come grouped by scene. The tracks of a scene share
// a clock and a space, and are each other's neighbours; a crowded scene counts for no
// more than any other that has enough windows.
//
// So that the model carries over to other scenes, it learns each window at a
// random scale, and some with added noise, backwards or in a thicker crowd. Whether it heeds neighbours, and the
// width of its components, are chosen on a fifth of the tracks, which it first holds out.
// The same tracks in the same order give the same result.
func FitHeading(ctx context.Context, scenes [][]Track, o HeadingOptions) (*HeadingResult, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	f := &headingFitter{fitter: fitter{ctx: ctx, options: Options{Workers: o.Workers, Progress: o.Progress}}, HeadingOptions: o}
	if o.Workers <= 0 {
		f.options.Workers = runtime.GOMAXPROCS(0)
	}
	if err := f.cut(scenes); err != nil {
		return nil, err
	}
	if err := f.fitNoise(); err != nil {
		return nil, err
	}
	best, err := f.choose()
	if err != nil {
		return nil, err
	}
	f.result.Q, f.result.Sensor = f.Q, f.Sensor
	if f.result.Heading, err = f.finish(best); err != nil {
		return nil, err
	}
	return &f.result, nil
}

// Check reports what is wrong with the options.
func (o HeadingOptions) Check() error {
	switch {
	case o.Observe < 2 || o.Observe > models.MaxHeadingSteps:
		return fmt.Errorf("observe is %d; it must be from 2 to %d", o.Observe, models.MaxHeadingSteps)
	case o.Predict < 2 || o.Predict > models.MaxHeadingSteps:
		return fmt.Errorf("predict is %d; it must be from 2 to %d", o.Predict, models.MaxHeadingSteps)
	case !(o.Dt >= 0) || math.IsInf(o.Dt, 0):
		return fmt.Errorf("dt is %g; it must be a positive number of seconds", o.Dt)
	}
	return nil
}

type headingFitter struct {
	fitter
	HeadingOptions
	result HeadingResult
	// step is the length of a step in seconds, and stride its mean length in metres.
	step, stride float64
	spline       headingSpline
	// These hold the windows of each scene.
	training, heldOut [][]headingWindow
	// accompanied counts the windows that have neighbours.
	accompanied int
	basis       headingBasis
}

// headingCandidate is a network that has been tried on the held-out tracks.
type headingCandidate struct {
	view    heading.View
	network *nn.Network
	spread  float64
}

func (f *headingFitter) view(reach float64) heading.View {
	return heading.View{Axes: f.axes, Past: min(f.Observe-1, models.MaxHeadingPast/2), Dt: f.step, Reach: reach}
}

// choose trains a network that sees no neighbours and one that does, which must
// clearly forecast better.
func (f *headingFitter) choose() (headingCandidate, error) {
	const clear = 0.99
	candidates := []headingCandidate{{view: f.view(0)}}
	if f.accompanied > 0 {
		candidates = append(candidates, headingCandidate{view: f.view(f.reach())})
	}
	var err error
	if f.basis, err = newHeadingBasis(f.examples(f.training, f.view(0), 0), f.axes); err != nil {
		return headingCandidate{}, err
	}
	f.announce("training on four fifths of the tracks, to see whether neighbours help")
	trials := make([]HeadingTrial, len(candidates))
	err = f.each(len(candidates), func(i int) (err error) {
		c := &candidates[i]
		if c.network, err = f.train(f.examples(f.training, c.view, 1), 1); err == nil {
			trials[i] = f.try(c)
		}
		return err
	})
	best := len(trials) - 1
	if !(trials[best].Error < clear*trials[0].Error) {
		best = 0
	}
	trials[best].Chosen, f.result.Trials = true, trials
	f.result.Extrapolated = f.extrapolated()
	return candidates[best], err
}

// try scores a candidate on the held-out tracks, and sets its spread to the likeliest for them.
func (f *headingFitter) try(c *headingCandidate) HeadingTrial {
	e := f.examples(f.heldOut, c.view, 0)
	loss, n, size := f.newLoss(e), len(e.units), c.network.Outputs()
	outputs := make([]float32, n*size)
	c.network.Apply(outputs, e.inputs.Data)
	trial := HeadingTrial{Past: c.view.Past, Components: headingComponents, Neighbours: c.view.Reach > 0, LogLikelihood: math.Inf(-1)}
	for _, spread := range []float64{1, 1.1, 1.25, 1.5, 2, 3, 5} {
		likelihood, miss := 0.0, 0.0
		for i := range n {
			l, m := loss.score(i, outputs[i*size:][:size], spread)
			likelihood, miss = likelihood+l/float64(n), miss+m/float64(n)
		}
		if trial.Error = miss; c.spread == 0 || likelihood > trial.LogLikelihood {
			trial.LogLikelihood, c.spread = likelihood, spread
		}
	}
	return trial
}

// extrapolated returns the mean miss at the endpoints of the held-out windows if the last step is repeated.
func (f *headingFitter) extrapolated() (mean float64) {
	e, miss := f.examples(f.heldOut, f.view(0), 0), make([]float64, f.axes)
	for i, residual := range e.residuals {
		for axis := range miss {
			miss[axis] = residual[len(residual)-2*(f.axes-axis)]
		}
		mean += e.units[i] * linalg.Norm(miss) / float64(len(e.units))
	}
	return mean
}

// finish joins the chosen network to two more, which learn from all the windows.
func (f *headingFitter) finish(choice headingCandidate) (*models.Heading, error) {
	f.announce("training on all the tracks")
	all := make([][]headingWindow, len(f.training))
	for scene := range all {
		all[scene] = slices.Concat(f.training[scene], f.heldOut[scene])
	}
	members := []nn.Stored{choice.network.Stored(), {}, {}}
	err := f.each(len(members)-1, func(i int) error {
		seed := uint64(2 + i)
		network, err := f.train(f.examples(all, choice.view, seed), seed)
		if err == nil {
			members[1+i] = network.Stored()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return models.NewHeading(models.HeadingParameters{
		Axes: f.axes, Dt: f.step, Past: choice.view.Past, Waypoint: f.spline.waypoint, Endpoint: f.Predict, Slow: f.slow(),
		Network: &models.HeadingNetwork{
			Members: members, Components: headingComponents, Reach: choice.view.Reach, Basis: f.basis.states.Dense(), Spread: choice.spread, Q: f.basis.q,
		},
	})
}

// train fits one network. Few examples get smaller batches, and so enough steps.
func (f *headingFitter) train(e *headingExamples, seed uint64) (*nn.Network, error) {
	o := nn.Options{Hidden: []int{96, 96}, Epochs: 8, Batch: min(max(len(e.units)/100, 16), 128), Rate: 0.004, Decay: 1, InputNoise: 0.08, Seed: seed}
	if seed == 2 || seed == 1 && e.inputs.Columns == f.view(0).Inputs() { // one of those that train at once
		o.Progress = func(epoch int, _ float64) {
			if epoch%2 == 0 {
				f.announce("pass %d of %d", epoch, o.Epochs)
			}
		}
	}
	return nn.Train(f.ctx, e.inputs, headingComponents*heading.OutputSize(f.axes), o, f.newLoss(e).loss)
}
