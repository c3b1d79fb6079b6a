package scenario

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cmtraj/cmtraj/tracks"
)

// Observe draws the fix that the scenario's sensor, which it must have, reports
// of a state in the working frame. Its coordinates are those of [Scenario.TrackOptions].
func (s *Scenario) Observe(time float64, state []float64, noise *rand.Rand) tracks.Fix {
	nan := math.NaN()
	fix := tracks.Fix{Time: time, Values: [3]float64{nan, nan, nan}, SD: nan}
	var position, here [3]float64
	axes := len(s.Sensor.SD)
	for axis, name := range []string{"x", "y", "z"}[:axes] {
		position[axis] = state[slices.Index(s.States, name)]
	}
	if s.Frame == nil || s.Sensor.Site != nil {
		s.Sensor.Draw(fix.Values[:axes], position[:axes], noise)
		return fix
	}
	s.Sensor.Draw(fix.Values[:axes], here[:axes], noise) // the error, east and north at the object
	dx, dy := s.Frame.Unproject(position[0], position[1]).ToFrame.Apply(fix.Values[0], fix.Values[1])
	seen := s.Frame.Unproject(position[0]+dx, position[1]+dy)
	fix.Values = [3]float64{seen.Lat, seen.Lon, position[2] + fix.Values[2]}
	return fix
}
