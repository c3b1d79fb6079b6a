package learn

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/cmtraj/cmtraj/internal/gmm"
	"github.com/cmtraj/cmtraj/internal/heading"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/models"
)

// HeadingOptions describe the forecasts that a heading model is fitted for.
type HeadingOptions struct {
	// Observe is the most positions that a forecast may look at, and Predict the
	// number of steps to the endpoint. Both are at least 2.
	Observe, Predict int
	// Dt is the length of a step. If it is 0, it is the usual time between fixes.
	Dt float64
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
	// Trials holds the sizes that were tried.
	Trials []HeadingTrial
	// Extrapolated is the mean distance at the endpoint if the last step is simply
	// repeated, to compare with [HeadingTrial.Error].
	Extrapolated float64
}

// HeadingTrial tells how well a model of some size forecast the tracks that were
// held out from it.
type HeadingTrial struct {
	Past, Components int
	Chosen           bool
	// Error is the mean distance between the mean forecast and the endpoint, in metres.
	Error float64
	// LogLikelihood is the mean log density of the anchors given the past, in the model's frame.
	LogLikelihood float64
}

// FitHeading learns a [models.Heading] from every window of Observe + Predict
// evenly spaced positions in the tracks, on 2 or 3 axes. The tracks need not end
// anywhere in particular. They come grouped by scene; a crowded scene counts for no
// more than any other that has enough windows.
//
// So that the model carries over to other scenes, it learns each window at a
// random scale, and some with added noise. How far it looks back, and the number
// of components, are chosen on a fifth of the tracks, which it first holds out.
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
	f.announce("fitting %d components to all the tracks", len(best.normals))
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
}

// headingGrowth is a mixture that is being grown, on a past of some steps.
type headingGrowth struct {
	past, size, setbacks int
	fit                  *gmm.Fit
	heldOut              *headingExamples
	// normals are the best so far, and trial is their place among the result's.
	normals []gmm.Normal
	trial   int
}

const (
	// headingPasses is the number of steps of expectation-maximisation at each size.
	headingPasses = 15
	// mostComponents leaves out their mirror images.
	mostComponents = 32
)

// choose tries a short past and the longest, on a few components, and grows the
// better. The short one leaves the components free to describe the future, so the
// long one must clearly forecast better.
func (f *headingFitter) choose() (*headingGrowth, error) {
	const shortPast, few, clear = 3, 4, 0.95
	longest := min(f.Observe-1, models.MaxHeadingPast/2)
	var best *headingGrowth
	for _, past := range slices.Compact([]int{min(shortPast, longest), longest}) {
		g, err := f.sprout(past)
		if err == nil {
			err = f.grow(g, few)
		}
		if err != nil {
			return nil, err
		}
		if trials := f.result.Trials; best == nil || trials[g.trial].Error < clear*trials[best.trial].Error {
			best = g
		}
	}
	err := f.grow(best, mostComponents)
	f.result.Trials[best.trial].Chosen = true
	return best, err
}

// sprout begins with one component.
func (f *headingFitter) sprout(past int) (*headingGrowth, error) {
	fit, err := gmm.NewFit(&f.examples(f.training, past, true).Data, f.floor(past))
	if err != nil {
		return nil, err
	}
	g := &headingGrowth{past: past, size: 1, fit: fit, heldOut: f.examples(f.heldOut, past, false), normals: fit.Normals, trial: len(f.result.Trials)}
	f.result.Trials = append(f.result.Trials, f.try(fit.Normals, g.heldOut, past))
	return g, nil
}

// grow doubles the number of components, up to a limit, unless twice in a row that
// makes the held-out tracks no likelier.
func (f *headingFitter) grow(g *headingGrowth, limit int) error {
	for g.size < limit && g.setbacks < 2 {
		g.size *= 2
		f.announce("trying %d components on a past of %d steps", g.size, g.past)
		if err := g.fit.Split(g.size); err != nil {
			return err
		}
		if err := f.improve(g.fit); err != nil {
			return err
		}
		trial := f.try(g.fit.Normals, g.heldOut, g.past)
		if g.setbacks++; trial.LogLikelihood > f.result.Trials[g.trial].LogLikelihood {
			g.normals, g.trial, g.setbacks = g.fit.Normals, len(f.result.Trials), 0
		}
		f.result.Trials = append(f.result.Trials, trial)
	}
	return nil
}

func (f *headingFitter) improve(fit *gmm.Fit) error {
	for range headingPasses {
		if err := f.ctx.Err(); err != nil {
			return err
		}
		if err := fit.Improve(); err != nil {
			return err
		}
	}
	return nil
}

// floor returns the least variance of each value, in the frame. It keeps the
// components from being spent on the last digits of smoothed tracks.
func (f *headingFitter) floor(past int) []float64 {
	const sd = 0.02
	return slices.Repeat([]float64{sd * sd}, f.axes*(past+2*heading.Anchors))
}

// try scores a mixture on held-out examples.
func (f *headingFitter) try(normals []gmm.Normal, e *headingExamples, past int) HeadingTrial {
	fit, seen := gmm.Resume(normals, &e.Data, f.floor(past)), f.axes*past
	size, n := len(e.Mirrored), float64(len(e.Points))
	trial := HeadingTrial{Past: past, Components: len(normals), LogLikelihood: fit.LogLikelihood(size) - fit.LogLikelihood(seen)}
	endpoint := size - 2*f.axes
	misses, white := linalg.New(len(e.Points), f.axes), make([]float64, seen)
	fit.Shares(seen, func(s gmm.Share) {
		normals[s.Normal].Whiten(white, s.X[:seen], math.Inf(-1))
		mean, _ := normals[s.Normal].Given(white, endpoint)
		for axis := range f.axes {
			miss := s.Weight * (mean[2*axis] - s.X[endpoint+2*axis])
			if axis == 1 && s.Mirrored {
				miss = -miss
			}
			misses.Row(s.Point)[axis] += miss
		}
	})
	f.result.Extrapolated = 0
	miss := make([]float64, f.axes)
	for i, x := range e.Points {
		for axis := range miss {
			miss[axis] = float64(f.Predict)*x[axis] - x[endpoint+2*axis]
		}
		trial.Error += e.units[i] * linalg.Norm(misses.Row(i)) / n
		f.result.Extrapolated += e.units[i] * linalg.Norm(miss) / n
	}
	return trial
}

// finish fits the chosen mixture to all the windows, and gives each component the
// noise that accounts for what its anchors leave unexplained.
func (f *headingFitter) finish(choice *headingGrowth) (*models.Heading, error) {
	all := make([][]headingWindow, len(f.training))
	for scene := range all {
		all[scene] = slices.Concat(f.training[scene], f.heldOut[scene])
	}
	e := f.examples(all, choice.past, true)
	fit := gmm.Resume(choice.normals, &e.Data, f.floor(choice.past))
	if err := f.improve(fit); err != nil {
		return nil, err
	}
	noise, total := make([]float64, len(fit.Normals)), 0.0
	fit.Shares(len(e.Mirrored), func(s gmm.Share) {
		noise[s.Normal] += s.Weight * e.noise[s.Point]
		total += s.Weight
	})
	p := models.HeadingParameters{Axes: f.axes, Dt: f.step, Past: choice.past, Waypoint: f.spline.waypoint, Endpoint: f.Predict, Slow: f.slow()}
	for i, g := range fit.Normals {
		const leastQ = 1e-6
		p.Components = append(p.Components, models.HeadingComponent{
			Weight: g.Weight / total, Gaussian: models.Gaussian{Mean: g.Mean, Cov: g.Root.Gram()}, Q: max(noise[i]/g.Weight, leastQ),
		})
	}
	return models.NewHeading(p)
}
