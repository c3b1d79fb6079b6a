package plotting

import (
	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// A view is a way to see positions in two dimensions: a projection, which
// looks down on them, or a profile.
type view interface {
	panel() *chart.Panel
	place(Point) chart.XY
	line(Path) []chart.XY
	ellipse(Estimate) []chart.XY  // the outline of a 95% region
	cone([]Estimate) [][]chart.XY // the 95% region of a series
}

// A profile shows one coordinate against time.
type profile struct {
	clock
	label    string
	vertical bool // it shows Z, not X
}

// A clock is a time axis.
type clock struct {
	name string
	zero float64
}

var scenarioClock = clock{name: "Time"}

// panel returns an empty panel of something against time.
func (c clock) panel(y chart.Axis, ratio float64) *chart.Panel {
	return &chart.Panel{X: chart.Axis{Label: c.name, Quantity: chart.Duration, Tight: true}, Y: y, Ratio: ratio}
}

func (p profile) panel() *chart.Panel {
	ratio := 0.6
	if p.vertical {
		ratio = 0.3
	}
	panel := p.clock.panel(chart.Axis{Label: p.label, Quantity: chart.Length}, ratio)
	panel.X.Tight = false
	return panel
}

func (p profile) moment(e Estimate) Moment {
	if p.vertical {
		return Moment{e.Time - p.zero, e.Z, deviation(e.Cov.ZZ)}
	}
	return Moment{e.Time - p.zero, e.X, deviation(e.Cov.XX)}
}

func (p profile) place(at Point) chart.XY {
	m := p.moment(Estimate{Point: at})
	return chart.XY{X: m.Time, Y: m.Mean}
}

func (p profile) line(path Path) []chart.XY { return each(path, p.place) }

func (p profile) ellipse(e Estimate) []chart.XY {
	m := []Moment{p.moment(e)}
	return append(meanPlus(-radius95Line, m), meanPlus(radius95Line, m)...)
}

func (p profile) cone(series []Estimate) [][]chart.XY { return band95(each(series, p.moment)) }

// views returns the views that show all of a space's axes: a profile for one,
// a plan for two, and both for three. The paths choose the plan's projection.
func (s Space) views(c clock, paths ...Path) []view {
	if s.Axes <= 1 && !s.Geographic {
		return []view{profile{clock: c, label: "x"}}
	}
	views := []view{newProjection(s, paths...)}
	switch {
	case s.Axes >= 3 && s.Geographic:
		views = append(views, profile{c, "Altitude", true})
	case s.Axes >= 3:
		views = append(views, profile{c, "z", true})
	}
	return views
}

// stacked returns a chart with one panel for each view, filled by draw.
func stacked(views []view, draw func(*chart.Panel, view)) chart.Chart {
	return chart.Chart{Panels: each(views, func(v view) *chart.Panel {
		panel := v.panel()
		draw(panel, v)
		return panel
	})}
}

func means(series []Estimate) Path {
	return each(series, func(e Estimate) Point { return e.Point })
}
