// Package cluster groups points about centres that are near them on average.
package cluster

import (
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

// Medians divides the rows of points among at most k clusters, so that the mean
// distance to the centres is small. It returns the place of each point, and the
// number of clusters. Nothing in it is random.
//
// It is Lloyd's iteration, with a step of Weiszfeld's for the geometric median in
// place of the mean.
func Medians(points linalg.Matrix, k int) ([]Member, int) {
	const passes = 8
	centres := seeds(points, k)
	members, distances := make([]Member, points.Rows), make([]float64, points.Rows)
	totals := make([]float64, centres.Rows)
	for range passes {
		mean := 0.0
		for i := range members {
			members[i].Cluster, distances[i] = nearest(centres, points.Row(i), members[i].Cluster)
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
			linalg.Axpy(centres.Row(m.Cluster), m.Share, points.Row(i))
		}
	}
	return members, renumber(members, totals)
}

// seeds picks up to k different points, each with a chance that is proportional to
// its distance from those before. The golden-ratio sequence stands in for chance.
func seeds(points linalg.Matrix, k int) linalg.Matrix {
	centres := linalg.New(k, points.Cols)
	distances := slices.Repeat([]float64{math.Inf(1)}, points.Rows)
	for c, pick := 0, 0; ; {
		copy(centres.Row(c), points.Row(pick))
		total := 0.0
		for i := range distances {
			distances[i] = min(distances[i], math.Sqrt(squaredDistance(points.Row(i), centres.Row(c))))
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

// nearest returns the centre that is nearest to x, and its distance. A good guess makes it quicker.
func nearest(centres linalg.Matrix, x []float64, guess int) (int, float64) {
	best, least := guess, squaredDistance(x, centres.Row(guess))
	last := len(x) - 1
	for c := range centres.Rows {
		centre := centres.Row(c)
		if d := x[last] - centre[last]; d*d >= least {
			continue
		}
		if d := squaredDistance(x, centre); d < least {
			best, least = c, d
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
