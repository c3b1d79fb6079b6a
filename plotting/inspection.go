package plotting

import (
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// An Inspection is the structure of a model.
type Inspection struct {
	Title string

	// Pattern is a square matrix of the sizes, from 0 to 1, of the blocks of
	// the precision matrix. Only an exact 0 is left blank.
	Pattern [][]float64

	// Steps are those that the rows of Pattern stand for, if they are not all
	// the steps from 0. They should be about evenly spread.
	Steps []int

	// Gains holds Γ_k against time, for a model whose states have these names.
	Gains  []Gain
	States []string
}

// A Gain is the matrix Γ_k at the time of step k.
type Gain struct {
	Time   float64
	Matrix []float64 // row by row, with a row and a column for each state
}

// Figures returns those of these figures that the inspection has data for:
//
//	precision  the block pattern of the precision matrix
//	gamma      the entries of Γ_k against time
func (in Inspection) Figures() []Figure {
	var figures []Figure
	if len(in.Pattern) > 0 {
		figures = append(figures, in.precisionFigure())
	}
	if panels := in.gainPanels(); len(panels) > 0 {
		grid := chart.Chart{Panels: panels[:min(len(panels), mostStates)], Columns: min(len(panels), 2), ShareX: true}
		if len(grid.Panels) < len(panels) {
			grid.Note = "The first " + countOf(len(grid.Panels), len(panels), "panel") + "."
		}
		figures = append(figures, Figure{
			Name:    "gamma",
			Caption: "The entries of Γ against time: how much each state moves for a unit change in the state that the model is conditioned on. Entries too small to see are left out.",
			chart:   grid,
		})
	}
	return titled(in.Title, figures)
}

// A gainCurve is one entry of Γ_k through time.
type gainCurve struct {
	title, unit string // of its panel
	label       string
	line        []chart.XY
	peak        float64
}

// gainCurves returns the entries of Γ_k that can be told from zero.
func (in Inspection) gainCurves() []gainCurve {
	d := len(in.States)
	var curves []gainCurve
	largest, peaks := 0.0, make(map[string]float64) // by panel
	for entry := range d * d {
		c := newGainCurve(in.States[entry/d], in.States[entry%d])
		c.line = each(chart.Evenly(in.Gains, 5*EnoughSteps), func(g Gain) chart.XY {
			if len(g.Matrix) != d*d {
				return gap
			}
			return chart.XY{X: g.Time, Y: g.Matrix[entry]}
		})
		low, high := bounds([][]chart.XY{c.line})
		c.peak = max(-low.Y, high.Y, 0)
		curves, largest, peaks[c.title] = append(curves, c), max(largest, c.peak), max(peaks[c.title], c.peak)
	}
	return slices.DeleteFunc(curves, func(c gainCurve) bool { return c.peak <= max(1e-14*largest, peaks[c.title]/200) })
}

// newGainCurve names the entry in the row and column of two states. Entries
// that share a unit, such as all of position from velocity, share a panel.
func newGainCurve(to, from string) gainCurve {
	row, column := derivative(to), derivative(from)
	if row < 0 || column < 0 {
		return gainCurve{title: to + " from " + from}
	}
	c := gainCurve{
		title: []string{"Position", "Velocity", "Accel."}[row] + " from " + []string{"position", "velocity", "accel."}[column],
		unit:  []string{"1/s²", "1/s", "", "s", "s²"}[column-row+2],
	}
	to, from = to[min(row, 1):], from[min(column, 1):] // the names of their axes
	if c.label = "Along " + to; to != from {
		c.label += " from " + from
	}
	return c
}

func (in Inspection) gainPanels() []*chart.Panel {
	var panels []*chart.Panel
	var labels []string
	for _, c := range in.gainCurves() {
		at := slices.IndexFunc(panels, func(p *chart.Panel) bool { return p.Title == c.title })
		if at < 0 {
			at, panels = len(panels), append(panels, scenarioClock.panel(chart.Axis{Label: "Γ", Unit: c.unit}, 0.55))
			panels[at].Title = c.title
		}
		if !slices.Contains(labels, c.label) {
			labels = append(labels, c.label)
		}
		// Later lines are dashed, since the axes often have equal gains.
		i := slices.Index(labels, c.label)
		style := solidLine(hue(i))
		style.Dash = [][]float64{nil, {3.5, 3.5}, {1, 2.5}}[i%3]
		panels[at].Add(mark(c.label, style, c.line))
	}
	return panels
}
