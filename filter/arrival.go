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

// describeArrival sets the mean, the standard deviation and the quantiles of the arrival time.
func (intent *Intent) describeArrival(cells []cell) {
	const tail = 0.05
	// The moments are taken about the early quantile, so that little cancels.
	intent.Early = arrivalQuantile(cells, tail)
	var total, shift, squares, bias float64
	from := intent.Early
	add := func(c *cell) {
		if c.weight > 0 {
			off := c.time - from
			total, shift, squares, bias = total+c.weight, shift+c.weight*off, squares+c.weight*off*off, bias+c.weight*c.bias
		}
	}
	late, rest := 0, 1-tail // the search for the late quantile shares the pass
	for ; late < len(cells) && rest > cells[late].weight; late++ {
		rest -= cells[late].weight
		add(&cells[late])
	}
	for i := late; i < len(cells); i++ {
		add(&cells[i])
	}
	shift /= total
	intent.Arrival, intent.ArrivalSD = intent.Early+shift-bias/total, math.Sqrt(max(squares/total-shift*shift, 0))
	intent.Late = arrivalQuantile(cells[late:], rest)
}

// arrivalQuantile returns the time by which the object arrives with probability p.
func arrivalQuantile(cells []cell, p float64) float64 {
	for i := range cells {
		c := &cells[i]
		if p <= c.weight && !math.IsInf(c.time, 0) {
			return c.time + (p/c.weight-0.5)*c.width
		}
		p -= c.weight
	}
	return math.NaN()
}
