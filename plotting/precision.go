package plotting

import (
	"image/color"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// mostCells is the number of cells along a side of the block pattern.
const mostCells = 128

// blockShades are the ranges of a block's size. The palest is still plain to
// see, because what matters most is whether a block is zero.
var blockShades = []struct {
	above, upTo float64
	label       string
	color       color.NRGBA
}{
	{0.1, 1, "Size over 0.1", color.NRGBA{8, 75, 130, 255}},
	{0.001, 0.1, "0.001 to 0.1", color.NRGBA{62, 143, 196, 255}},
	{0, 0.001, "Under 0.001", color.NRGBA{158, 202, 228, 255}},
}

func (in Inspection) precisionFigure() Figure {
	first, last := 0, len(in.Pattern)-1
	if n := len(in.Steps); n > 0 && in.Steps[0] < in.Steps[n-1] {
		first, last = in.Steps[0], in.Steps[n-1]
	}
	cells := coarsen(in.Pattern, mostCells)
	side := max(float64(last-first)/float64(max(len(cells)-1, 1)), 1)
	edge := func(cell int) float64 { return float64(first) + (float64(cell)-0.5)*side }

	room := 0.025 * (edge(len(cells)) - edge(0))
	axis := chart.Axis{Label: "Step", Quantity: chart.Count, Min: edge(0) - room, Max: edge(len(cells)) + room}
	panel := &chart.Panel{X: axis, Y: axis, Shape: chart.Square}
	panel.Y.Reversed = true
	for _, shade := range blockShades {
		within := func(size float64) bool { return shade.above < size && size <= shade.upTo }
		panel.Add(mark(shade.label, chart.Style{Fill: shade.color}, cellRuns(cells, within, edge)...))
	}
	if lone := offTheBand(cells, edge); len(cells) > 40 && len(lone) <= 40 {
		ring := chart.Style{Symbol: chart.Circle, Radius: 3.5, Color: vermilion, Width: 0.7}
		panel.Add(mark("Off the band", ring, lone))
	}
	figure := Figure{Name: "precision", chart: single(panel)}
	figure.Caption = "The blocks of the precision matrix that are not zero, shaded by their size, which is 1 on the diagonal. A Markov sequence has only the band along the diagonal; " +
		"a reciprocal one adds the corners, CM_L the last row and column, and CM_F the first."
	if len(cells) < len(in.Pattern) {
		figure.chart.Note = "Each cell shows the largest of several blocks."
	}
	if len(in.Pattern) <= last-first {
		figure.chart.Note += " Drawn for " + countOf(len(in.Pattern), last-first+1, "step") + "."
	}
	return figure
}

// offTheBand returns the centres of the filled cells that do not touch the
// diagonal. They decide a model's class, and are easily missed.
func offTheBand(cells [][]float64, edge func(cell int) float64) []chart.XY {
	var centres []chart.XY
	for i, row := range cells {
		for j, size := range row {
			if size > 0 && max(i-j, j-i) > 1 {
				centres = append(centres, chart.XY{X: (edge(j) + edge(j+1)) / 2, Y: (edge(i) + edge(i+1)) / 2})
			}
		}
	}
	return centres
}

// coarsen returns a square matrix of at most n rows, in which each entry is
// the largest of those that it stands for, and at most 1.
func coarsen(matrix [][]float64, n int) [][]float64 {
	n = min(n, len(matrix))
	cells := make([][]float64, n)
	for i := range cells {
		cells[i] = make([]float64, n)
	}
	for i, row := range matrix {
		for j, size := range row[:min(len(row), len(matrix))] {
			if cell := &cells[i*n/len(matrix)][j*n/len(matrix)]; size > *cell {
				*cell = min(size, 1)
			}
		}
	}
	return cells
}

// cellRuns returns a rectangle for each run of chosen cells along a row.
func cellRuns(cells [][]float64, chosen func(float64) bool, edge func(cell int) float64) [][]chart.XY {
	var rectangles [][]chart.XY
	for i, row := range cells {
		for from := 0; from < len(row); from++ {
			to := from
			for to < len(row) && chosen(row[to]) {
				to++
			}
			if to > from {
				left, right, top, bottom := edge(from), edge(to), edge(i), edge(i+1)
				rectangles = append(rectangles, []chart.XY{{X: left, Y: top}, {X: right, Y: top}, {X: right, Y: bottom}, {X: left, Y: bottom}})
			}
			from = to
		}
	}
	return rectangles
}
