package plotting

import (
	"fmt"
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// A Comparison is several simulations, which their titles tell apart.
type Comparison struct {
	Title       string
	Simulations []Simulation
}

// mostCompared is the number of simulations that a comparison shows.
const mostCompared = 12

// Figures returns these figures, or none if no simulation has positions:
//
//	comparison         the runs of each simulation, side by side
//	comparison-spread  the spread of position against time, all in one panel
//
// The panels share their axes, unless the simulations lie in different kinds
// of space, or so far apart that some would shrink to specks. Then there is no
// figure of spread either.
func (c Comparison) Figures() []Figure {
	all := slices.DeleteFunc(slices.Clone(c.Simulations), func(s Simulation) bool { return !s.hasPositions() })
	if len(all) == 0 {
		return nil
	}
	shown := chart.Evenly(all, mostCompared)
	common, shared := commonView(shown)
	figures := []Figure{sideBySide(shown, common, shared)}
	if shared && slices.ContainsFunc(shown, func(s Simulation) bool { return len(s.Mean) > 0 }) {
		figures = append(figures, spreads(shown))
	}
	for i := range figures {
		if len(shown) < len(all) {
			figures[i].chart.Note = countOf(len(shown), len(all), "scenario") + " are shown."
		}
	}
	return titled(c.Title, figures)
}

func sideBySide(simulations []Simulation, common view, shared bool) Figure {
	const runsEach = 60
	grid := chart.Chart{Columns: 2, ShareX: shared, ShareY: shared}
	for _, s := range simulations {
		v, label := common, s.shownRuns(runsEach)
		if !shared {
			v = s.Space.views(scenarioClock, s.outline()...)[0]
		}
		if slices.ContainsFunc(simulations, func(other Simulation) bool { return other.shownRuns(runsEach) != label }) {
			label = fmt.Sprintf("Up to %d runs", runsEach)
		}
		panel := v.panel()
		panel.Title = s.Title
		s.drawRuns(panel, v, runsEach, label)
		panel.Tags = nil
		grid.Panels = append(grid.Panels, panel)
	}
	if low, high := bounds(each(simulations[0].outline(), common.line)); len(simulations) <= 3 && high.X-low.X > 2*(high.Y-low.Y) {
		grid.Columns = 1
	}
	caption := "Simulated paths of each scenario, with its anchors, on shared axes."
	if !shared {
		caption = "Simulated paths of each scenario, with its anchors. The panels' axes differ."
	}
	return Figure{Name: "comparison", Caption: caption, chart: grid}
}

// commonView returns one view for all the simulations, and whether it shows
// each of them well.
func commonView(simulations []Simulation) (view, bool) {
	var outlines []Path
	for _, s := range simulations {
		outlines = append(outlines, s.outline()...)
	}
	space := simulations[0].Space
	common := space.views(scenarioClock, outlines...)[0]
	size := func(paths []Path) float64 { return diagonal(each(paths, common.line)) }
	whole := size(outlines)
	return common, !slices.ContainsFunc(simulations, func(s Simulation) bool {
		return s.Space.Geographic != space.Geographic || (s.Space.Axes == 1) != (space.Axes == 1) || size(s.outline()) < whole/20
	})
}

func spreads(simulations []Simulation) Figure {
	panel := scenarioClock.panel(chart.Axis{Label: "Spread of position", Quantity: chart.Length, FromZero: true}, 0.55)
	for i, s := range simulations {
		panel.Add(mark(s.Title, seriesLine(i), each(s.Mean, func(e Estimate) chart.XY {
			return chart.XY{X: e.Time, Y: deviation(e.Cov.XX + e.Cov.YY + e.Cov.ZZ)}
		})))
	}
	return Figure{
		Name:    "comparison-spread",
		Caption: "The exact root-mean-square distance of a run from the mean, against time, for each scenario.",
		chart:   single(panel),
	}
}
