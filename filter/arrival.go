package filter

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/models"
)

// continuous is a continuous prior on the arrival time, written as a density of
// a variable u: the time itself for a window, and a standard normal for a speed.
type continuous struct {
	span
	logNormal             bool
	start, median, spread float64
}

// span is an interval of u.
type span struct{ lo, hi float64 }

func (s span) width() float64 { return s.hi - s.lo }

func windowPrior(a models.ArrivalWindow) continuous {
	return continuous{span: span{a.Earliest, a.Latest}}
}

// speedPrior returns the prior for a leg of the given length that begins at
// start. It is cut off at reach standard deviations.
func speedPrior(a models.ArrivalSpeed, start, length, reach float64) continuous {
	return continuous{span{-reach, reach}, true, start, length / a.Speed, max(a.Spread, 1e-9)}
}

func (p *continuous) time(u float64) float64 {
	if p.logNormal {
		return p.start + p.median*math.Exp(p.spread*u)
	}
	return u
}

// at is the inverse of time, kept within the prior.
func (p *continuous) at(t float64) float64 {
	if p.logNormal {
		t = math.Log(max(t-p.start, 0)/p.median) / p.spread
	}
	return min(max(t, p.lo), p.hi)
}

// cell returns the cell of width du about u, with its prior weight.
func (p *continuous) cell(j *models.Journey, u, du float64) cell {
	t := p.time(u)
	c := cell{time: t, width: du}
	if p.logNormal {
		c.width *= (t - p.start) * p.spread
		c.logWeight = math.Log(du/math.Sqrt(2*math.Pi)) - u*u/2
	} else {
		c.logWeight = math.Log(du / p.width())
	}
	if j.Motion.Interval() > 0 {
		c.time, c.width = j.NearestArrival(t), 0
	}
	return c
}

// divide appends n equal cells that cover s.
func (p *continuous) divide(dst []cell, j *models.Journey, s span, n int) []cell {
	du := s.width() / float64(n)
	for i := range n {
		dst = append(dst, p.cell(j, s.lo+(float64(i)+0.5)*du, du))
	}
	return dst
}

// listedCells returns a cell for each of the times, in order.
func listedCells(times models.ArrivalTimes) []cell {
	cells := make([]cell, len(times))
	for i, t := range slices.Sorted(slices.Values(times)) {
		cells[i] = cell{time: t, logWeight: -math.Log(float64(len(times)))}
	}
	return cells
}

// significant returns the first and the last of the cells whose log weight is
// within depth of the largest.
func significant(cells []cell, depth float64) (first, last int) {
	largest := math.Inf(-1)
	for i := range cells {
		largest = max(largest, cells[i].logWeight)
	}
	for first < len(cells)-1 && cells[first].logWeight < largest-depth {
		first++
	}
	for last = len(cells) - 1; last > first && cells[last].logWeight < largest-depth; {
		last--
	}
	return first, last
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
