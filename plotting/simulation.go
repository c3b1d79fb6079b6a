package plotting

import (
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// Figures gain nothing from more of a simulation than these many runs, each at
// these many evenly spread steps, so a caller need keep no more.
const (
	EnoughRuns  = 2000
	EnoughSteps = 400
)

// mostPaths is the number of runs that a figure draws as lines. A simulation
// with more gets a density map too.
const mostPaths = 200

// A Simulation is the result of a Monte Carlo run of one scenario. Any part
// may be left out.
type Simulation struct {
	Title string
	Space Space

	Runs      []Path // all the runs, or the first of them
	TotalRuns int    // how many were made; 0 means len(Runs)

	// Mean is the exact mean and covariance of position at each step.
	Mean []Estimate

	// Mixture says that the runs differ in destination, route or arrival time.
	// Their mean may then lie where none of them goes, so Branches are drawn
	// among them in its place: the exact mean of each way, or none.
	Mixture  bool
	Branches []Path

	Anchors []Place
	States  []State
}

// Figures returns those of these figures that the simulation has data for:
//
//	runs     the runs, their mean and the anchors; plan and profile for three axes
//	density  the share of runs that pass each place, when they are many
//	states   each state against time with its 95% band, exact and sampled
//	spread   each state's standard deviation against time, exact and sampled
func (s Simulation) Figures() []Figure {
	var figures []Figure
	if s.hasPositions() {
		views := s.Space.views(scenarioClock, s.outline()...)
		figures = append(figures, Figure{
			Name:    "runs",
			Caption: "Simulated paths (" + s.shownRuns(mostPaths) + "), " + s.modelCaption(),
			chart:   stacked(views, func(panel *chart.Panel, v view) { s.drawRuns(panel, v, mostPaths, s.shownRuns(mostPaths)) }),
		})
		if plan, ok := views[0].(projection); ok && len(s.Runs) > mostPaths {
			figures = append(figures, s.densityFigure(plan)...)
		}
	}
	return titled(s.Title, append(figures, s.stateFigures()...))
}

func (s Simulation) modelCaption() string {
	switch {
	case len(s.meanPaths()) == 0:
		return "and the anchors."
	case len(s.meanPaths()) > 1:
		return "the exact mean of those that go each way, and the anchors with their 95% regions."
	}
	return "the model's exact mean, and the anchors with their 95% regions."
}

func (s Simulation) meanPaths() []Path {
	if s.Mixture {
		return s.Branches
	}
	return []Path{means(s.Mean)}
}

func (s Simulation) hasPositions() bool {
	return s.Space.Axes > 0 && len(s.Runs)+len(s.Mean) > 0
}

// outline returns enough paths to tell where the simulation lies.
func (s Simulation) outline() []Path {
	return slices.Concat(s.firstRuns(mostPaths), []Path{means(s.Mean), positions(s.Anchors)})
}

func (s Simulation) firstRuns(n int) []Path {
	return s.Runs[:min(n, len(s.Runs))]
}

func (s Simulation) shownRuns(limit int) string {
	return countOf(len(s.firstRuns(limit)), max(s.TotalRuns, len(s.Runs)), "run")
}

// drawRuns draws at most limit runs, and the model over them.
func (s Simulation) drawRuns(panel *chart.Panel, v view, limit int, label string) {
	runs := each(s.firstRuns(limit), func(run Path) []chart.XY { return v.line(chart.Evenly(run, 5*EnoughSteps)) })
	panel.Add(mark(label, faintLine(blue, len(runs)), runs...))
	if len(runs) == 0 && len(s.Branches) <= 1 {
		panel.Add(mark("95% region", shade(blue), v.cone(s.Mean)...))
	}
	s.drawModel(panel, v)
}

func (s Simulation) drawModel(panel *chart.Panel, v view) {
	panel.Add(mark("Exact mean", solidLine(vermilion), each(s.meanPaths(), v.line)...))
	drawPlaces(panel, v, s.Anchors)
}
