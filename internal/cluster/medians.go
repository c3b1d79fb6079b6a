// Package cluster groups points about centres that are near them on average.
package cluster

import (
	"cmp"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Member says where a point belongs.
type Member struct {
	Cluster int
	// Share is the point's weight in the centre of its cluster. Those of one cluster sum to 1.
	Share float64
}

// Medians divides some points among at most k clusters, so that the mean
// distance to the centres is small. It returns the place of each point, and the
// number of clusters. Nothing in it is random.
//
// It is Lloyd's iteration, with a step of Weiszfeld's for the geometric median in
// place of the mean.
func Medians(points [][]float64, k int) ([]Member, int) {
	const passes = 8
	centres := seeds(points, k)
	members, distances := make([]Member, len(points)), make([]float64, len(points))
	totals, neighbours := make([]float64, centres.Rows), make([][]neighbour, centres.Rows)
	for range passes {
		sortNeighbours(neighbours, centres)
		mean := 0.0
		for i := range members {
			members[i].Cluster, distances[i] = nearest(neighbours[members[i].Cluster], points[i])
			mean += distances[i] / float64(len(members))
		}
		clear(totals)
		for i := range members {
			m := &members[i]
			if m.Share = 1; mean > 0 {
				m.Share = 1 / (0.3 + distances[i]/mean) // bounded, so that no one point holds a centre
			}
			totals[m.Cluster] += m.Share
		}
		for c, total := range totals {
			if total > 0 {
				clear(centres.Row(c))
			}
		}
		for i := range members {
			m := &members[i]
			m.Share /= totals[m.Cluster]
			linalg.Axpy(centres.Row(m.Cluster), m.Share, points[i])
		}
	}
	return members, renumber(members, totals)
}

// seeds picks up to k different points, each with a chance that is proportional to
// its distance from those before. The golden-ratio sequence stands in for chance.
func seeds(points [][]float64, k int) linalg.Matrix {
	centres := linalg.New(k, len(points[0]))
	distances := slices.Repeat([]float64{math.Inf(1)}, len(points))
	for c, pick := 0, 0; ; {
		copy(centres.Row(c), points[pick])
		total := 0.0
		for i, x := range points {
			if d := squaredDistance(x, points[pick]); d < distances[i]*distances[i] {
				distances[i] = math.Sqrt(d)
			}
			total += distances[i]
		}
		if c++; c == k || total == 0 {
			return centres.Top(c)
		}
		_, chance := math.Modf(float64(c) * math.Phi)
		rest := chance * total
		for pick = 0; pick < len(distances)-1 && rest >= distances[pick]; pick++ {
			rest -= distances[pick]
		}
	}
}

// neighbour is another centre, and the square of half the distance to it.
type neighbour struct {
	index   int
	centre  []float64
	halfway float64
}

// sortNeighbours lists for each centre all the centres, the nearest first.
func sortNeighbours(lists [][]neighbour, centres linalg.Matrix) {
	for c := range lists {
		for len(lists[c]) < len(lists) {
			lists[c] = append(lists[c], neighbour{index: len(lists[c]), centre: centres.Row(len(lists[c]))})
		}
		for i := range lists[c] {
			n := &lists[c][i]
			n.halfway = squaredDistance(n.centre, centres.Row(c)) / 4
		}
		slices.SortStableFunc(lists[c], func(a, b neighbour) int { return cmp.Compare(a.halfway, b.halfway) })
	}
}

// nearest returns the centre that is nearest to x, and its distance, given the
// neighbours of a guess. None can be nearer whose halfway point lies beyond x.
func nearest(neighbours []neighbour, x []float64) (int, float64) {
	guess := squaredDistance(x, neighbours[0].centre)
	best, least := neighbours[0].index, guess
	for i := 1; i < len(neighbours) && neighbours[i].halfway < guess; i++ {
		if d := squaredDistance(x, neighbours[i].centre); d < least {
			best, least = neighbours[i].index, d
		}
	}
	return best, math.Sqrt(least)
}

func squaredDistance(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return sum
}

// renumber leaves out the clusters whose total is 0, and returns the number of the others.
func renumber(members []Member, totals []float64) int {
	numbers, count := make([]int, len(totals)), 0
	for c, total := range totals {
		if numbers[c] = count; total > 0 {
			count++
		}
	}
	for i := range members {
		members[i].Cluster = numbers[members[i].Cluster]
	}
	return count
}
