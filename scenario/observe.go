package scenario

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cmtraj/cmtraj/tracks"
)

// Observe draws the fix that the scenario's sensor reports of a state in the
// working frame. Its coordinates are those of [Scenario.TrackOptions].
func (s *Scenario) Observe(time float64, state []float64, src rand.Source) (tracks.Fix, error) {
	switch err := s.check(); {
	case err != nil:
		return tracks.Fix{}, err
	case s.Sensor == nil:
		return tracks.Fix{}, errors.New("observing needs a [sensor] table, with sd, the error of a fix in metres")
	case len(state) != len(s.States):
		return tracks.Fix{}, fmt.Errorf("the state has %d components, but the scenario's has %d", len(state), len(s.States))
	case src == nil:
		return tracks.Fix{}, errors.New("observing needs a random source")
	}
	nan := math.NaN()
	fix := tracks.Fix{Time: time, Values: [3]float64{nan, nan, nan}}
	var position, here [3]float64
	axes := len(s.Sensor.SD)
	for i, name := range s.States {
		switch name {
		case "x", "y", "z":
			position[name[0]-'x'] = state[i]
		}
	}
	if s.Frame == nil || s.readings != 0 {
		if s.Sensor.Draw(fix.Values[:axes], position[:axes], src); s.Sensor.VelocitySD != nil {
			fix.Velocity = s.Sensor.DrawVelocity(s.States, state, src)
		}
		return fix, nil
	}
	s.Sensor.Draw(fix.Values[:axes], here[:axes], src) // the error, east and north at the object
	dx, dy := s.Frame.Unproject(position[0], position[1]).ToFrame.Apply(fix.Values[0], fix.Values[1])
	seen := s.Frame.Unproject(position[0]+dx, position[1]+dy)
	fix.Values = [3]float64{seen.Lat, seen.Lon, position[2] + fix.Values[2]}
	if s.Sensor.VelocitySD != nil {
		local, vx, vy := slices.Clone(state), slices.Index(s.States, "vx"), slices.Index(s.States, "vy")
		local[vx], local[vy] = seen.ToLocal.Apply(state[vx], state[vy])
		fix.Velocity = s.Sensor.DrawVelocity(s.States, local, src)
	}
	return fix, nil
}
