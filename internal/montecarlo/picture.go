package montecarlo

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/plotting"
)

// point returns the position in a state of the working frame.
func (s *study) point(t float64, state []float64) plotting.Point {
	var at [3]float64
	for axis, i := range s.positions {
		at[axis] = state[i]
	}
	if frame := s.Scenario.Frame; frame != nil {
		p := frame.Unproject(at[0], at[1])
		at[0], at[1] = p.Lon, p.Lat
	}
	return plotting.Point{Time: t, X: at[0], Y: at[1], Z: at[2]}
}

// estimate returns the density of position within that of a state.
func (s *study) estimate(t float64, g models.Gaussian) plotting.Estimate {
	d := len(g.Mean)
	mean, cov := make([]float64, d), make([]float64, d*d)
	s.localise(mean, cov, g)
	entry := func(a, b int) float64 {
		if b >= len(s.positions) {
			return 0
		}
		return cov[s.positions[a]*d+s.positions[b]]
	}
	return plotting.Estimate{
		Point: s.point(t, g.Mean),
		Cov:   plotting.Covariance{XX: entry(0, 0), XY: entry(0, 1), YY: entry(1, 1), ZZ: entry(2, 2)},
	}
}

// meansByDestination returns the mean path to each destination, with gaps
// between them: the mean of two routes is on neither.
func (s *study) meansByDestination(steps []int) ([]plotting.Estimate, error) {
	const mostShown = 12
	names := s.destinations()
	if len(names) > mostShown {
		return nil, nil
	}
	times := make([]float64, len(steps))
	for i, step := range steps {
		times[i] = s.times[step]
	}
	var means []plotting.Estimate
	for _, name := range names {
		moments, err := models.MixtureMoments(s.boundFor(name), times)
		if err != nil {
			return nil, s.blame(err)
		}
		for i, g := range moments {
			means = append(means, s.estimate(times[i], g))
		}
		means = append(means, plotting.Estimate{Point: plotting.Point{Time: math.NaN(), X: math.NaN(), Y: math.NaN(), Z: math.NaN()}})
	}
	return means, nil
}

// anchors returns those of the journey that give a position.
func (s *study) anchors() []plotting.Place {
	j, d := s.Scenario.Journey, len(s.Scenario.States)
	if j == nil {
		return nil
	}
	var places []plotting.Place
	add := func(role plotting.Role, t float64, a models.Anchor) {
		if _, ok := a.Position(s.Scenario.States); !ok {
			return
		}
		whole, given := models.Gaussian{Mean: make([]float64, d), Cov: mat.NewSymDense(d, nil)}, a.Components(d)
		for row, i := range given {
			whole.Mean[i] = a.Mean[row]
			for column, k := range given {
				whole.Cov.SetSym(i, k, a.Cov.At(row, column))
			}
		}
		places = append(places, plotting.Place{Name: a.Name, Role: role, Estimate: s.estimate(t, whole)})
	}
	if j.Origin != nil {
		add(plotting.Origin, 0, models.Anchor{Name: "origin", Gaussian: *j.Origin})
	}
	for _, stop := range j.Waypoints {
		add(plotting.Waypoint, stop.Time, stop.Anchor)
	}
	for _, end := range j.Destinations {
		t := math.NaN()
		if times, _ := end.Arrival.(models.ArrivalTimes); len(times) == 1 {
			t = times[0]
		}
		add(plotting.Destination, t, end.Anchor)
	}
	return places
}

// states returns each state's moments at the given steps.
func (s *study) states(steps []int, exact, sampled []models.Gaussian) []plotting.State {
	d := len(s.Scenario.States)
	mean, cov := make([]float64, d), make([]float64, d*d)
	series := func(moments []models.Gaussian) [][]plotting.Moment {
		all := make([][]plotting.Moment, d)
		for _, step := range steps {
			s.localise(mean, cov, moments[step])
			for i := range all {
				all[i] = append(all[i], plotting.Moment{Time: s.times[step], Mean: mean[i], SD: math.Sqrt(max(cov[i*d+i], 0))})
			}
		}
		return all
	}
	states, model, runs := make([]plotting.State, d), series(exact), series(sampled)
	for i, column := range s.stateColumns() {
		states[i] = plotting.State{Name: column.Name, Exact: model[i], Sampled: runs[i]}
	}
	return states
}
