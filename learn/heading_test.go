package learn_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/learn"
	"github.com/cmtraj/cmtraj/models"
)

// arc is a walk at 1.2 m/s that turns steadily, and climbs if it has three axes.
type arc struct{ heading, turn float64 }

func (a arc) at(time float64) []float64 {
	radius, angle := 1.2/a.turn, a.heading+a.turn*time
	return []float64{radius * math.Sin(angle), -radius * math.Cos(angle), 0.2 * time}
}

// arcs returns tracks that all turn left.
func arcs(n, fixes, axes int) [][]learn.Track {
	random, tracks := rand.New(rand.NewPCG(3, 4)), make([]learn.Track, n)
	for i := range tracks {
		a := arc{7 * random.Float64(), 0.15 + 0.15*random.Float64()}
		for k := range fixes {
			tracks[i].Times, tracks[i].Positions = append(tracks[i].Times, float64(k)/2), append(tracks[i].Positions, a.at(float64(k) / 2)[:axes])
		}
	}
	return [][]learn.Track{tracks}
}

var arcOptions = learn.HeadingOptions{Observe: 4, Predict: 6}

var learnedArcs = sync.OnceValues(func() (*learn.HeadingResult, error) {
	return learn.FitHeading(context.Background(), arcs(40, 14, 2), arcOptions)
})

// forecastAfter gives a tracker some fixes, and forecasts 3 s past the last.
func forecastAfter(r *learn.HeadingResult, gate float64, times []float64, at func(float64) []float64) []float64 {
	journey := &models.Journey{Motion: sure(models.NCV(r.Q...)), Class: models.ClassMarkov}
	tracker := sure(filter.NewTracker(filter.Config{Journey: journey, Sensor: r.Sensor, Heading: r.Heading, Gate: gate}))
	for _, time := range times {
		sure(tracker.Update(filter.Fix{Time: time, Values: at(time)[:len(r.Q)]}))
	}
	var position []float64
	mean := sure(tracker.Forecast([]float64{tracker.LatestArrival()})).Overall[0].Mean
	for axis := range r.Q {
		position = append(position, mean[2*axis])
	}
	return position
}

func TestHeadingFollowsATurnToEitherSide(t *testing.T) {
	r := sure(learnedArcs())
	if r.Tracks != 40 || r.Windows != 200 || r.Heading.Parameters().Dt != 0.5 {
		t.Errorf("got %d windows of %d tracks, with steps of %g s", r.Windows, r.Tracks, r.Heading.Parameters().Dt)
	}
	// Repeating the last step would miss by 1.4 m.
	for name, times := range map[string][]float64{
		"on the steps": {0, 0.5, 1, 1.5, 2}, "off the steps": {0, 0.13, 0.4, 0.77, 0.9, 1.22, 1.41, 1.7, 2}, "three fixes": {1, 1.5, 2},
	} {
		for _, a := range []arc{{1, 0.22}, {4, -0.22}} {
			if miss := floats.Distance(forecastAfter(r, 0, times, a.at), a.at(5)[:2], 2); !(miss < 0.35) {
				t.Errorf("%s, turning by %g: the forecast misses by %g m", name, a.turn, miss)
			}
		}
	}
}

func TestHeadingForgetsWhatCameBeforeAGapOrAJump(t *testing.T) {
	r, a := sure(learnedArcs()), arc{1, 0.22}
	want := forecastAfter(r, 0, []float64{20, 20.5, 21}, a.at)
	if got := forecastAfter(r, 0, []float64{0, 0.5, 1, 20, 20.5, 21}, a.at); !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("after a gap the forecast is %v, want %v", got, want)
	}
	jumping := func(time float64) []float64 {
		if time < 19 {
			return floats.AddTo(make([]float64, 3), a.at(time), []float64{500, 0, 0})
		}
		return a.at(time)
	}
	// The jump is believed at 20 s, where the filter's estimate stands in for the fix.
	if got := forecastAfter(r, 0.999999, []float64{17.5, 18, 18.5, 19, 19.5, 20, 20.5, 21}, jumping); !floats.EqualApprox(got, want, 1e-4) {
		t.Errorf("after a jump the forecast is %v, want %v", got, want)
	}
}

func TestHeadingRepeatsAndClimbs(t *testing.T) {
	one := sure(learn.FitHeading(t.Context(), arcs(10, 12, 3), learn.HeadingOptions{Observe: 4, Predict: 6, Workers: 1}))
	if !reflect.DeepEqual(one.Heading.Parameters(), sure(learn.FitHeading(t.Context(), arcs(10, 12, 3), arcOptions)).Heading.Parameters()) {
		t.Error("two fits differ")
	}
	if z := forecastAfter(one, 0, []float64{0, 0.5, 1, 1.5, 2}, arc{2, 0.2}.at)[2]; math.Abs(z-1) > 0.1 {
		t.Errorf("the height is forecast as %g, want 1", z)
	}
}

func TestAWildFixDoesNotSpoilAHeading(t *testing.T) {
	scenes, a := arcs(40, 14, 2), arc{1, 0.22}
	scenes[0][7].Positions[11][0] = 4e6
	r := sure(learn.FitHeading(t.Context(), scenes, arcOptions))
	if miss := floats.Distance(forecastAfter(r, 0, []float64{0.5, 1, 1.5, 2}, a.at), a.at(5)[:2], 2); r.Leaps != 2 || !(miss < 0.35) {
		t.Errorf("%d steps were left out, and the forecast misses by %g m", r.Leaps, miss)
	}
}

func TestHeadingSaysWhatItNeeds(t *testing.T) {
	for _, scenes := range [][][]learn.Track{nil, arcs(4, 30, 2), arcs(30, 9, 2)} {
		if _, err := learn.FitHeading(t.Context(), scenes, arcOptions); !errors.Is(err, learn.ErrTooFew) {
			t.Errorf("got %v", err)
		}
	}
	if _, err := learn.FitHeading(t.Context(), arcs(10, 12, 1), arcOptions); err == nil {
		t.Error("one axis was accepted")
	}
	if _, err := learn.FitHeading(t.Context(), arcs(5, 4, 2), learn.HeadingOptions{Observe: 2, Predict: 2}); err != nil {
		t.Errorf("the least that is allowed gave %v", err)
	}
}

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
