package heading

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// Neighbour is another object as seen from a track, in metres and seconds along x, y and z.
type Neighbour struct {
	// Offset is its position less the track's.
	Offset [3]float64
	// Velocity is over its latest step, and MeanVelocity over its latest three.
	Velocity, MeanVelocity [3]float64
}

// Crowd finds the objects that are near a place at a time. It is a hashed grid in
// space and time (Teschner et al. 2003) whose cells hold only so many fixes, so
// each call takes a bounded time.
//
// It answers from the fixes before that time, and not those at it. So a feed in
// order of time gets the answers that a whole file does, whichever track reports first.
// Near is safe for concurrent use while nothing is added or forgotten.
type Crowd struct {
	dt, reach float64
	cells     map[cell][]*sighting
	queue     []cell // the oldest first
}

type cell struct {
	scene int32
	tick  int64
	place [3]int32
}

// sighting is a fix of a track, which stands for the track until its next.
type sighting struct {
	name                             string
	time, next                       float64
	position, velocity, meanVelocity [3]float64
}

// Member is what a crowd needs to remember of a track between its fixes.
type Member struct {
	// Name differs from that of every other track.
	Name   string
	recent []*sighting
}

const (
	// These are in steps.
	tickLength = 0.5
	oldest     = 2.2  // a track that has been silent for longer is not seen
	meanSpan   = 3.2  // of a mean velocity, and the longest gap that gives one
	instant    = 1e-3 // times so close are the same

	cellCapacity, mostNeighbours = 96, 32
)

// NewCrowd returns an empty crowd, for steps of dt seconds and neighbours within reach metres.
func NewCrowd(dt, reach float64) *Crowd {
	return &Crowd{dt: dt, reach: reach, cells: map[cell][]*sighting{}}
}

// tick numbers spans of time, whose edges avoid round times.
func (c *Crowd) tick(time float64) int64 {
	const most = 1 << 62
	return int64(max(-most, min(math.Floor(time/(tickLength*c.dt)+1/math.Pi), most)))
}

// along numbers the cells on an axis. A coordinate of 0 is in the middle of one.
func (c *Crowd) along(x float64) int32 {
	const most = 1 << 30
	return int32(max(-most, min(math.Round(x/(2.5*c.reach)), most)))
}

// Add takes a track's next fix. It passes over one that lacks a value, and all but
// the first in each half step. Tracks of different scenes do not see each other.
func (c *Crowd) Add(m *Member, scene int32, time float64, position [3]float64) {
	key := cell{scene: scene, tick: c.tick(time)}
	if n := len(m.recent); math.IsNaN(position[0]+position[1]+position[2]) || n > 0 && key.tick <= c.tick(m.recent[n-1].time) {
		return
	} else if n > 0 {
		m.recent[n-1].next = time
	}
	s := &sighting{name: m.Name, time: time, next: math.Inf(1), position: position}
	before := slices.DeleteFunc(m.recent, func(r *sighting) bool { return time-r.time > meanSpan*c.dt })
	if m.recent = append(before, s); len(before) == 0 {
		return
	}
	first, last := before[0], before[0]
	for _, r := range before {
		if time-r.time > 0.75*c.dt {
			last = r
		}
	}
	for axis, x := range position {
		s.velocity[axis] = (x - last.position[axis]) / (time - last.time)
		s.meanVelocity[axis] = (x - first.position[axis]) / (time - first.time)
		key.place[axis] = c.along(x)
	}
	held := c.cells[key]
	if held == nil {
		c.queue = append(c.queue, key)
	}
	// A full cell keeps the earliest, so no fix changes what was seen before it.
	i, _ := slices.BinarySearchFunc(held, s, func(a, b *sighting) int {
		return cmp.Or(cmp.Compare(a.time, b.time), strings.Compare(a.name, b.name))
	})
	if i < cellCapacity {
		c.cells[key] = slices.Insert(held[:min(len(held), cellCapacity-1)], i, s)
	}
}

// Forget drops what Near cannot need from the given time on, and the oldest cells beyond a number.
func (c *Crowd) Forget(time float64, mostCells int) {
	for first := c.tick(time - oldest*c.dt); len(c.queue) > 0 && (c.queue[0].tick < first || len(c.queue) > mostCells); c.queue = c.queue[1:] {
		delete(c.cells, c.queue[0])
	}
}

// Near returns the nearest tracks, other than the named one, that are within reach
// of a place, each carried on from its latest fix to the given time.
func (c *Crowd) Near(name string, scene int32, time float64, at Place) (all []Neighbour) {
	var low, high [3]int32
	for axis, x := range at.Position {
		low[axis], high[axis] = c.along(x-c.reach), c.along(x+c.reach)
	}
	earliest, latest := time-oldest*c.dt, time-instant*c.dt
	visit := func(s *sighting) {
		if s.time < earliest || s.time > latest || s.next <= latest || s.name == name {
			return
		}
		var offset [3]float64
		for axis, x := range s.position {
			offset[axis] = x + (time-s.time)*s.velocity[axis] - at.Position[axis]
		}
		if dot(offset, offset) < c.reach*c.reach {
			all = append(all, Neighbour{at.local(offset), at.local(s.velocity), at.local(s.meanVelocity)})
		}
	}
	for tick := c.tick(earliest); tick <= c.tick(latest); tick++ {
		for x := low[0]; x <= high[0]; x++ {
			for y := low[1]; y <= high[1]; y++ {
				for z := low[2]; z <= high[2]; z++ {
					for _, s := range c.cells[cell{scene, tick, [3]int32{x, y, z}}] {
						visit(s)
					}
				}
			}
		}
	}
	return Nearest(all)
}

// Nearest returns as many of the neighbours as a network is shown. It may reorder them.
func Nearest(all []Neighbour) []Neighbour {
	if len(all) > mostNeighbours {
		slices.SortFunc(all, func(a, b Neighbour) int { return cmp.Compare(dot(a.Offset, a.Offset), dot(b.Offset, b.Offset)) })
		all = slices.Clone(all[:mostNeighbours])
	}
	return all
}

func dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
