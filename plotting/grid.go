package plotting

import (
	"maps"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// A grid holds values at the corners of square cells, row by row.
type grid struct {
	origin  chart.XY
	cell    float64
	columns int
	values  []float64
}

// newGrid returns zeros over a box and a margin of some cells around it.
func newGrid(low, high chart.XY, cell float64, margin int) *grid {
	columns, rows := int((high.X-low.X)/cell)+2*margin+2, int((high.Y-low.Y)/cell)+2*margin+2
	origin := chart.XY{X: low.X - float64(margin)*cell, Y: low.Y - float64(margin)*cell}
	return &grid{origin, cell, columns, make([]float64, columns*rows)}
}

// walk visits places along a line, less than a cell apart, given in cells.
func (g *grid) walk(line []chart.XY, visit func(x, y float64)) {
	from := gap
	for _, p := range line {
		if !p.Valid() {
			from = gap
			continue
		}
		to := chart.XY{X: (p.X - g.origin.X) / g.cell, Y: (p.Y - g.origin.Y) / g.cell}
		steps := math.Ceil(1.5 * math.Hypot(to.X-from.X, to.Y-from.Y))
		for step := 1.0; step < steps; step++ {
			visit(from.X+(to.X-from.X)*step/steps, from.Y+(to.Y-from.Y)*step/steps)
		}
		visit(to.X, to.Y)
		from = to
	}
}

// smooth blends each value with its neighbours, by weights 1, 2, 1 in each
// direction.
func (g *grid) smooth() {
	for _, stride := range []int{1, g.columns} {
		old := slices.Clone(g.values)
		for i := stride; i < len(old)-stride; i++ {
			g.values[i] = (old[i-stride] + 2*old[i] + old[i+stride]) / 4
		}
	}
}

// An edge joins two neighbouring nodes, the first of which is inside a contour
// and the second outside.
type edge [2]int

// contours returns rings around the values of at least level, by marching
// squares. Holes wind the other way. The grid's rim must lie below level.
func (g *grid) contours(level float64) [][]chart.XY {
	next := g.crossings(level)
	var rings [][]chart.XY
	for _, e := range slices.SortedFunc(maps.Keys(next), func(a, b edge) int { return slices.Compare(a[:], b[:]) }) {
		var ring []chart.XY
		for following, ok := next[e]; ok; following, ok = next[e] {
			ring = append(ring, g.crossing(e, level))
			delete(next, e)
			e = following
		}
		if len(ring) > 8 { // a smaller ring is sampling noise
			rings = append(rings, ring)
		}
	}
	return rings
}

// crossings maps each edge that a contour crosses to the next that it crosses,
// with the inside on its left.
func (g *grid) crossings(level float64) map[edge]edge {
	next := make(map[edge]edge)
	for node := range len(g.values) - g.columns - 1 {
		corners := [4]int{node, node + 1, node + 1 + g.columns, node + g.columns} // anticlockwise
		inside := func(i int) bool { return g.values[corners[i%4]] >= level }
		for i := range corners {
			if !inside(i) || inside(i+1) {
				continue
			}
			j := i + 2
			for !inside(j) {
				j++
			}
			next[edge{corners[i], corners[(i+1)%4]}] = edge{corners[j%4], corners[(j-1)%4]}
		}
	}
	return next
}

// crossing returns the place on an edge where the values pass level.
func (g *grid) crossing(e edge, level float64) chart.XY {
	share := (g.values[e[0]] - level) / (g.values[e[0]] - g.values[e[1]])
	between := func(a, b int) float64 { return g.cell * (float64(a) + share*float64(b-a)) }
	return chart.XY{
		X: g.origin.X + between(e[0]%g.columns, e[1]%g.columns),
		Y: g.origin.Y + between(e[0]/g.columns, e[1]/g.columns),
	}
}
