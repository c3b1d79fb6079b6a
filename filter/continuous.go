package filter

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/models"
)

// continuous is a continuous prior on the arrival time. It is integrated by the
// midpoint rule in the variable u, where
//
//	time = start + scale · exp(spread · u)
//
// because a posterior's width grows with the time that remains. For a speed, u is
// standard normal. For a window, the time is uniform.
//
// The posterior may be a sharp peak with a long tail, since an object can
// overshoot and come back. So cells are split in three where they need it, which
// keeps the midpoint and its filter.
type continuous struct {
	lo, hi               float64 // of u
	start, scale, spread float64
	logNormal            bool
	logScale             float64 // of the density
}

// patch is the part of a continuous prior that a cell covers.
type patch struct {
	u, du, logDu float64
	// splits counts how often the first cells were split to give this one, and
	// third says which third it was each time, in base 3.
	splits, third int64
	// final means that splitting would give no new arrival times.
	final bool
}

// leads reports whether p and last are the outer thirds of one patch.
func (p patch) leads(last patch) bool {
	return p.splits > 0 && p.splits == last.splits && p.third%3 == 0 && last.third == p.third+2
}

// windowPrior returns the prior for a window, as seen from the time now.
func windowPrior(a models.ArrivalWindow, now float64) continuous {
	now = min(now, a.Latest)
	start := now - 1e-4*(a.Latest-now) - 1e-9*a.Latest
	return continuous{
		lo: math.Log(max(a.Earliest, now) - start), hi: math.Log(a.Latest - start),
		start: start, scale: 1, spread: 1, logScale: -math.Log(a.Latest - a.Earliest),
	}
}

// speedPrior returns the prior for a leg of the given length that begins at start.
func speedPrior(a models.ArrivalSpeed, start, length float64) continuous {
	const reach = 7 // standard deviations
	return continuous{-reach, reach, start, length / a.Speed, max(a.Spread, 1e-9), true, -math.Log(2*math.Pi) / 2}
}

// given reports whether p is a prior at all, and not the zero value.
func (p *continuous) given() bool { return p.spread > 0 }

func (p *continuous) time(u float64) float64 { return p.start + p.scale*math.Exp(p.spread*u) }

// at is the inverse of time, kept within the prior.
func (p *continuous) at(t float64) float64 {
	return min(max(math.Log(max(t-p.start, 0)/p.scale)/p.spread, p.lo), p.hi)
}

// cell returns the cell of a patch, with its prior weight.
func (p *continuous) cell(j *models.Journey, at patch) cell {
	const mostSplits = 20
	if at.logDu == 0 {
		at.logDu = math.Log(at.du)
	}
	c := cell{time: p.time(at.u), logWeight: p.logScale + at.logDu, patch: at}
	c.width = (c.time - p.start) * p.spread * at.du
	if p.logNormal {
		c.logWeight -= at.u * at.u / 2
	} else {
		c.logWeight += at.u
	}
	dt := j.Motion.Dt()
	c.final = at.splits >= mostSplits || c.width < max(dt/4, 1e-9*c.time)
	if dt > 0 {
		c.time, c.width = j.NearestArrival(c.time), 0
	}
	return c
}

// divide appends equal cells that cover the prior from u = from on.
func (p *continuous) divide(dst []cell, j *models.Journey, from float64) []cell {
	const cells = 24
	du := (p.hi - from) / cells
	logDu := math.Log(du)
	for i := int64(0); i < cells && du > 0; i++ {
		dst = append(dst, p.cell(j, patch{u: from + (float64(i)+0.5)*du, du: du, logDu: logDu, third: i}))
	}
	return dst
}

var log3 = math.Log(3)

// split makes c its own middle third, and returns the other two, with prior weights.
func (p *continuous) split(j *models.Journey, c *cell) (below, above cell) {
	whole := c.patch
	part := func(k int64) cell {
		return p.cell(j, patch{u: whole.u + float64(k-1)*whole.du/3, du: whole.du / 3, logDu: whole.logDu - log3, splits: whole.splits + 1, third: 3*whole.third + k})
	}
	logWeight := c.logWeight - log3
	*c = part(1)
	c.logWeight = logWeight
	return part(0), part(2)
}

// join is the inverse of split.
func (p *continuous) join(j *models.Journey, c *cell) {
	logWeight := c.logWeight + log3
	*c = p.cell(j, patch{u: c.u, du: 3 * c.du, logDu: c.logDu + log3, splits: c.splits - 1, third: c.third / 3})
	c.logWeight = logWeight
}

// resolution says how finely a posterior is to be divided.
type resolution struct {
	// heaviest bounds the probability of a cell, and tolerance its error.
	heaviest, tolerance float64
	// depth is how far below the whole, in logarithms, a peak is still looked into.
	depth float64
}

var (
	// weighing gives probabilities and moments, and forecasting a smooth path too.
	weighing    = resolution{0.25, 2e-3, math.Inf(1)}
	forecasting = resolution{0.04, 1e-3, math.Inf(1)}
	// tracking is for cells that each have a filter and are kept from fix to
	// fix, and lasting for those that can never be split again.
	tracking = resolution{0.06, 1e-3, 15}
	lasting  = resolution{0.004, 1e-4, 15}
)

// mark says, in the storage of marks, which cells are to be split, and whether
// any is. Total is the logarithm of the sum of their weights.
func (r resolution) mark(marks []bool, cells []cell, total float64) (_ []bool, found bool) {
	const mostCells, unresolved = 1024, 0.5
	marks = slices.Grow(marks[:0], len(cells))[:len(cells)]
	clear(marks)
	if len(cells) < 2 || len(cells) > mostCells || math.IsInf(total, -1) {
		return marks, false
	}
	set := func(i int) { marks[i], found = !cells[i].final, found || !cells[i].final }
	floor := total + math.Log(r.tolerance)
	for i := range cells {
		c := &cells[i]
		if math.IsInf(c.logWeight, -1) {
			continue
		}
		// The log density at the cell's edges, less that at its middle. At an end
		// of the prior, the slope is taken to go on, but only for a while.
		var below, above float64
		switch {
		case i == 0:
			above = c.towards(&cells[1])
			below = min(-above, 3)
		case i == len(cells)-1:
			below = c.towards(&cells[i-1])
			above = min(-below, 3)
		default:
			below, above = c.towards(&cells[i-1]), c.towards(&cells[i+1])
		}
		// A narrow peak may lie anywhere between the midpoints on either side of the highest.
		peak := (i == 0 || below <= 0) && (i == len(cells)-1 || above <= 0)
		if peak && min(below, above) < -unresolved && c.logWeight > total-r.depth {
			for k := max(i-1, 0); k < min(i+2, len(cells)); k++ {
				if cells[k].splits <= c.splits {
					set(k)
				}
			}
		}
		if top := c.logWeight + max(below, above, 0); top > floor {
			bend := min((math.Abs(below+above)+(below-above)*(below-above)/4)/6, 1)
			if mass := math.Exp(top - total); mass > r.heaviest || !(mass*bend <= r.tolerance) {
				set(i)
			}
		}
	}
	return marks, found
}

// towards returns the change of the log density from the middle of c to its edge with a neighbour.
func (c *cell) towards(next *cell) float64 {
	return (next.logWeight - next.logDu - c.logWeight + c.logDu) * c.du / (c.du + next.du)
}
