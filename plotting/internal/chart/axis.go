package chart

import (
	"iter"
	"math"
)

// A Quantity is what an axis measures. It decides the unit and the ticks.
type Quantity int

// The quantities of an axis.
const (
	Number    Quantity = iota // in the axis's own Unit
	Length                    // metres, shown as m or km
	Duration                  // seconds, shown as s, min, h or days
	Share                     // from 0 to 1, shown in per cent
	Count                     // whole numbers
	Longitude                 // degrees east, of any size
	Latitude                  // degrees north
)

// An Axis describes one direction of a panel.
type Axis struct {
	Label     string
	Quantity  Quantity
	Unit      string  // of a Number
	PerDegree float64 // data units in a degree of Longitude or Latitude; 0 means 1

	Min, Max float64 // the range, if Min < Max; otherwise it follows the data
	FromZero bool    // the range includes zero
	Tight    bool    // the range has no margin around the data
	Log      bool    // logarithmic, with zero one decade below the least value
	Reversed bool
}

// margin is the room on each side of the data, as a share of their range.
const margin = 0.05

// A span is a range of values, empty when lo > hi.
type span struct {
	lo, hi float64
	least  float64 // the least positive value
}

func emptySpan() span {
	return span{math.Inf(1), math.Inf(-1), math.Inf(1)}
}

func (s span) empty() bool     { return s.lo > s.hi }
func (s span) length() float64 { return s.hi - s.lo }

func (s span) with(v float64) span {
	if v > 0 {
		s.least = min(s.least, v)
	}
	return span{min(s.lo, v), max(s.hi, v), s.least}
}

func (s span) union(t span) span {
	return span{min(s.lo, t.lo), max(s.hi, t.hi), min(s.least, t.least)}
}

// holds reports whether v lies within slack of the span. An empty span holds
// everything.
func (s span) holds(v, slack float64) bool {
	return s.empty() || s.lo-slack <= v && v <= s.hi+slack
}

// extent returns the ranges that a panel must show.
func (p *Panel) extent() (x, y span) {
	x, y = emptySpan(), emptySpan()
	for at := range p.points(Whole) {
		x, y = x.with(at.X), y.with(at.Y)
	}
	wholeX, wholeY := x, y
	slackX, slackY := x.length()/6, y.length()/6
	if p.Shape == Map {
		slackX = max(slackX, slackY)
		slackY = slackX
	}
	for at := range p.points(Nearby) {
		if wholeX.holds(at.X, slackX) && wholeY.holds(at.Y, slackY) {
			x, y = x.with(at.X), y.with(at.Y)
		}
	}
	return x, y
}

// points yields the valid points of the marks that have some reach.
func (p *Panel) points(reach Reach) iter.Seq[XY] {
	return func(yield func(XY) bool) {
		for _, m := range p.Marks {
			for _, path := range m.Paths {
				for _, at := range path {
					if m.Reach == reach && at.Valid() && !yield(at) {
						return
					}
				}
			}
		}
	}
}

// A scale is an axis with its range settled. On a logarithmic axis lo, hi and
// zero are powers of ten.
type scale struct {
	Axis
	lo, hi float64
	zero   float64 // where a logarithmic axis shows zero; -Inf if it need not
}

func newScale(a Axis, data span) scale {
	if a.PerDegree == 0 {
		a.PerDegree = 1
	}
	if a.Min < a.Max {
		return scale{Axis: a, lo: a.Min, hi: a.Max}
	}
	if a.Log && Drawable(data.least) {
		return logScale(a, data)
	}
	a.Log = false
	if data.empty() || a.FromZero {
		data = data.with(0)
	}
	pad := margin * data.length()
	if a.Tight {
		pad = 0
	}
	if size := max(-data.lo, data.hi); data.length() <= 1e-11*size || size < 1e-100 {
		pad = a.padOfPoint(size)
	}
	s := scale{Axis: a, lo: data.lo - pad, hi: data.hi + pad}
	if a.FromZero && data.lo == 0 {
		s.lo = 0
	}
	return s
}

// padOfPoint returns the room to leave around data that have no extent.
func (a Axis) padOfPoint(size float64) float64 {
	switch {
	case a.Quantity == Longitude || a.Quantity == Latitude:
		return a.PerDegree / 1000
	case a.Quantity == Number && size >= 1e-100:
		return size / 10
	}
	return max(1, size*1e-9)
}

func logScale(a Axis, data span) scale {
	s := scale{Axis: a, lo: math.Log10(data.least), hi: math.Log10(data.hi), zero: math.Inf(-1)}
	if data.lo <= 0 {
		s.zero = math.Floor(s.lo) - 1
		s.lo = s.zero
	}
	pad := max(margin*(s.hi-s.lo), (1-(s.hi-s.lo))/2)
	s.lo, s.hi = s.lo-pad, s.hi+pad
	return s
}

// share returns how far along the axis v lies, from 0 to 1 within its range.
func (s scale) share(v float64) float64 {
	if s.Log {
		v = max(math.Log10(max(v, 0)), s.zero, s.lo-1)
	}
	if s.Reversed {
		return (s.hi - v) / (s.hi - s.lo)
	}
	return (v - s.lo) / (s.hi - s.lo)
}

// widened returns the scale with the given length about the same centre.
func (s scale) widened(length float64) scale {
	centre := (s.lo + s.hi) / 2
	s.lo, s.hi = centre-length/2, centre+length/2
	return s
}
