package montecarlo

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/cli"
	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/plotting"
)

// A comparison keeps a few runs of each case for its small panels, and among
// many cases only their moments.
const (
	runsCompared = 60
	manyCases    = 100
)

// illustrate writes a study's figures and report. It returns what a comparison
// needs of them.
func (j *job) illustrate(s *study, r result, exact, sampled []models.Gaussian) (plotting.Simulation, error) {
	title := cmp.Or(s.Scenario.Title, s.Name)
	if len(s.Swept) > 0 {
		title += " (" + s.Label + ")"
	}
	picture := plotting.Simulation{
		Title:     title,
		Space:     plotting.Space{Axes: len(s.positions), Geographic: s.earth != nil},
		TotalRuns: r.runs,
	}
	report := plotting.Report{
		Title:    title,
		Summary:  fmt.Sprintf("%d runs of %d steps of %g s, from the seed %d.", r.runs, r.steps, s.Scenario.Dt, s.Scenario.Seed),
		Tables:   append([]plotting.Table{overview([]result{r})}, s.destinationTable()...),
		Scenario: s.Scenario.TOML(),
	}
	if len(j.Figures.Formats) > 0 {
		steps := evenSteps(len(s.times))
		var err error
		if picture.Runs, err = j.paths(s, steps); err != nil {
			return picture, err
		}
		for _, step := range steps {
			picture.Mean = append(picture.Mean, s.estimate(s.times[step], exact[step]))
		}
		picture.Anchors, picture.States = s.anchors(), s.states(steps, exact, sampled)
		report.Figures = picture.Figures()
	}
	picture.Title, picture.States = s.Label, nil
	picture.Runs = slices.Clone(picture.Runs[:min(len(picture.Runs), runsCompared)])
	return picture, j.SaveReport(j.dir, s.Folder, report)
}

// compare writes the table, the figures and the report that set the cases side by side.
func (j *job) compare(results []result) error {
	if err := j.writeComparison(results); err != nil {
		return err
	}
	comparison := plotting.Comparison{Title: results[0].Scenario.Title}
	for _, r := range results {
		if r.Scenario.Title != comparison.Title {
			comparison.Title = ""
		}
		comparison.Simulations = append(comparison.Simulations, r.picture)
	}
	return j.SaveReport(j.dir, "", plotting.Report{
		Title:   cmp.Or(comparison.Title, "Scenarios compared"),
		Summary: "Each row has a folder of its own, with its tables, figures and report.",
		Tables:  []plotting.Table{overview(results)},
		Figures: comparison.Figures(),
	})
}

// evenSteps returns as many of n steps as a figure can use, the first and last among them.
func evenSteps(n int) []int {
	steps := make([]int, min(n, plotting.EnoughSteps))
	for i := range steps {
		steps[i] = i * (n - 1) / max(len(steps)-1, 1)
	}
	return steps
}

// paths draws the first runs again, so that figures depend neither on which
// runs were kept nor on how they were sharded.
func (j *job) paths(s *study, steps []int) ([]plotting.Path, error) {
	const budget = 20_000_000 // steps in all
	if len(s.positions) == 0 {
		return nil, nil
	}
	runs, size := min(s.Scenario.Runs, plotting.EnoughRuns, budget/len(s.times)), s.batchSize()
	draw := func(_, i int) ([]plotting.Path, error) {
		drawn := make([]models.Path, min(size, runs-i*size))
		if err := s.sampler.Paths(drawn, s.Scenario.Seed, i*size); err != nil {
			return nil, s.blame(err)
		}
		lines := make([]plotting.Path, len(drawn))
		for k, path := range drawn {
			for _, step := range steps {
				lines[k] = append(lines[k], s.point(s.times[step], path.States.RawRowView(step)))
			}
		}
		return lines, nil
	}
	var all []plotting.Path
	err := cli.Ordered(j.env.Context, j.Workers, (runs+size-1)/size, draw, func(_ int, lines []plotting.Path) error {
		all = append(all, lines...)
		return nil
	})
	return all, err
}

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
