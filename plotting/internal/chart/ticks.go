package chart

import (
	"math"
	"strconv"
	"strings"
)

// A tick is a labelled value on an axis.
type tick struct {
	value float64
	label string
}

// A unit is what an axis is labelled in: size data units make one.
type unit struct {
	name string
	size float64
}

// unit returns the unit that suits a range of the given length.
func (s scale) unit(length float64) unit {
	switch s.Quantity {
	case Length:
		if length >= 3000 && !s.Log {
			return unit{"km", 1000}
		}
		return unit{"m", 1}
	case Duration:
		for _, u := range []unit{{"days", 86400}, {"h", 3600}, {"min", 60}} {
			if length >= 4*u.size || length >= u.size && s.hi >= 6*u.size {
				return u
			}
		}
		return unit{"s", 1}
	case Share:
		return unit{"%", 0.01}
	case Longitude, Latitude:
		return unit{"", s.PerDegree}
	}
	return unit{s.Unit, 1}
}

// title returns the axis's label with its unit.
func (s scale) title(u unit) string {
	if u.name == "" {
		return s.Label
	}
	return s.Label + " (" + u.name + ")"
}

// ticks returns round values of u that are about gap apart or more, as a share
// of the axis.
func (s scale) ticks(u unit, gap float64) []tick {
	if s.Log {
		return s.logTicks(gap)
	}
	lo, hi := s.lo/u.size, s.hi/u.size
	step := s.step((hi - lo) * gap)
	// Closer ticks are better than too few.
	for _, want := range []struct{ ticks, closer float64 }{{3, 0.75}, {2, 0.5}, {2, 0.3}} {
		if math.Floor(hi/step)-math.Ceil(lo/step)+1 < want.ticks {
			step = s.step((hi - lo) * gap * want.closer)
		}
	}
	var ticks []tick
	first := math.Ceil(lo/step - 1e-9)
	for i := range int(math.Floor(hi/step+1e-9)-first) + 1 {
		v := (first + float64(i)) * step
		if s.Quantity != Latitude || math.Abs(v) <= 90 {
			ticks = append(ticks, tick{v * u.size, s.format(v, step, max(-lo, hi))})
		}
	}
	return ticks
}

// step returns the least round step that is no smaller than least.
func (s scale) step(least float64) float64 {
	switch {
	case s.Quantity == Count:
		least = max(least, 1)
	case (s.Quantity == Longitude || s.Quantity == Latitude) && least > 10:
		for _, step := range []float64{15, 20, 30, 60, 90} {
			if step >= least {
				return step
			}
		}
	}
	return RoundUp(least)
}

// RoundUp returns the least of 1, 2 and 5 times a power of ten that is no
// smaller than the positive number v.
func RoundUp(v float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(v)))
	for _, m := range []float64{1, 2, 5} {
		if m*decade >= v*(1-1e-9) {
			return m * decade
		}
	}
	return 10 * decade
}

// format writes v, one of a row of ticks step apart that reach up to largest.
func (s scale) format(v, step, largest float64) string {
	switch s.Quantity {
	case Longitude:
		return degrees(math.Remainder(v, 360), step, "E", "W")
	case Latitude:
		return degrees(v, step, "N", "S")
	}
	if v == 0 {
		return "0"
	}
	if largest >= 1e8 || largest < 1e-3 {
		return scientific(v, max(0, decimals(step)-decimals(math.Abs(v))))
	}
	return withMinus(strconv.FormatFloat(v, 'f', max(0, decimals(step)), 64))
}

// decimals returns the place after the point of the first digit of v.
func decimals(v float64) int {
	return -int(math.Floor(math.Log10(v) + 1e-9))
}

func scientific(v float64, digits int) string {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits, 64), "e")
	power, _ := strconv.Atoi(exponent) // FormatFloat wrote a whole number
	return withMinus(mantissa + "e" + strconv.Itoa(power))
}

func withMinus(number string) string {
	return strings.ReplaceAll(number, "-", "−")
}

func degrees(v, step float64, positive, negative string) string {
	size := math.Abs(v)
	text := strconv.FormatFloat(size, 'f', max(0, decimals(step)), 64) + "°"
	switch {
	case size < step/2 || size > 180-step/2:
		return text
	case v > 0:
		return text + positive
	}
	return text + negative
}

// logTicks returns powers of ten, with their doubles and fivefolds if there
// is room, and zero if the axis shows it.
func (s scale) logTicks(gap float64) []tick {
	decades := (s.hi - s.lo) * gap
	multiples := []float64{1}
	if decades <= 0.35 || s.hi-s.lo < 2 {
		multiples = []float64{1, 2, 5}
	}
	var ticks []tick
	from := math.Floor(s.lo)
	if s.zero >= s.lo {
		ticks = append(ticks, tick{0, "0"})
		from = s.zero + math.Ceil(decades)
	}
	for power := from; power <= s.hi; power += math.Ceil(decades) {
		for _, m := range multiples {
			v := m * math.Pow(10, power)
			if at := math.Log10(v); s.lo <= at && at <= s.hi {
				ticks = append(ticks, tick{v, s.format(v, v, v)})
			}
		}
	}
	return ticks
}
