package learn

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cmtraj/cmtraj/internal/follow"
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
		p.look(c, 0, &s.tuning)
		for i := range p.matches {
			paces, weights = append(paces, p.matches[i].SteadyPace()), append(weights, math.Exp(p.matches[i].LogWeight-p.LogWeight))
		}
	}
	stat.SortWeighted(paces, weights)
	const least = 0.1
	s.tuning.Set(follow.Fast, max(stat.Quantile(1-rare, stat.Empirical, paces, weights), least))
	s.tuning.Set(follow.Slow, max(-stat.Quantile(rare, stat.Empirical, paces, weights), least))
}

// calibrate sets what the tuning says of uncertainty, from the errors on the
// held-out trips when their destinations are told.
func (f *fitter) calibrate(s *search) error {
	f.announce("calibrating the uncertainty")
	var (
		p                   forecaster
		misfits, paceNeeded []float64
	)
	const arrivalCover = 0.9
	sigmas := distuv.UnitNormal.Quantile((1 + arrivalCover) / 2)
	for _, c := range s.cuts {
		p.look(c, 0, &s.tuning)
		misfits = append(misfits, p.Misfit)
		paceNeeded = append(paceNeeded, square(math.Log(c.remaining/p.Remaining)/sigmas)-p.LogVariance())
	}
	const leastMisfit, leastSpread = 4, 0.01
	s.tuning.Set(follow.OffRoute, max(quantile(misfits, 1-rare), leastMisfit))
	s.tuning.Set(follow.PaceSpread, math.Sqrt(max(quantile(paceNeeded, arrivalCover), square(leastSpread))))
	return f.calibrateCovariance(s)
}

// outcome is one forecast of a held-out fix.
type outcome struct {
	scatter follow.Scatter
	miss    [3]float64
}

// calibrateCovariance shapes the covariance by likelihood, with heavy tails, and
// then scales it so that the 95% region holds that share of the fixes.
func (f *fitter) calibrateCovariance(s *search) error {
	outcomes := s.outcomes()
	var sensor follow.Square
	for axis, sd := range f.Sensor.SD {
		sensor[2*axis][2*axis] = sd * sd
	}
	moved := func(x []float64) (t follow.Tuning, penalty float64) {
		t = s.tuning
		for i, steps := range x {
			t.Move(follow.CovarianceFirst+i, steps)
			penalty += steps * steps
		}
		return t, penalty
	}
	x, err := minimise(follow.CovarianceEnd-follow.CovarianceFirst, 1, func(x []float64) (float64, error) {
		const dof = 8
		tuning, cost := moved(x)
		for i := range outcomes {
			squared, logRoot := outcomes[i].fit(&tuning, &sensor, f.axes)
			cost += logRoot + float64(dof+f.axes)/2*math.Log1p(squared/dof)
		}
		return cost, f.ctx.Err()
	})
	if err != nil {
		return err
	}
	s.tuning, _ = moved(x)

	const cover, rounds = 0.95, 6
	limit := distuv.ChiSquared{K: float64(f.axes)}.Quantile(cover)
	squares := make([]float64, len(outcomes))
	for range rounds {
		for i := range outcomes {
			squares[i], _ = outcomes[i].fit(&s.tuning, &sensor, f.axes)
		}
		s.tuning.Set(follow.Inflation, s.tuning[follow.Inflation]*quantile(squares, cover)/limit)
	}
	return nil
}

func (s *search) outcomes() []outcome {
	var (
		p   forecaster
		all []outcome
	)
	for _, c := range s.cuts {
		p.look(c, 0, &s.tuning)
		for i, h := range c.ahead {
			var o outcome
			p.Scatter(&o.scatter, h)
			o.miss = c.truth[i].Minus(follow.VecOf(o.scatter.Mean[:], 2)).Array()
			all = append(all, o)
		}
	}
	return all
}

// fit returns the squared Mahalanobis distance of the miss, and half the log
// determinant of the covariance of the position.
func (o *outcome) fit(tuning *follow.Tuning, present *follow.Square, axes int) (squared, logRoot float64) {
	var state, position follow.Square
	tuning.Covariance(&state, &o.scatter, present)
	for i := range axes {
		for j := range i + 1 {
			position[i][j] = state[2*i][2*j]
		}
	}
	root, white, volume := position.Root(axes), o.miss, 1.0
	for i := range axes {
		for j := range i {
			white[i] -= root[i][j] * white[j]
		}
		pivot := max(root[i][i], 1e-6*math.Sqrt(position[i][i]))
		white[i] /= pivot
		squared, volume = squared+square(white[i]), volume*pivot
	}
	return squared, math.Log(volume)
}
