package predict

import (
	"slices"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

// Mixture is a [filter.Mixture] on a track's own clock. Its results are in the form
// that [Predictor.States] names. It does not change when its follower takes more
// fixes, and is safe for concurrent use.
type Mixture struct {
	plane *filter.Mixture
	// from is the follower as it was, for its clock and its frame.
	from Follower
}

// Mixture returns the forecast from the fixes so far.
func (f *Follower) Mixture() (*Mixture, error) {
	if f.tracker == nil {
		return nil, filter.ErrUndetermined
	}
	if f.company.neighbours != nil {
		f.tracker.SetNeighbours(f.near)
	}
	plane, err := f.tracker.Mixture()
	if err != nil {
		return nil, err
	}
	return &Mixture{plane, *f}, nil
}

// Towards is [filter.Mixture.Towards].
func (m *Mixture) Towards(destination string) (*Mixture, error) {
	plane, err := m.plane.Towards(destination)
	if err != nil {
		return nil, err
	}
	return &Mixture{plane, m.from}, nil
}

// Moments returns the mean and covariance of the state at the given times, from the latest fix on.
func (m *Mixture) Moments(times []float64) (filter.Forecast, error) {
	forecast, err := m.plane.Moments(m.from.onModelClock(times, m.plane.Time))
	m.from.localise(forecast.Overall...)
	for _, branch := range forecast.Given {
		m.from.localise(branch.States...)
	}
	return forecast, err
}

// Densities is [filter.Mixture.Densities].
func (m *Mixture) Densities(times []float64, most int) ([]filter.Density, error) {
	all, err := m.plane.Densities(m.from.onModelClock(times, m.plane.Time), most)
	for _, d := range all {
		m.from.localise(d.States...)
	}
	return all, err
}

// Paths is [filter.Mixture.Paths]. With no times there are no paths.
func (m *Mixture) Paths(times []float64, k int) ([]models.Representative, error) {
	if len(times) == 0 {
		return nil, nil
	}
	paths, err := m.plane.Paths(m.from.onModelClock(times, m.plane.Time), k)
	for _, path := range paths {
		for i := 0; i < len(times) && m.from.earth != nil; i++ {
			m.from.earth.ToLocal(path.States.RawRowView(i), nil)
		}
	}
	return paths, err
}

// Regions is [filter.Mixture.Regions]. On the Earth a point is (longitude, latitude),
// with the longitude in [-180, 180]: a ring is not cut at the antimeridian.
func (m *Mixture) Regions(times, levels []float64) ([]filter.Region, error) {
	regions, err := m.plane.Regions(m.from.onModelClock(times, m.plane.Time), levels)
	for i := range regions {
		regions[i].Time = times[i/len(levels)]
		if m.from.frame == nil {
			continue
		}
		for _, ring := range slices.Concat(regions[i].Polygons...) {
			for k, p := range ring {
				at := m.from.frame.Unproject(p[0], p[1])
				ring[k] = [2]float64{at.Lon, at.Lat}
			}
		}
	}
	return regions, err
}
