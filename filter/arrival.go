package filter

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/models"
)

// listedCells returns a cell for each of the times, in order.
func listedCells(times models.ArrivalTimes) []cell {
	cells := make([]cell, len(times))
	for i, t := range slices.Sorted(slices.Values(times)) {
		cells[i] = cell{time: t, logWeight: -math.Log(float64(len(times)))}
	}
	return cells
}

// arrivalMoments returns the mean and the standard deviation of the arrival time.
func arrivalMoments(cells []cell) (mean, sd float64) {
	var total, squares float64
	for _, c := range cells {
		if c.weight > 0 {
			total += c.weight
			shift := c.time - mean
			mean += shift * (c.weight / total)
			squares += c.weight * shift * (c.time - mean)
		}
	}
	if total == 0 || math.IsInf(mean, 0) {
		return math.NaN(), math.NaN()
	}
	return mean, math.Sqrt(max(squares, 0) / total)
}

// arrivalQuantile returns the time by which the object arrives with probability p.
func arrivalQuantile(cells []cell, p float64) float64 {
	for _, c := range cells {
		if p <= c.weight && !math.IsInf(c.time, 0) {
			return c.time + (p/c.weight-0.5)*c.width
		}
		p -= c.weight
	}
	return math.NaN()
}
