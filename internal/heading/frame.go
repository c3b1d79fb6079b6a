// Package heading is how a heading model sees a track: in a frame that lies at
// the latest position, points along the latest step, and grows with the speed.
// Fitting and forecasting share it, so that they see the same.
package heading

import (
	"math"
	"sort"
)

// Anchors is the number of anchors: the present, the waypoint and the endpoint.
const Anchors = 3

// Frame is a track's own frame at one moment. Its first axis points ahead, its
// second to one side, and its third, if there is one, up.
type Frame struct {
	// Unit is the frame's unit of length, in metres. Its unit of time is one step.
	Unit     float64
	cos, sin float64
	side     float64 // 1 for left, -1 for right
}

// At returns the left-pointing frame of a track whose positions, one step apart
// and the latest first, are given. There must be at least two. The unit of length
// is the latest step's plus slow, so that what stands still has a frame too.
func At(recent [][]float64, slow float64) Frame {
	f := Frame{cos: 1, side: 1, Unit: slow + Distance(recent[0], recent[1])}
	for _, before := range recent[1:] { // what has just stopped keeps its heading
		if length := Distance(recent[0], before); length > 0 {
			f.cos, f.sin = (recent[0][0]-before[0])/length, (recent[0][1]-before[1])/length
			break
		}
	}
	return f
}

// Distance returns the distance between two positions in the x-y plane.
func Distance(a, b []float64) float64 { return math.Hypot(a[0]-b[0], a[1]-b[1]) }

// Mirror returns the frame whose second axis points to the other side.
func (f Frame) Mirror() Frame {
	f.side = -f.side
	return f
}

// AppendStep appends the displacement between two positions, in the frame.
func (f Frame) AppendStep(dst, from, to []float64) []float64 {
	dx, dy := to[0]-from[0], to[1]-from[1]
	dst = append(dst, (f.cos*dx+f.sin*dy)/f.Unit, f.side*(f.cos*dy-f.sin*dx)/f.Unit)
	if len(to) > 2 {
		dst = append(dst, (to[2]-from[2])/f.Unit)
	}
	return dst
}

// AppendPast appends the steps between the recent positions, the latest first.
func (f Frame) AppendPast(dst []float64, recent [][]float64) []float64 {
	for k := 1; k < len(recent); k++ {
		dst = f.AppendStep(dst, recent[k], recent[k-1])
	}
	return dst
}

// Turn returns the x and y of a vector that is given ahead and to the side.
func (f Frame) Turn(ahead, side float64) (x, y float64) {
	side *= f.side
	return f.cos*ahead - f.sin*side, f.sin*ahead + f.cos*side
}

// Trail is positions at increasing times.
type Trail struct {
	Times     []float64
	Positions [][]float64
}

// Add appends a position, or replaces the last if it is at the same time.
func (t *Trail) Add(time float64, position []float64) {
	if last := len(t.Times) - 1; last >= 0 && t.Times[last] == time {
		t.Positions[last] = position
		return
	}
	t.Times, t.Positions = append(t.Times, time), append(t.Positions, position)
}

// At returns the position at a time, on the straight line through the two
// positions about it, or the nearest two. The trail must have two or more.
func (t *Trail) At(time float64) []float64 {
	i := min(max(sort.SearchFloat64s(t.Times, time), 1), len(t.Times)-1)
	back := (t.Times[i] - time) / (t.Times[i] - t.Times[i-1])
	if math.Abs(back-math.Round(back)) < 1e-6 { // so that standing still stays exact
		back = math.Round(back)
	}
	position := make([]float64, len(t.Positions[i]))
	for axis, later := range t.Positions[i] {
		position[axis] = later
		if earlier := t.Positions[i-1][axis]; earlier != later {
			position[axis] = back*earlier + (1-back)*later
		}
	}
	return position
}
