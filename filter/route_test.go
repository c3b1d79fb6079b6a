package filter_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

// forkConfig has two routes that run east for 500 m at 10 m/s, and then turn north
// or south for as far. A third destination lies to the west, and has no route.
func forkConfig(t *testing.T, priors [3]float64) filter.Config {
	t.Helper()
	motion, _ := models.NCV(0.1, 0.1)
	j := &models.Journey{Motion: motion}
	var routes models.Routes
	for i, end := range []struct {
		name string
		x, y float64
	}{{"north", 500, 500}, {"south", 500, -500}, {"west", -1500, 0}} {
		place := models.Gaussian{Mean: []float64{end.x, end.y}, Cov: mat.NewSymDense(2, []float64{100, 0, 0, 100})}
		j.Destinations = append(j.Destinations, models.Destination{
			Anchor: models.Anchor{Name: end.name, Given: []int{0, 2}, Gaussian: place},
			Prior:  priors[i], Arrival: models.ArrivalSpeed{Speed: 10, Spread: 0.2},
		})
		mean := mat.NewDense(21, 4, nil)
		for k := range 21 {
			mean.SetRow(k, []float64{50 * float64(min(k, 10)), 0, end.y / 10 * float64(max(k-10, 0)), 0})
		}
		routes.Routes = append(routes.Routes, models.Route{
			Destination: end.name, Weight: float64(1 + i), Tracks: 1, Duration: 100, Mean: mean, Ends: mat.NewSymDense(8, nil), Q: []float64{0.1, 0.1},
		})
	}
	routes.Routes = routes.Routes[:2]
	prepared, err := filter.NewRoutes(&routes)
	if err != nil {
		t.Fatal(err)
	}
	return filter.Config{Journey: j, Routes: prepared, Sensor: models.Sensor{SD: []float64{1, 1}}}
}

// alongFork returns a tracker that has seen a fix every 2 s at a steady velocity from the origin.
func alongFork(t *testing.T, c filter.Config, vx, vy, until float64) *filter.Tracker {
	t.Helper()
	tracker, err := filter.NewTracker(c)
	for time := 0.0; time <= until && err == nil; time += 2 {
		_, err = tracker.Update(filter.Fix{Time: time, Values: []float64{vx * time, vy * time}})
	}
	if err != nil {
		t.Fatal(err)
	}
	return tracker
}

func TestRoutesForecastATurnAndKeepThePriorsUntilIt(t *testing.T) {
	tracker := alongFork(t, forkConfig(t, [3]float64{3, 1, 0}), 10, 0, 20)
	north := tracker.Intents(nil)[0]
	if math.Abs(north.Probability-0.75) > 1e-9 || math.Abs(north.Arrival-100) > 0.01 || !(north.Early < 95 && north.Late > 105) {
		t.Errorf("intent %+v", north)
	}
	f, err := tracker.Forecast([]float64{20, 40, 75, 500})
	if err != nil {
		t.Fatal(err)
	}
	for k, want := range [][]float64{{200, 10, 0, 0}, {400, 10, 0, 0}, {500, 0, 250, 10}, {500, 0, 500, 0}} {
		if got := f.Given[0].States[k].Mean; !mat.EqualApprox(mat.NewVecDense(4, got), mat.NewVecDense(4, want), 1e-4) {
			t.Errorf("state %d is %v, want %v", k, got, want)
		}
	}
	if end := f.Overall[3]; math.Abs(end.Mean[2]-250) > 0.01 || end.Cov.At(2, 2) < 0.75*0.25*1e6 {
		t.Errorf("the mixture ends at y = %g with variance %g", end.Mean[2], end.Cov.At(2, 2))
	}
	if arrival, err := tracker.OnArrival("south"); err != nil || math.Abs(arrival.Mean[2]+500) > 0.01 || math.Abs(arrival.Mean[3]+10) > 0.01 {
		t.Errorf("arrives as %v: %v", arrival.Mean, err)
	}
}

func TestAnObjectAtRestKeepsTheDestinationThatItReached(t *testing.T) {
	c := forkConfig(t, [3]float64{1, 1, 1})
	tracker := alongFork(t, c, 10, 0, 50)
	for time := 52.0; time <= 1000; time += 2 {
		if _, err := tracker.Update(filter.Fix{Time: time, Values: []float64{500, min(10*(time-50), 470)}}); err != nil {
			t.Fatal(err)
		}
		settled := time > 130 // the estimate of the velocity takes a while to die down
		if north := tracker.Intents(nil)[0]; settled && (north.Probability < 0.99 || north.Arrival > time+3) {
			t.Fatalf("at %g s: %+v", time, north)
		}
	}
}

func TestRoutesLeaveRoomForOtherDestinations(t *testing.T) {
	c := forkConfig(t, [3]float64{1, 1, 1})
	if west := alongFork(t, c, -10, 0, 60).Intents(nil)[2]; west.Probability < 0.95 || math.Abs(west.Arrival-150) > 10 {
		t.Errorf("a destination with no route: %+v", west)
	}
	c.Other = 0.05
	if other := alongFork(t, c, -30, 40, 60).Intents(nil)[3]; other.Probability < 0.95 {
		t.Errorf("none of them: %+v", other)
	}
	c.Other, c.Known = 0, "west"
	if intents := alongFork(t, c, 10, 0, 20).Intents(nil); len(intents) != 1 || math.Abs(intents[0].Probability-1) > 1e-12 || !(intents[0].Arrival > 100) {
		t.Errorf("told a destination with no route: %+v", intents)
	}
}

func TestRoutesLeaveThePastToTheFreeMotion(t *testing.T) {
	routed := forkConfig(t, [3]float64{1, 1, 0})
	routed.Smooth = true
	free := filter.Config{Journey: &models.Journey{Motion: routed.Journey.Motion, Class: models.ClassMarkov}, Sensor: routed.Sensor, Smooth: true}
	got, err := alongFork(t, routed, 9, 1, 20).Smoothed()
	want, _ := alongFork(t, free, 9, 1, 20).Smoothed()
	if err != nil || !mat.EqualApprox(got[4].Cov, want[4].Cov, 1e-6) {
		t.Errorf("got %v and %v, want %v", got[4].Cov, err, want[4].Cov)
	}
}

func TestRoutesRefuseAJourneyThatDoesNotSuitThem(t *testing.T) {
	for want, spoil := range map[string]func(*models.Journey){
		"continuous time": func(j *models.Journey) { j.Motion, _ = models.PiecewiseNCV(1, 1, 1) },
		"has destinations": func(j *models.Journey) {
			j.Origin = &models.Gaussian{Mean: make([]float64, 4), Cov: mat.NewSymDense(4, nil)}
		},
	} {
		c := forkConfig(t, [3]float64{1, 1, 1})
		spoil(c.Journey)
		if _, err := filter.NewTracker(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
