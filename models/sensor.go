package models

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Sensor measures the object's position: the states named x, y and z.
//
// Measure, Draw and Locate are for a sensor that has passed [Sensor.Check]. Their
// slices must have a value for each axis, or they may panic.
type Sensor struct {
	// SD is the standard deviation of each measured value; 0 means exact. The
	// values are the positions, in metres, or for a radar the range in metres and
	// the bearing and, on three axes, the elevation in degrees.
	SD []float64
	// Site is the position of a radar. It is nil for a sensor of position.
	Site []float64
}

// Check reports what is wrong with s as a sensor of the given states.
func (s Sensor) Check(states []string) error {
	axes := len(Positions(states))
	switch {
	case axes == 0:
		return errors.New("a sensor needs a state named x")
	case len(s.SD) != axes:
		return fmt.Errorf("the sensor has %d standard deviations for %d axes", len(s.SD), axes)
	case s.Site != nil && axes < 2:
		return errors.New("a radar needs 2 or 3 axes")
	case s.Site != nil && len(s.Site) != axes:
		return fmt.Errorf("the radar's site has %d coordinates for %d axes", len(s.Site), axes)
	case !linalg.Column(s.Site).Finite():
		return fmt.Errorf("the radar's site %v is not finite", s.Site)
	}
	for _, sd := range s.SD {
		if !(sd >= 0) || math.IsInf(sd, 0) {
			return fmt.Errorf("the sensor has the standard deviation %g", sd)
		}
	}
	return nil
}

// Measure sets dst to what s would report of an object at the given position
// if it had no noise. A bearing is clockwise from north (y), in [0, 360).
func (s Sensor) Measure(dst, position []float64) {
	if s.Site == nil {
		copy(dst, position)
		return
	}
	east, north := position[0]-s.Site[0], position[1]-s.Site[1]
	ground := math.Hypot(east, north)
	dst[0], dst[1] = ground, math.Mod(math.Atan2(east, north)/degree+360, 360)
	if len(s.Site) == 3 {
		up := position[2] - s.Site[2]
		dst[0], dst[2] = math.Hypot(ground, up), math.Atan2(up, ground)/degree
	}
}

// Draw is [Sensor.Measure] with the sensor's noise. A radar's values stay in
// their ranges: noise that would make the range negative, or carry the elevation
// past the vertical, gives the same point seen the other way.
func (s Sensor) Draw(dst, position []float64, src rand.Source) {
	noise := rand.New(src)
	s.Measure(dst, position)
	for i, sd := range s.SD {
		dst[i] += sd * noise.NormFloat64()
	}
	if s.Site == nil {
		return
	}
	if dst[0] < 0 || dst[1] < 0 || dst[1] >= 360 || len(s.Site) == 3 && math.Abs(dst[2]) > 90 {
		var point [3]float64
		s.Locate(point[:], dst)
		s.Measure(dst, point[:])
	}
}

// Locate is the inverse of [Sensor.Measure].
func (s Sensor) Locate(dst, values []float64) {
	if s.Site == nil {
		copy(dst, values)
		return
	}
	ground := values[0]
	east, north := math.Sincos(values[1] * degree)
	if len(s.Site) == 3 {
		up, level := math.Sincos(values[2] * degree)
		dst[2], ground = s.Site[2]+ground*up, ground*level
	}
	dst[0], dst[1] = s.Site[0]+ground*east, s.Site[1]+ground*north
}

const degree = math.Pi / 180
