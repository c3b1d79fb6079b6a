package learn

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/models"
)

const (
	// mostRoutes bounds the routes that are tried, since each costs time at every fix.
	mostRoutes = 400
	// The most routes are tuned for firstRounds, each smaller number for one more
	// from there, and the chosen number for finalRounds more.
	firstRounds, finalRounds = 3, 2
	// Fewer routes may do worse by the share tolerance, and still be chosen. Once
	// they do worse by the share hopeless, no fewer are tried.
	tolerance, hopeless = 0.01, 0.1
)

// sizes returns the numbers of routes to try, largest first.
func (f *fitter) sizes() []int {
	reached := map[int]bool{}
	for _, t := range f.trips {
		reached[t.destination] = true
	}
	least := len(reached)
	if f.options.Routes > 0 {
		return []int{min(max(f.options.Routes, least), len(f.trips))}
	}
	var sizes []int
	for n := min(len(f.trips), mostRoutes); 2*n > 3*least; n /= 3 {
		sizes = append(sizes, n)
	}
	return append(sizes, least)
}

// search is the tuning of one number of routes.
type search struct {
	routes int
	// Trip i was held out from network i, modulo their number.
	trips    []*trip
	networks []*match.Network
	cuts     []*cut
	tuning   match.Tuning
	// units are the errors that count as 1 in the loss.
	units Trial
	loss  float64 // a cut
}

// fitRoutes chooses the number of routes and the tuning on held-out trips, and
// then learns the routes from all.
func (f *fitter) fitRoutes() error {
	f.fitShrinkage()
	s, err := f.chooseSize()
	if err != nil {
		return err
	}
	if err := f.settle(s); err != nil {
		return err
	}
	var learned models.Routes
	if len(s.cuts) == 0 {
		f.Warnings = append(f.Warnings, "no two tracks share a destination, so the forecast could not be tuned or calibrated")
	} else {
		f.announce("tuning the forecast")
		if err := f.tune(s, finalRounds); err != nil {
			return err
		}
		chosen := &f.Trials[slices.IndexFunc(f.Trials, func(t Trial) bool { return t.Routes == s.routes })]
		*chosen = trial(s.cuts, &s.tuning)
		chosen.Routes, chosen.Chosen = s.routes, true
		if learned, err = f.refine(s, f.unitsOf(*chosen)); err != nil {
			return err
		}
	}
	f.announce("learning the routes from all tracks")
	if f.Routes, err = f.routesOf(f.trips, s.routes); err != nil {
		return err
	}
	f.Routes.Tuning, f.Routes.Correction, f.Routes.Lateness = s.tuning.Named(), learned.Correction, learned.Lateness
	f.Routes.Choice, f.Routes.Classifier = learned.Choice, learned.Classifier
	return f.Routes.Check()
}

// settle refines the sensor's noise where the chosen routes allow that, and then
// does again what depends on it.
func (f *fitter) settle(s *search) error {
	refined, err := f.refineSensor(s.routes)
	if err != nil || !refined {
		return err
	}
	if err := f.smoothTrips(); err != nil {
		return err
	}
	return f.holdOut(s)
}

// chooseSize returns the search with the fewest routes among those that do about as well as the best.
func (f *fitter) chooseSize() (*search, error) {
	var chosen *search
	least := math.Inf(1)
	for _, n := range f.sizes() {
		f.announce("forecasting held-out tracks, routes: %d", n)
		s := &search{routes: n, tuning: match.Defaults()}
		if err := f.holdOut(s); err != nil || len(s.cuts) == 0 {
			return s, err
		}
		rounds := 1
		if chosen == nil {
			s.units, rounds = f.unitsOf(trial(s.cuts, &s.tuning)), firstRounds
		} else {
			s.units, s.tuning = chosen.units, chosen.tuning
		}
		if err := f.tune(s, rounds); err != nil {
			return nil, err
		}
		figures := trial(s.cuts, &s.tuning)
		figures.Routes = n
		f.Trials = append(f.Trials, figures)
		if least = min(least, s.loss); chosen == nil || s.loss <= least*(1+tolerance) {
			chosen = s
		} else if s.loss > least*(1+hopeless) {
			break
		}
	}
	return chosen, nil
}

// unitsOf keeps errors that are next to nothing from becoming units.
func (f *fitter) unitsOf(t Trial) Trial {
	const place, time = 1e-4, 5e-3
	return Trial{
		KnownError: max(t.KnownError, place*f.extent), UnknownError: max(t.UnknownError, place*f.extent),
		ArrivalError: max(t.ArrivalError, time*f.duration),
	}
}

// The weights in the loss of the arrival error and of the surprise at the
// destination. Each of the two mean distances has the weight 1.
const arrivalWeight, surpriseWeight = 0.5, 0.8

// residuals returns values whose squares sum to the loss of a tuning, followed by
// each setting's steps from its default, which hold back a fit to few cuts. The
// loss is of absolute errors, so each error is divided by the root of its size.
func (s *search) residuals(tuning *match.Tuning, axes int) []float64 {
	var p forecaster
	all := make([]float64, 0, len(s.cuts)*(2*horizons*axes+2)+match.MeanEnd)
	add := func(miss match.Vec, unit, weight float64, axes int) {
		const slight = 0.01
		values := miss.Times(math.Sqrt(weight / unit / (miss.Norm() + slight*unit))).Array()
		all = append(all, values[:axes]...)
	}
	for _, c := range s.cuts {
		m := p.misses(c, tuning)
		for i := range c.ahead {
			add(m.known[i], s.units.KnownError, 1/float64(len(c.ahead)), axes)
			add(m.unknown[i], s.units.UnknownError, 1/float64(len(c.ahead)), axes)
		}
		add(match.Vec{X: m.arrival}, s.units.ArrivalError, arrivalWeight, 1)
		all = append(all, math.Sqrt(surpriseWeight*max(m.surprise, 0)))
	}
	for i := match.MeanFirst; i < match.MeanEnd; i++ {
		all = append(all, tuning.Steps(i))
	}
	return all
}

// tune improves the settings of the mean forecast by some Gauss-Newton steps.
func (f *fitter) tune(s *search, rounds int) error {
	s.setPaceLimits()
	residuals := s.residuals(&s.tuning, f.axes)
	for range rounds {
		direction, err := f.descent(s, residuals)
		if err != nil {
			return err
		}
		lengths := []float64{0.2, 0.5, 1, 2}
		tunings, tried := make([]match.Tuning, len(lengths)), make([][]float64, len(lengths))
		if err := f.each(len(lengths), func(k int) error {
			tunings[k] = s.tuning
			for i, steps := range direction {
				tunings[k].Move(match.MeanFirst+i, lengths[k]*steps)
			}
			tried[k] = s.residuals(&tunings[k], f.axes)
			return nil
		}); err != nil {
			return err
		}
		for k, r := range tried {
			if floats.Dot(r, r) < floats.Dot(residuals, residuals) {
				s.tuning, residuals = tunings[k], r
			}
		}
	}
	misses := residuals[:len(residuals)-(match.MeanEnd-match.MeanFirst)]
	s.loss = floats.Dot(misses, misses) / float64(len(s.cuts))
	return nil
}

// descent returns the Gauss-Newton step from the present tuning.
func (f *fitter) descent(s *search, residuals []float64) ([]float64, error) {
	const settings, nudge = match.MeanEnd - match.MeanFirst, 0.02
	slopes := mat.NewDense(len(residuals), settings, nil)
	fd.Jacobian(slopes, func(dst, x []float64) {
		nudged := s.tuning
		for i, steps := range x {
			nudged.Move(match.MeanFirst+i, steps)
		}
		if f.ctx.Err() == nil {
			copy(dst, s.residuals(&nudged, f.axes))
		}
	}, make([]float64, settings), &fd.JacobianSettings{OriginValue: residuals, Step: nudge, Concurrent: f.options.Workers > 1})
	var curvature mat.SymDense
	var downhill mat.VecDense
	curvature.SymOuterK(1, slopes.T())
	for i := range settings {
		curvature.SetSym(i, i, curvature.At(i, i)+nudge) // for a setting at the end of its range
	}
	downhill.MulVec(slopes.T(), mat.NewVecDense(len(residuals), residuals))
	downhill.ScaleVec(-1, &downhill)
	var step mat.VecDense
	if err := cmp.Or(f.ctx.Err(), step.SolveVec(&curvature, &downhill)); err != nil {
		return nil, err
	}
	return step.RawVector().Data, nil
}
