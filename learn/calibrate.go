package learn

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/models"
)

// rare is the share of held-out cuts that may count as out of the ordinary.
const rare = 0.01

// setPaceLimits finds how much faster or slower than their routes the trips
// steadily run, but for the rare ones.
func (s *search) setPaceLimits() {
	var (
		p              forecaster
		paces, weights []float64
	)
	for _, c := range s.cuts {
		p.forecast(c, 0, &s.tuning)
		for i := range p.matches {
			paces, weights = append(paces, p.matches[i].SteadyPace()), append(weights, math.Exp(p.matches[i].LogWeight-p.LogWeight))
		}
	}
	stat.SortWeighted(paces, weights)
	const least = 0.1
	s.tuning.Set(match.Fast, max(stat.Quantile(1-rare, stat.Empirical, paces, weights), least))
	s.tuning.Set(match.Slow, max(-stat.Quantile(rare, stat.Empirical, paces, weights), least))
}

// refine learns, from the tuned forecasts of the held-out trips, the parts of the routes'
// model that go beyond the tuning, and what the tuning says of uncertainty.
func (f *fitter) refine(s *search, units Trial) (learned models.Routes, err error) {
	s.cuts = nil
	examples, err := f.examples(s)
	if err != nil || len(examples) == 0 {
		return learned, err
	}
	if learned.Choice, learned.Classifier, err = f.fitChoice(examples, units); err != nil {
		return learned, err
	}
	if learned.Correction, err = f.fitCorrection(examples, units); err != nil {
		return learned, err
	}
	f.announce("calibrating the uncertainty")
	var misfits []float64
	for _, e := range examples {
		misfits = append(misfits, e.Misfit)
	}
	const leastMisfit = 4
	s.tuning.Set(match.OffRoute, max(quantile(misfits, 1-rare), leastMisfit))
	s.tuning.Set(match.Lane, 2*f.lane/s.networks[0].Length())
	learned.Lateness = calibrateArrival(&s.tuning, examples)
	return learned, f.calibrateDensity(&s.tuning, examples)
}

// calibrateArrival sets the spread of the pace, and returns the quantiles of the errors of
// arrival in units of the whole spread. It returns nil if they are too small to measure.
func calibrateArrival(tuning *match.Tuning, examples []*example) (lateness []float64) {
	const cover, leastSpread = 0.9, 0.01
	sigmas := distuv.UnitNormal.Quantile((1 + cover) / 2)
	errors := make([]float64, len(examples))
	for i, e := range examples {
		errors[i] = square(math.Log(e.remaining/e.Remaining)/sigmas) - e.LogVariance
	}
	needed := quantile(errors, cover)
	if tuning.Set(match.PaceSpread, math.Sqrt(max(needed, square(leastSpread)))); needed < square(leastSpread) {
		return nil
	}
	for i, e := range examples {
		errors[i] = math.Log(e.remaining/e.Remaining) / e.Spread(tuning)
	}
	for _, level := range match.ArrivalLevels {
		const most = 10
		lateness = append(lateness, rounded(min(max(quantile(errors, level), -most), most), 3))
	}
	return lateness
}
