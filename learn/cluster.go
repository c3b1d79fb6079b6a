package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cluster is a set of points.
type cluster struct {
	members []int
	centre  []float64
	// scatter is the sum of the members' squared distances from the centre.
	scatter float64
}

func squaredDistance(a, b []float64) (sum float64) {
	for i := range a {
		sum += square(a[i] - b[i])
	}
	return sum
}

func newCluster(points [][]float64, members []int) cluster {
	c := cluster{members: members, centre: make([]float64, len(points[0]))}
	for _, i := range members {
		floats.Add(c.centre, points[i])
	}
	floats.Scale(1/float64(len(members)), c.centre)
	for _, i := range members {
		c.scatter += squaredDistance(points[i], c.centre)
	}
	return c
}

// nearest returns the index of the centre that is nearest a point.
func nearest(centres [][]float64, point []float64) int {
	best, least := 0, math.Inf(1)
	for i, centre := range centres {
		if d := squaredDistance(centre, point); d < least {
			best, least = i, d
		}
	}
	return best
}

// kMeans runs Lloyd's algorithm on some members from the given centres. It drops
// a cluster that loses all its members.
func kMeans(points [][]float64, members []int, centres [][]float64) []cluster {
	const rounds = 25
	var clusters []cluster
	for range rounds {
		groups := make([][]int, len(centres))
		for _, i := range members {
			k := nearest(centres, points[i])
			groups[k] = append(groups[k], i)
		}
		clusters = clusters[:0]
		for _, group := range groups {
			if len(group) > 0 {
				clusters = append(clusters, newCluster(points, group))
			}
		}
		before := centres
		if centres = centresOf(clusters); slices.EqualFunc(before, centres, slices.Equal) {
			break
		}
	}
	return clusters
}

func centresOf(clusters []cluster) [][]float64 {
	centres := make([][]float64, len(clusters))
	for i, c := range clusters {
		centres[i] = c.centre
	}
	return centres
}

// halves returns the best of several divisions of c in two, or nil if its members coincide.
func (c *cluster) halves(points [][]float64) []cluster {
	const tries = 5
	var best []cluster
	for _, seed := range sample(c.members, tries) {
		mirrored := floats.SubTo(make([]float64, len(c.centre)), c.centre, points[seed])
		floats.Add(mirrored, c.centre)
		two := kMeans(points, c.members, [][]float64{points[seed], mirrored})
		if len(two) == 2 && (best == nil || two[0].scatter+two[1].scatter < best[0].scatter+best[1].scatter) {
			best = two
		}
	}
	return best
}

// divide halves the most urgent cluster until there are n, or none can be halved.
func divide(points [][]float64, clusters []cluster, n int, urgency func(cluster) float64) []cluster {
	clusters = slices.Clone(clusters)
	var urgencies []float64
	for _, c := range clusters {
		urgencies = append(urgencies, urgency(c))
	}
	for len(clusters) < n {
		i := floats.MaxIdx(urgencies)
		if urgencies[i] <= 0 {
			break
		}
		if two := clusters[i].halves(points); two == nil {
			urgencies[i] = 0
		} else {
			clusters[i], urgencies[i] = two[0], urgency(two[0])
			clusters, urgencies = append(clusters, two[1]), append(urgencies, urgency(two[1]))
		}
	}
	return clusters
}

// silhouette returns the mean, over the points, of how much nearer each is to
// its own centre than to the next: from 0 to 1. A point alone counts as 0.
func silhouette(points [][]float64, clusters []cluster) float64 {
	sum := 0.0
	for k, c := range clusters {
		others := slices.Delete(centresOf(clusters), k, k+1)
		if len(c.members) < 2 || len(others) == 0 {
			continue
		}
		for _, i := range c.members {
			sum += 1 - math.Sqrt(squaredDistance(points[i], c.centre)/squaredDistance(points[i], others[nearest(others, points[i])]))
		}
	}
	return sum / float64(len(points))
}
