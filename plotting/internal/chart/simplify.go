package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
)

// unseen is a distance on the page, a third of a pixel at 300 dpi, by which a
// line may move without anyone noticing.
const unseen = 0.08

// simplify drops the vertices that make no visible difference, and then more
// until budget is met or only the ends are left. If the ends alone are too
// many, it drops lines.
func simplify(lines [][]vg.Point, budget int) [][]vg.Point {
	if most := max(budget/2, 1); len(lines) > most {
		lines = Evenly(lines, most)
	}
	for tolerance := unseen; ; tolerance *= 1.5 {
		for i, line := range lines {
			lines[i] = douglasPeucker(line, tolerance)
		}
		if countVertices(lines) <= budget || tolerance > 1000 {
			return lines
		}
	}
}

// douglasPeucker returns the vertices that keep a line within tolerance of
// itself. It works on stretches of limited length, so that even a zigzag
// takes linear time, and it reuses the line's memory.
func douglasPeucker(line []vg.Point, tolerance float64) []vg.Point {
	const stretch = 512
	kept := line[:1]
	var split func(first vg.Point, rest []vg.Point)
	split = func(first vg.Point, rest []vg.Point) {
		last := rest[len(rest)-1]
		farthest, worst := -1, tolerance*tolerance
		for i, p := range rest[:len(rest)-1] {
			if d := squaredDistanceToSegment(p, first, last); d > worst {
				farthest, worst = i, d
			}
		}
		if farthest < 0 {
			kept = append(kept, last)
			return
		}
		middle := rest[farthest]
		split(first, rest[:farthest+1])
		split(middle, rest[farthest+1:])
	}
	for i := 1; i < len(line); i += stretch {
		split(kept[len(kept)-1], line[i:min(i+stretch, len(line))])
	}
	return kept
}

func squaredDistanceToSegment(p, a, b vg.Point) float64 {
	along, offset := b.Sub(a), p.Sub(a)
	if length := along.Dot(along); length > 0 {
		offset = offset.Sub(along.Scale(min(max(offset.Dot(along)/length, 0), 1)))
	}
	return float64(offset.Dot(offset))
}

func distance(a, b vg.Point) float64 {
	return math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y))
}

// spreadOut returns at most limit of the points. It drops those that lie on
// top of others, so that a lone point always stays.
func spreadOut(points []vg.Point, limit int) []vg.Point {
	for cell := vg.Length(0.25); len(points) > max(limit, 4); cell *= 1.5 {
		taken := make(map[[2]int]bool)
		kept := points[:0]
		for _, p := range points {
			if at := [2]int{int(p.X / cell), int(p.Y / cell)}; !taken[at] {
				taken[at] = true
				kept = append(kept, p)
			}
		}
		points = kept
	}
	return points
}

// Evenly returns at most n of the items, evenly spaced from the first to the
// last. If that is all of them, it returns items itself.
func Evenly[S ~[]E, E any](items S, n int) S {
	if len(items) <= n {
		return items
	}
	chosen := make(S, n)
	for i := range chosen {
		chosen[i] = items[i*(len(items)-1)/max(n-1, 1)]
	}
	return chosen
}
