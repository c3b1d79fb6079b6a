package filter

import (
	"errors"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/kernel"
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
// keeps the midpoint, and joined again when they no longer do. The division is
// kept from fix to fix, since it mostly still serves.
type continuous struct {
	lo, hi               float64 // of u
	start, scale, spread float64
	logNormal            bool
	logScale             float64 // of the density
}

const firstCells, mostSplits = 24, 20

// patch is the part of a continuous prior that a cell covers: the one with the
// given index, among firstCells·3^splits equal parts.
type patch struct {
	index  int64
	splits int8
	// final means that splitting would give no new arrival times.
	final bool
}

// third returns the first, the second or the last third of p.
func (p patch) third(k int64) patch { return patch{index: 3*p.index + k, splits: p.splits + 1} }

// leads reports whether p and last are the outer thirds of one patch.
func (p patch) leads(last patch) bool {
	return p.splits > 0 && p.splits == last.splits && last.index == p.index+2 && p.index%3 == 0
}

const log3 = 1.09861228866810969140

// thirds[k] is 3^-k.
var thirds = func() (powers [mostSplits + 1]float64) {
	for k := range powers {
		powers[k] = math.Pow(3, -float64(k))
	}
	return powers
}()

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

// fixedPrior returns the prior of a destination whose last leg begins at an anchor.
func fixedPrior(j *models.Journey, destination int, a models.ArrivalSpeed) (continuous, error) {
	length := j.LastLegLength(destination)
	if !(length > 0) {
		return continuous{}, &models.JourneyError{Part: "arrival", Index: destination, Err: errors.New("an arrival from a speed needs a destination at some distance from the anchor before it")}
	}
	return speedPrior(a, j.LastLegStart(), length), nil
}

// given reports whether p is a prior at all, and not the zero value.
func (p *continuous) given() bool { return p.spread > 0 }

func (p *continuous) time(u float64) float64 { return p.start + p.scale*math.Exp(p.spread*u) }

// at is the inverse of time, kept within the prior.
func (p *continuous) at(t float64) float64 {
	return min(max(math.Log(max(t-p.start, 0)/p.scale)/p.spread, p.lo), p.hi)
}

// span returns the middle and the width of a patch, in u.
func (p *continuous) span(at patch) (u, du float64) {
	du = (p.hi - p.lo) * (1.0 / firstCells) * thirds[at.splits]
	return p.lo + (float64(at.index)+0.5)*du, du
}

// logWeight returns the prior one of a span about u, given the logarithm of its width.
func (p *continuous) logWeight(u, logDu float64) float64 {
	if p.logNormal {
		return p.logScale + logDu - u*u/2
	}
	return p.logScale + logDu + u
}

// stretch gives c, whose width is in u, its time and its width in time, where growth is exp(spread·u).
func (p *continuous) stretch(c *cell, growth float64) {
	left := p.scale * growth
	time, width := p.start+left, left*p.spread*c.width
	c.time, c.width, c.final = time, width, width < 1e-9*time || c.splits >= mostSplits
}

// snap moves cells onto the grid of a discrete motion.
func snap(j *models.Journey, cells []cell) {
	for i, dt := 0, j.Motion.Dt(); dt > 0 && i < len(cells); i++ {
		c := &cells[i]
		c.time, c.width, c.final = j.NearestArrival(c.time), 0, c.final || c.width < dt/4
	}
}

// place describes cells from their patches.
func (p *continuous) place(j *models.Journey, cells []cell) {
	logDu := math.Log((p.hi - p.lo) / firstCells)
	var row kernel.Row
	for rest := cells; len(rest) > 0; rest = rest[min(len(rest), kernel.Lanes):] {
		some := rest[:min(len(rest), kernel.Lanes)]
		growth := row[:len(some)]
		for i := range some {
			c := &some[i]
			u, du := p.span(c.patch)
			growth[i], c.width, c.logWeight = p.spread*u, du, p.logWeight(u, logDu-log3*float64(c.splits))
		}
		lanesKernel().Exp(&row, len(some))
		for i, g := range growth {
			p.stretch(&some[i], g)
		}
	}
	snap(j, cells)
}

// divide appends equal cells that cover the prior from u = from on.
func (p continuous) divide(dst []cell, j *models.Journey, from float64) []cell {
	if p.lo = from; !(p.lo < p.hi) {
		return dst
	}
	dst = slices.Grow(dst, firstCells)
	for i := range int64(firstCells) {
		dst = append(dst, cell{patch: patch{index: i}})
	}
	p.place(j, dst[len(dst)-firstCells:])
	return dst
}

// exponentiate sets the weights of cells from their logarithms, as shares of a whole
// that holds exp(others) besides. It returns the logarithm of that whole.
func exponentiate(cells []cell, others float64) float64 {
	// Two chains of comparisons, one from each end, overlap.
	largest, second := others, others
	for i, k := 0, len(cells)-1; i <= k; i, k = i+1, k-1 {
		if cells[i].logWeight > largest {
			largest = cells[i].logWeight
		}
		if cells[k].logWeight > second {
			second = cells[k].logWeight
		}
	}
	largest = max(largest, second)
	sum := share(others, largest)
	var row kernel.Row
	for rest := cells; len(rest) > 0; rest = rest[min(len(rest), kernel.Lanes):] {
		some := rest[:min(len(rest), kernel.Lanes)]
		for i := range some {
			row[i] = some[i].logWeight - largest
		}
		lanesKernel().Exp(&row, len(some))
		clear(row[len(some):min(len(some)+3, len(row))])
		for i := 0; i < len(some); i += 4 {
			sum += (row[i] + row[i+1]) + (row[i+2] + row[i+3])
		}
		scale, done := 1.0, len(cells)-len(rest)
		if len(some) == len(rest) {
			scale = 1 / max(sum, 1) // the sum is 0 if all are impossible
			for i := range cells[:done] {
				cells[i].weight *= scale
			}
		}
		for i := range some {
			some[i].weight = scale * row[i]
		}
	}
	return largest + math.Log(sum)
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
	weighing    = resolution{0.25, 1e-3, math.Inf(1)}
	forecasting = resolution{0.04, 1e-3, math.Inf(1)}
	// tracking is for cells that each have a filter, from which finer ones are interpolated.
	tracking = resolution{0.06, 1e-3, 15}
)

// unresolved is the fall of the log density, within half a cell, beyond which a peak may hide.
const unresolved = 0.5

// mark says, in the storage of marks, which cells are to be split, and whether
// any is. Their weights are shares of exp(total).
func (r resolution) mark(marks []bool, cells []cell, total float64) (_ []bool, found bool) {
	const mostCells = 1024
	marks = slices.Grow(marks[:0], len(cells))[:len(cells)]
	clear(marks)
	if len(cells) < 2 || len(cells) > mostCells || math.IsInf(total, -1) {
		return marks, false
	}
	set := func(i int) { marks[i], found = !cells[i].final, found || !cells[i].final }
	floor, last := total+math.Log(r.tolerance), len(cells)-1
	var next float64
	bulk := bulkOf(cells)
	for i := range cells {
		// The log density at the cell's edges, less that at its middle. At an end
		// of the prior, the slope is taken to go on, but only for a while.
		c, below, above := &cells[i], next, 0.0
		if i < last {
			above, next = c.edge(&cells[i+1])
		} else {
			above = min(-below, 3)
		}
		if i == 0 {
			below = min(-above, 3)
		}
		// A narrow peak may lie anywhere between the midpoints on either side of the highest.
		if (below <= 0 || i == 0) && (above <= 0 || i == last) && (below < -unresolved || above < -unresolved) && c.logWeight > total-r.depth {
			for k := max(i-1, 0); k <= min(i+1, last); k++ {
				if cells[k].splits <= c.splits {
					set(k)
				}
			}
		}
		if (c.logWeight > floor || c.logWeight+below > floor || c.logWeight+above > floor) && !r.serves(c.weight, below, above) || bulk.blurs(c.time, c.width, c.weight) {
			set(i)
		}
	}
	return marks, found
}

// bulk is the mean of the arrival time over some cells, and the most that one of them may blur its variance.
type bulk struct{ mean, allowed float64 }

func bulkOf(cells []cell) bulk {
	const least, part = 1e-3, 0.15
	var total, first, second float64
	for i := range cells {
		c, from := &cells[i], cells[0].time
		total, first, second = total+c.weight, first+c.weight*(c.time-from), second+c.weight*(c.time-from)*(c.time-from)
	}
	if squares := second - first*first/total; total > least && squares > 1e-12*second {
		return bulk{cells[0].time + first/total, part * squares}
	}
	return bulk{allowed: math.Inf(1)}
}

// blurs reports whether a cell is too wide for the variance, as a light one far out in a tail may be.
func (b bulk) blurs(time, width, weight float64) bool {
	return weight*width*(math.Abs(time-b.mean)+width) > b.allowed
}

// serves reports whether a cell is fine enough, given its weight and the changes
// of the log density from its middle to its edges.
func (r resolution) serves(weight, below, above float64) bool {
	rise, mass := below, weight
	if above > rise {
		rise = above
	}
	if rise > 1 {
		mass *= math.Exp(rise)
	} else if rise > 0 {
		mass *= 1 + rise*(1+0.6*rise) // about exp(rise)
	}
	if mass <= r.tolerance {
		return rise < 700
	}
	bend := (math.Abs(below+above) + (below-above)*(below-above)/4) * (1.0 / 6)
	return rise < 700 && mass <= r.heaviest && mass*bend <= r.tolerance
}

// edge returns the changes of the log density from the middles of c and of the next cell to the edge between them.
func (c *cell) edge(next *cell) (fromOwn, fromNext float64) {
	finer := int(next.splits - c.splits)
	change, part := next.logWeight-c.logWeight+log3*float64(finer), toEdge[mostSplits+finer]
	return change * part, change * (part - 1)
}

// toEdge[mostSplits+k] is how far that edge is towards the next middle, if the next cell was split k times more.
var toEdge = func() (parts [2*mostSplits + 1]float64) {
	for i := range parts {
		parts[i] = 1 / (1 + math.Pow(3, float64(mostSplits-i)))
	}
	return parts
}()

// joins reports whether cells i, i+1 and i+2 are the thirds of one that would serve with room to spare.
func (r resolution) joins(cells []cell, i int, bulk bulk) bool {
	const room = 1.2
	middle := &cells[i+1]
	weight := 3 * room * middle.weight
	if weight > r.heaviest || bulk.blurs(middle.time, 3*middle.width, weight) {
		return false
	}
	whole := cell{logWeight: middle.logWeight + log3, patch: middle.whole()}
	below, above := 1.5*(cells[i].logWeight-middle.logWeight), 1.5*(cells[i+2].logWeight-middle.logWeight)
	if i > 0 {
		_, below = cells[i-1].edge(&whole)
	}
	if i+3 < len(cells) {
		above, _ = whole.edge(&cells[i+3])
	}
	peak := (below <= 0 || i == 0) && (above <= 0 || i+3 == len(cells))
	return !(peak && min(below, above) < -unresolved/room) && r.serves(weight, below, above)
}

// whole returns the patch of which p is a third.
func (p patch) whole() patch { return patch{index: p.index / 3, splits: p.splits - 1} }
