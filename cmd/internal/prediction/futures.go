package prediction

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/cmd/internal/scene"
	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/plotting"
	"github.com/cmtraj/cmtraj/predict"
)

// futuresOf returns a forecast's representative paths, and its regions at the times
// that pick chooses. A part that cannot be had is left out of the picture.
func (j *job) futuresOf(f *predict.Follower, ahead *forecast, pick func([]float64) []float64) (futures []plotting.Future, regions []plotting.Region) {
	const mostSteps = 80
	sc, times := j.scene(), underWay(f, ahead.times)
	if len(times) == 0 {
		return nil, nil
	}
	steps := append([]float64{ahead.now}, choose(times, scene.Spread(len(times), mostSteps))...)
	mostPaths := 8
	if parts, _ := ahead.Densities(steps[:1], 2); len(parts) == 1 {
		mostPaths = 1 // More would show a fork where there is none.
	}
	paths, _ := ahead.Paths(steps, mostPaths)
	// A path stands for all that pass near it, wherever they are bound. It keeps the
	// name of its destination if that can account for most of its weight.
	support := map[string]float64{}
	for _, intent := range f.Intents(nil) {
		support[intent.Destination] = intent.Probability
	}
	for _, path := range paths {
		support[path.Destination] -= 0.75 * path.Weight
	}
	for _, path := range paths {
		future := plotting.Future{Probability: path.Weight}
		if support[path.Destination] >= 0 && path.Destination != filter.Other {
			future.Destination = path.Destination
		}
		for k, time := range steps {
			future.Path = append(future.Path, sc.Reported(time, path.States.RawRowView(k)))
		}
		futures = append(futures, future)
	}
	return futures, regionsOf(ahead.Mixture, pick(steps), 0.5, 0.95)
}

// regionsGiven returns the 95% regions on the way to each likely destination, if there are several ways to draw.
func regionsGiven(f *predict.Follower, ahead *forecast) map[string][]plotting.Region {
	if len(ahead.Given) < 2 {
		return nil
	}
	times := sweptTimes(append([]float64{ahead.now}, underWay(f, ahead.times)...))
	regions := map[string][]plotting.Region{}
	for _, branch := range ahead.Given {
		if given, err := ahead.Towards(branch.Destination); err == nil {
			regions[branch.Destination] = regionsOf(given, times, 0.95)
		}
	}
	return regions
}

// regionsOf returns a mixture's regions for a picture, or none if they cannot be had.
func regionsOf(m *predict.Mixture, times []float64, levels ...float64) (regions []plotting.Region) {
	found, _ := m.Regions(times, levels)
	for _, r := range found {
		regions = append(regions, plotting.Region{Time: r.Time, Level: r.Level, Rings: slices.Concat(r.Polygons...)})
	}
	return regions
}

// underWay returns the times up to a late arrival at any likely destination.
func underWay(f *predict.Follower, times []float64) []float64 {
	const likely = 0.05
	end := math.Inf(-1)
	for _, intent := range f.Intents(nil) {
		if intent.Probability >= likely && !math.IsNaN(intent.Late) {
			end = max(end, intent.Late)
		}
	}
	if n := slices.IndexFunc(times, func(t float64) bool { return t > end }); n > 0 {
		return times[:n+1]
	}
	return times
}

// sweptTimes returns enough times to trace the ground that regions sweep. They are
// closer at first, when the regions are small.
func sweptTimes(times []float64) []float64 {
	const n = 32
	var indices []int
	for i := range n {
		indices = append(indices, int(math.Pow(float64(i)/(n-1), 1.5)*float64(len(times)-1)))
	}
	return choose(times, slices.Compact(indices))
}

func choose[T any](items []T, indices []int) []T {
	chosen := make([]T, len(indices))
	for i, k := range indices {
		chosen[i] = items[k]
	}
	return chosen
}

// towards returns the moments given a destination, if it has its own. The mean of
// the ways to two places leads to neither.
func (f *forecast) towards(destination string) []models.Gaussian {
	for _, branch := range f.Given {
		if branch.Destination == destination {
			return branch.States
		}
	}
	return f.Overall
}
