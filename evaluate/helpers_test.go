package evaluate_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cmtraj/cmtraj/evaluate"
	"github.com/cmtraj/cmtraj/scenario"
	"github.com/cmtraj/cmtraj/tracks"
)

// crossing has a waypoint, a steered last leg and correlated ends.
const crossing = `
time = { steps = 24, dt = 5 }
motion = { q = 0.02 }
origin = { position = [0, 0], position_sd = 20, velocity = [6, 3], velocity_sd = 1 }
waypoint = [{ name = "gate", step = 12, position = [380, 220], position_sd = 15 }]
destination = { position = [800, 60], position_sd = 25 }
correlation = [{ between = ["origin", "destination"], rho = 0.5 }]
model = { class = "cml-waypoint", steering = [3, 1] }
sensor = { sd = 4 }
simulate = { runs = 200 }
`

// fork has two destinations, each with two arrival times.
const fork = `
time = { dt = 5 }
motion = { q = 0.02 }
origin = { position = [0, 0], position_sd = 10, velocity = [6, 0], velocity_sd = 1 }
destination = [
	{ name = "north", position = [600, 200], position_sd = 20, arrival = [90, 110] },
	{ name = "south", position = [600, -200], position_sd = 20, arrival = [80, 120], prior = 2 },
]
sensor = { sd = 4 }
simulate = { runs = 200 }
`

const free = `
time = { dt = 1 }
motion = { q = [1, 1] }
model = { class = "markov" }
sensor = { sd = 0.5 }
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(text string, settings ...string) *scenario.Scenario {
	return must(scenario.Parse("test.toml", []byte(text), settings...))
}

func run(t *testing.T, study *evaluate.Study) *evaluate.Result {
	t.Helper()
	scores, _, err := study.Run(t.Context(), evaluate.Work{})
	if err != nil {
		t.Fatal(err)
	}
	return must(scores.Result())
}

func find(t *testing.T, r *evaluate.Result, name string) evaluate.Performance {
	t.Helper()
	i := slices.IndexFunc(r.Predictors, func(p evaluate.Performance) bool { return p.Name == name })
	if i < 0 {
		t.Fatalf("there is no predictor %q", name)
	}
	return r.Predictors[i]
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g ± %g", what, got, want, tolerance)
	}
}

// setOf returns tracks in the plane that have n fixes, one a second.
func setOf(count, n int, position func(track int, time float64) (x, y float64)) *tracks.Set {
	set := &tracks.Set{Coordinates: tracks.Cartesian, Axes: 2}
	for i := range count {
		track := tracks.Track{Name: fmt.Sprint(i)}
		for k := range n {
			x, y := position(i, float64(k))
			track.Fixes = append(track.Fixes, tracks.Fix{Time: float64(k), Values: [3]float64{x, y, math.NaN()}})
		}
		set.Tracks = append(set.Tracks, track)
	}
	return set
}
