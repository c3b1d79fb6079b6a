package plotting

import (
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// An Inspection is the structure of a model over the steps 0 to N.
type Inspection struct {
	Title string
	Steps int // N

	// Blocks lists the blocks of the precision matrix that are not zero. One
	// triangle is enough.
	Blocks []Block

	// Gains holds Γ_k against time, for a model whose states have these names.
	Gains  []Gain
	States []string
}

// A Block is the part of the precision matrix that joins two steps.
type Block struct {
	Row, Column int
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
	if len(in.Blocks) > 0 && in.Steps >= 0 {
		figures = append(figures, in.precisionFigure())
	}
	if panels := in.gainPanels(); len(panels) > 0 {
		grid := chart.Chart{Panels: panels[:min(len(panels), mostStates)], Columns: min(len(panels), 2), ShareX: true}
		if len(grid.Panels) < len(panels) {
			grid.Note = "The first " + countOf(len(grid.Panels), len(panels), "panel") + "."
		}
		figures = append(figures, Figure{
			Name:    "gamma",
			Caption: "The entries of Γ against time: how much each state moves for a unit change in the state that the model is conditioned on. Entries that are always zero are left out.",
			chart:   grid,
		})
	}
	return titled(in.Title, figures)
}

// mostCells is the number of cells along a side of the block pattern.
const mostCells = 101

func (in Inspection) precisionFigure() Figure {
	steps := in.Steps + 1
	cells := min(steps, mostCells)
	// 1 marks a cell with blocks beside the diagonal only, and 2 one with others.
	kinds := make([]int, cells*cells)
	for _, b := range in.Blocks {
		if min(b.Row, b.Column) < 0 || max(b.Row, b.Column) >= steps {
			continue
		}
		kind := 1
		if max(b.Row-b.Column, b.Column-b.Row) > 1 {
			kind = 2
		}
		row, column := b.Row*cells/steps, b.Column*cells/steps
		kinds[row*cells+column] = max(kinds[row*cells+column], kind)
		kinds[column*cells+row] = kinds[row*cells+column]
	}
	side := float64(steps) / float64(cells)
	axis := chart.Axis{Label: "Step", Quantity: chart.Count, Min: -0.5 - 0.02*float64(steps), Max: 1.02*float64(steps) - 0.5}
	panel := &chart.Panel{X: axis, Y: axis, Shape: chart.Square}
	panel.Y.Reversed = true
	panel.Add(
		mark("Same or next step", chart.Style{Fill: blue}, cellRuns(kinds, cells, side, 1)...),
		mark("Steps further apart", chart.Style{Fill: vermilion}, cellRuns(kinds, cells, side, 2)...),
	)
	figure := Figure{Name: "precision", chart: single(panel)}
	figure.Caption = "The blocks of the precision matrix that are not zero. A Markov sequence has only the band along the diagonal; " +
		"a reciprocal one adds the corners, CM_L the last row and column, and CM_F the first."
	if cells < steps {
		figure.chart.Note = fmt.Sprintf("A cell spans about %s and is filled if any block in it is.", count(int(math.Ceil(side)), "step"))
	}
	return figure
}

// cellRuns returns a rectangle for each run of cells of a kind along a row.
func cellRuns(kinds []int, cells int, side float64, kind int) [][]chart.XY {
	var rectangles [][]chart.XY
	edge := func(cell int) float64 { return float64(cell)*side - 0.5 }
	for row := range cells {
		for from := 0; from < cells; from++ {
			to := from
			for to < cells && kinds[row*cells+to] == kind {
				to++
			}
			if to > from {
				left, right, top, bottom := edge(from), edge(to), edge(row), edge(row+1)
				rectangles = append(rectangles, []chart.XY{{X: left, Y: top}, {X: right, Y: top}, {X: right, Y: bottom}, {X: left, Y: bottom}})
			}
			from = to
		}
	}
	return rectangles
}

// A gainCurve is one entry of Γ_k through time.
type gainCurve struct {
	row, column string
	line        []chart.XY
	peak        float64
}

// gainCurves returns the entries of Γ_k that are not always zero.
func (in Inspection) gainCurves() []gainCurve {
	d := len(in.States)
	var curves []gainCurve
	largest := 0.0
	for entry := range d * d {
		c := gainCurve{row: in.States[entry/d], column: in.States[entry%d]}
		c.line = each(chart.Evenly(in.Gains, 5*EnoughSteps), func(g Gain) chart.XY {
			if len(g.Matrix) != d*d {
				return gap
			}
			return chart.XY{X: g.Time, Y: g.Matrix[entry]}
		})
		low, high := bounds([][]chart.XY{c.line})
		c.peak = max(-low.Y, high.Y, 0)
		curves, largest = append(curves, c), max(largest, c.peak)
	}
	return slices.DeleteFunc(curves, func(c gainCurve) bool { return c.peak <= 1e-14*largest })
}

// gainPanels returns a panel for each pair of kinds of state, such as position
// from velocity, whose entries share a unit.
func (in Inspection) gainPanels() []*chart.Panel {
	var panels []*chart.Panel
	var labels []string
	for _, c := range in.gainCurves() {
		title, unit, label := c.describe()
		at := slices.IndexFunc(panels, func(p *chart.Panel) bool { return p.Title == title })
		if at < 0 {
			at, panels = len(panels), append(panels, scenarioClock.panel(chart.Axis{Label: "Γ", Unit: unit}, 0.62))
			panels[at].Title = title
		}
		if !slices.Contains(labels, label) {
			labels = append(labels, label)
		}
		// Later lines are dashed, since the axes often have equal gains.
		i := slices.Index(labels, label)
		style := solidLine(hue(i))
		style.Dash = [][]float64{nil, {3.5, 3.5}, {1, 2.5}}[i%3]
		panels[at].Add(mark(label, style, c.line))
	}
	return panels
}

// describe returns the title and unit of the curve's panel, and its label there.
func (c gainCurve) describe() (title, unit, label string) {
	row, column := derivative(c.row), derivative(c.column)
	if row < 0 || column < 0 {
		return c.row + " from " + c.column, "", ""
	}
	kinds := []string{"position", "velocity", "acceleration"}
	title = []string{"Position", "Velocity", "Acceleration"}[row] + " from " + kinds[column]
	unit = []string{"1/s²", "1/s", "", "s", "s²"}[column-row+2]
	to, from := c.row[min(row, 1):], c.column[min(column, 1):] // the names of their axes
	if to == from {
		return title, unit, "Along " + to
	}
	return title, unit, "Along " + to + " from " + from
}
