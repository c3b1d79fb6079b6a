package match

import (
	"math"
	"sync"

	"github.com/cmtraj/cmtraj/internal/nn"
)

// Waypoints is the number of anchors at which a correction shifts a forecast. They
// lie at even shares of the time left, and the last is the end.
const Waypoints = 8

// CorrectionInputs is the number of a correction's inputs. The first TrackInputs owe
// nothing to the routes.
const CorrectionInputs, TrackInputs = 62, 38

// CorrectionOutputs returns the number of its outputs: the change in the logarithm of
// the time left, then the shift of each waypoint on each axis.
func CorrectionOutputs(axes int) int { return 1 + Waypoints*axes }

// Correction is a learned change to the forecast to one destination.
type Correction struct {
	// Networks holds those whose outputs are averaged.
	Networks []*nn.Network
	// Unit is the usual error of a forecast, in metres.
	Unit float64
	// Time and Shape are the shares of the two kinds of output that count.
	Time, Shape float64
	// Direct means that the outputs are added to those of [Forecast.Straight].
	Direct bool
}

// Frame is that in which a correction sees a forecast. Its first axis points from the
// track to the destination, its second to the left, and its third up.
type Frame struct{ cos, sin float64 }

// In returns a vector in the frame.
func (f Frame) In(v Vec) Vec { return Vec{f.cos*v.X + f.sin*v.Y, f.cos*v.Y - f.sin*v.X, v.Z} }

// Out is the inverse of In.
func (f Frame) Out(v Vec) Vec { return Frame{f.cos, -f.sin}.In(v) }

// timeUnit is the change in the logarithm of the time left for an output of 1.
const timeUnit = 0.2

// MostStretch bounds that output.
const MostStretch = 12

// Units returns what an output of 1 means for the logarithm of the time left, and
// for a waypoint, given the usual error.
func (f *Forecast) Units(usual float64) (time, shift float64) {
	return timeUnit * f.familiar, f.shiftUnit(usual) * f.familiar
}

func (f *Forecast) shiftUnit(usual float64) float64 {
	return usual * math.Sqrt(2*f.Remaining/f.network.duration+0.01)
}

// Inputs appends what a correction sees of an uncorrected forecast and its track.
// Lengths and times are in units of the typical journey.
func (f *Forecast) Inputs(dst []float32, t *History) ([]float32, Frame) {
	n := f.network
	length, end := n.Length(), n.ends[f.Components[0].match.Destination]
	toEnd, frame := end.Minus(t.Position), Frame{cos: 1}
	if level := math.Hypot(toEnd.X, toEnd.Y); level > 0 {
		frame = Frame{toEnd.X / level, toEnd.Y / level}
	}
	add := func(values ...float64) { dst = appendInputs(dst, values...) }
	vector := func(v Vec, unit float64) { add(v.X/unit, v.Y/unit, v.Z/unit) }
	near, left := toEnd.Norm()+0.01*length, math.Log(f.Remaining/n.duration+0.01)
	vector(t.Position.Minus(n.centre), length)
	vector(end.Minus(n.centre), length)
	vector(t.origin.Minus(n.centre), length)
	vector(frame.In(t.Position.Minus(t.origin)), length)
	add(frame.cos, frame.sin, near/length, math.Log(near/length), t.elapsed/n.duration, math.Log(t.elapsed/n.duration+moment))
	for _, velocity := range t.velocities() {
		vector(frame.In(velocity), n.speed)
		add(math.Log(n.bearingOf(velocity).speed / n.speed))
	}
	add(f.Remaining/n.duration, left, math.Log(near/length)-left, math.Sqrt(max(f.LogVariance-f.restVariance, 0)), math.Log1p(f.Misfit))
	var offset Vec
	var pace [3]float64
	elapsed := 0.0
	for i := range f.Components {
		c := &f.Components[i]
		offset, elapsed = offset.Plus(c.Weight, c.match.offset), elapsed+c.Weight*c.match.elapsed
		for k, ratio := range c.match.speed {
			pace[k] += c.Weight * ratio
		}
	}
	vector(frame.In(offset), length)
	add(pace[0], pace[1], pace[2], elapsed)
	// The forecast itself, as mean velocities and as where it ends.
	for _, share := range [...]float64{1.0 / 8, 1.0 / 3, 2.0 / 3} {
		vector(frame.In(f.Position(share*f.Remaining).Minus(t.Position)), n.speed*(share*f.Remaining+0.01*n.duration))
	}
	vector(frame.In(f.Position(math.Inf(1)).Minus(end)), length)
	return dst, frame
}

// Correct applies the network's correction, if it has one.
func (f *Forecast) Correct(t *History) {
	c := f.network.Correction
	if c == nil || f.familiar < 1e-3 {
		return
	}
	s := correctionScratch.Get().(*scratch)
	defer correctionScratch.Put(s)
	inputs, frame := f.Inputs(s.inputs[:0], t)
	outputs := s.outputs[:CorrectionOutputs(f.network.Axes)]
	if clear(outputs); c.Direct {
		f.Straight(outputs, t.Position, frame, c.Unit)
	}
	Average(outputs, c.Networks, inputs)
	f.familiar *= familiarity(c.Networks[0], inputs)
	f.Apply(c, outputs, frame)
}

type scratch struct {
	inputs  [CorrectionInputs]float32
	outputs [1 + 3*Waypoints]float32
}

var correctionScratch = sync.Pool{New: func() any { return new(scratch) }}

// Average adds the mean of some networks' outputs to dst.
func Average(dst []float32, networks []*nn.Network, inputs []float32) {
	s := correctionScratch.Get().(*scratch)
	defer correctionScratch.Put(s)
	for _, network := range networks {
		network.Apply(s.outputs[:len(dst)], inputs)
		for i := range dst {
			dst[i] += s.outputs[i] / float32(len(networks))
		}
	}
}

// Straight sets dst to the outputs that would turn an uncorrected forecast into a
// straight line from a position to the destination, at the typical speed.
func (f *Forecast) Straight(dst []float32, position Vec, frame Frame, usual float64) {
	const beside = 0.03 // of the typical length, for setting off and arriving
	n := f.network
	toEnd := n.ends[f.Components[0].match.Destination].Minus(position)
	dst[0] = float32(math.Log((toEnd.Norm()/n.Length()+beside)*n.duration/f.Remaining) / timeUnit)
	for k := range Waypoints {
		s := float64(k+1) / Waypoints
		shift := position.Plus(s, toEnd)
		for i := range f.Components {
			shift = shift.Plus(-f.Components[i].Weight, f.Components[i].along(s))
		}
		v := frame.In(shift).Times(1 / f.shiftUnit(usual)).Array()
		for axis := range n.Axes {
			dst[1+k*n.Axes+axis] = float32(clamp(v[axis], -mostShift, mostShift))
		}
	}
}

// mostShift bounds an output for a waypoint.
const mostShift = 50

// Apply changes every component by the outputs of a correction.
func (f *Forecast) Apply(c *Correction, outputs []float32, frame Frame) {
	time, unit := f.Units(c.Unit)
	stretch, axes := math.Exp(c.Time*time*clamp(float64(outputs[0]), -MostStretch, MostStretch)), f.network.Axes
	shifts := make(polyline, Waypoints+1)
	for k := range Waypoints {
		var v [3]float64
		for axis := range axes {
			v[axis] = clamp(float64(outputs[1+k*axes+axis]), -mostShift, mostShift)
		}
		shifts[k+1] = frame.Out(Vec{v[0], v[1], v[2]}).Times(c.Shape * unit)
	}
	for i := range f.Components {
		p := &f.Components[i]
		p.delay, p.duration, p.Remaining, p.shifts = p.delay*stretch, p.duration*stretch, p.Remaining*stretch, shifts
		p.end = p.end.Plus(1, shifts[Waypoints])
	}
	f.Remaining *= stretch
}
