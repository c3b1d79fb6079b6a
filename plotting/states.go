package plotting

import (
	"cmp"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/words"
	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// A State is one component of a simulation's state through time.
//
// Its name gives its unit: x, y, z and alt are in metres, vx, vy and vz in m/s,
// and ax, ay and az in m/s². The means of lat and lon are in degrees and their
// standard deviations in metres. Other names have no unit.
type State struct {
	Name    string
	Exact   []Moment // from the model
	Sampled []Moment // over all runs
}

// mostStates is the number of states that a figure shows.
const mostStates = 12

// derivative returns 0 for the name of a position, 1 for a velocity and 2 for
// an acceleration, and -1 for any other.
func derivative(state string) int {
	names := [][]string{{"x", "y", "z", "alt", "lat", "lon"}, {"vx", "vy", "vz"}, {"ax", "ay", "az"}}
	return slices.IndexFunc(names, func(group []string) bool { return slices.Contains(group, state) })
}

// metricAxis returns an axis in the metric unit of a state.
func metricAxis(state string) chart.Axis {
	order := derivative(state)
	if order == 0 {
		return chart.Axis{Label: state, Quantity: chart.Length}
	}
	return chart.Axis{Label: state, Unit: map[int]string{1: "m/s", 2: "m/s²"}[order]}
}

var angularAxes = map[string]chart.Axis{
	"lat": {Label: "Latitude", Quantity: chart.Latitude},
	"lon": {Label: "Longitude", Quantity: chart.Longitude},
}

func (s Simulation) stateFigures() []Figure {
	if len(s.States) == 0 {
		return nil
	}
	return []Figure{{
		Name:    "states",
		Caption: "Each state against time: its mean and the band of 1.96 standard deviations, which holds 95% of a Gaussian, as the model gives them exactly and as sampled over all runs.",
		chart:   s.stateGrid(s.meanPanel),
	}, {
		Name:    "spread",
		Caption: "Each state's standard deviation against time, as the model gives it exactly and as sampled over all runs.",
		chart:   s.stateGrid(s.spreadPanel),
	}}
}

// stateGrid returns a panel for each state. For the built-in motions, each row
// holds the position, velocity and acceleration along one axis.
func (s Simulation) stateGrid(panelOf func(State) *chart.Panel) chart.Chart {
	states := s.States[:min(len(s.States), mostStates)]
	grid := chart.Chart{Panels: each(states, panelOf), Columns: 2, ShareX: true}
	if len(states) < len(s.States) {
		grid.Note = "The first " + countOf(len(states), len(s.States), "state") + "."
	}
	switch {
	case len(states) <= 3:
		grid.Columns = 1
	case derivative(states[2].Name) == 2:
		grid.Columns = 3
	}
	for _, panel := range grid.Panels {
		panel.Ratio = []float64{0.3, 0.66, 0.8}[grid.Columns-1]
	}
	return grid
}

func (s Simulation) sampledLabel() string {
	if runs := max(s.TotalRuns, len(s.Runs)); runs > 0 {
		return "Sampled, " + words.Count(runs, "run")
	}
	return "Sampled"
}

func (s Simulation) meanPanel(state State) *chart.Panel {
	axis := metricAxis(state.Name)
	exact, sampled := state.Exact, chart.Evenly(state.Sampled, sampledDots)
	if angular, ok := angularAxes[state.Name]; ok && s.Space.Geographic {
		axis = angular
		exact, sampled = s.inDegrees(state.Name, exact), s.inDegrees(state.Name, sampled)
	}
	label := "Exact mean and 95% band"
	if s.Mixture {
		label = "Exact mean ± 1.96 SD"
	}
	panel := scenarioClock.panel(axis, 0)
	panel.Add(
		mark(label, shade(blue), band95(exact)...),
		mark(label, solidLine(blue), meanPlus(0, exact)),
		mark(s.sampledLabel(), sampledStyle, meanPlus(-radius95Line, sampled), meanPlus(0, sampled), meanPlus(radius95Line, sampled)),
	)
	return panel
}

// Sampled moments are dots, at a few of the steps, so that they do not hide
// the exact lines that they lie on.
const sampledDots = 13

var sampledStyle = dot(vermilion, 1.1)

func (s Simulation) spreadPanel(state State) *chart.Panel {
	axis := metricAxis(state.Name)
	axis.FromZero = true
	axis.Label = cmp.Or(map[string]string{"lat": "SD north", "lon": "SD east"}[state.Name], "SD of "+state.Name)
	deviations := func(m Moment) chart.XY { return chart.XY{X: m.Time, Y: m.SD} }
	panel := scenarioClock.panel(axis, 0)
	panel.Add(
		mark("Exact", solidLine(blue), each(state.Exact, deviations)),
		mark(s.sampledLabel(), sampledStyle, each(chart.Evenly(state.Sampled, sampledDots), deviations)),
	)
	return panel
}

// inDegrees returns moments of lat or lon wholly in degrees, with longitudes
// that do not jump at the antimeridian.
func (s Simulation) inDegrees(name string, moments []Moment) []Moment {
	var lats []Moment
	if i := slices.IndexFunc(s.States, func(state State) bool { return state.Name == "lat" }); i >= 0 {
		lats = s.States[i].Exact
		if len(lats) == 0 {
			lats = s.States[i].Sampled
		}
	}
	plan := newProjection(s.Space, s.outline()...)
	moments = slices.Clone(moments)
	for i := range moments {
		m, lat := &moments[i], math.NaN()
		for len(lats) > 1 && lats[0].Time < m.Time {
			lats = lats[1:]
		}
		if len(lats) > 0 {
			lat = lats[0].Mean
		}
		east, north := metresPerDegree(lat)
		if name == "lat" {
			m.SD /= north
			continue
		}
		m.Mean, m.SD = plan.unwrap(m.Mean), min(m.SD/(east*math.Cos(lat/radian)), 180/radius95Line)
		if chart.Drawable(m.Mean) {
			plan.lon = m.Mean
		}
	}
	return moments
}
