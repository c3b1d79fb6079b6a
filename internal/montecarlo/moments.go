package montecarlo

import (
	"io"
	"math"

	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/tracks"
)

// writeMoments writes a table of a mean and a covariance at each of the study's times.
func (j *job) writeMoments(s *study, name string, moments []models.Gaussian) error {
	states := s.Scenario.States
	columns := append([]tracks.Column{stepColumn, timeColumn}, s.stateColumns()...)
	for i, a := range states {
		for _, b := range states[i:] {
			columns = append(columns, tracks.Column{Name: "cov_" + a + "_" + b})
		}
	}
	return j.dir.Write(s.Path(j.tableName(name)), func(out io.Writer) error {
		w := tracks.NewWriter(out, j.Format, columns)
		rows, d := w.NewChunk(), len(states)
		mean, cov := make([]float64, d), make([]float64, d*d)
		for step, g := range moments {
			s.localise(mean, cov, g)
			rows.Int(step)
			rows.Float(s.times[step])
			rows.Float(mean...)
			for i := range d {
				rows.Float(cov[i*d+i : (i+1)*d]...)
			}
			rows.EndRow()
			if err := w.Append(rows); err != nil {
				return err
			}
		}
		return w.Close()
	})
}

// localise sets mean and the full matrix cov to g as it is reported: in its
// geographic form, if it has one.
func (s *study) localise(mean, cov []float64, g models.Gaussian) {
	d := copy(mean, g.Mean)
	for i := range cov {
		cov[i] = g.Cov.At(i/d, i%d)
	}
	if s.earth != nil {
		s.earth.ToLocal(mean, cov)
	}
}

// spreads sums up how far runs lie from their mean, as the root mean square
// distance in metres. They are NaN for a state that has no position.
type spreads struct{ middle, widest, end float64 }

func (s *study) spreadsOf(moments []models.Gaussian) spreads {
	if len(s.positions) == 0 {
		return spreads{math.NaN(), math.NaN(), math.NaN()}
	}
	d := len(s.Scenario.States)
	mean, cov := make([]float64, d), make([]float64, d*d)
	var all spreads
	for step, g := range moments {
		s.localise(mean, cov, g)
		variance := 0.0
		for _, i := range s.positions {
			variance += cov[i*d+i]
		}
		all.end = math.Sqrt(max(variance, 0))
		if all.widest = max(all.widest, all.end); step == (len(moments)-1)/2 {
			all.middle = all.end
		}
	}
	return all
}

// largestError returns the most standard errors by which a sample mean of the
// given number of runs misses the exact one, over all states and steps.
func largestError(exact, sample []models.Gaussian, runs int) float64 {
	largest := 0.0
	for step, g := range exact {
		for i, mean := range g.Mean {
			rounding := 1e-12 * math.Abs(mean)
			if standard := math.Sqrt(g.Cov.At(i, i) / float64(runs)); standard > rounding {
				largest = max(largest, math.Abs(sample[step].Mean[i]-mean)/standard)
			}
		}
	}
	return largest
}
