package learn_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/internal/density"
	"github.com/cmtraj/cmtraj/learn"
	"github.com/cmtraj/cmtraj/models"
)

// scatteredFlights returns tracks that come from anywhere, each at a speed of its own, and
// fly to one of three airports. No two share a route. All fly the last 1,000 m at one
// low speed, so a pace does not carry on as the routes would have it. One in ten meets a strong wind.
func scatteredFlights(seed uint64, n int) []learn.Track {
	rng, tracks := rand.New(rand.NewPCG(seed, 7)), make([]learn.Track, n)
	for i := range tracks {
		end := [][2]float64{{0, 0}, {3000, 500}, {1000, 2500}}[i%3]
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		far, wind := 2000+3000*rng.Float64(), 60*rng.NormFloat64()*float64(1+5*(rng.IntN(10)/9))
		speed, steps, late := 10*math.Exp(0.4*rng.NormFloat64()), math.Round(far/150), 0.03*rng.NormFloat64()
		tracks[i].Destination = string(rune('A' + i%3))
		for k := 0.0; k <= steps; k++ {
			s := k / steps
			left, aside := far*(1-s), wind*math.Sin(math.Pi*s)*s
			tracks[i].Times = append(tracks[i].Times, (min(far-left, far-1000)/speed+max(1000-left, 0)/5)*(1+late*s*s))
			tracks[i].Positions = append(tracks[i].Positions, []float64{end[0] + left*cos - aside*sin + rng.NormFloat64(), end[1] + left*sin + aside*cos + rng.NormFloat64()})
		}
	}
	return tracks
}

var fitOfFlights = sync.OnceValues(func() (*learn.Result, error) {
	return learn.Fit(context.Background(), scatteredFlights(1, 60), learn.Options{Routes: 60})
})

// outcomes are means over forecasts from cuts all along some tracks.
type outcomes struct{ miss, logLoss, in50, in95, onTime float64 }

func outcomesOf(t *testing.T, r *learn.Result, tracks []learn.Track, told bool) (o outcomes) {
	t.Helper()
	config, _ := configOf(t, r)
	share := 1 / float64(len(tracks))
	for i, track := range tracks {
		if told {
			config.Known = track.Destination
		}
		n := len(track.Times)
		cut := 2 + i*7%(n-3)
		tracker, err := filter.NewTracker(config)
		must(t, err)
		for k := range cut {
			_, err := tracker.Update(filter.Fix{Time: track.Times[k], Values: track.Positions[k]})
			must(t, err)
		}
		o.miss += share * forecast(t, config, track, 0, cut).miss
		mixture, err := tracker.Mixture()
		must(t, err)
		for _, intent := range mixture.Intents {
			if intent.Destination == track.Destination {
				if o.logLoss -= share * math.Log(intent.Probability); intent.Early <= track.Times[n-1] && track.Times[n-1] <= intent.Late {
					o.onTime += share
				}
			}
		}
		later := cut + i%(n-cut)
		densities, err := mixture.Densities(track.Times[later:later+1], 32)
		must(t, err)
		var components []density.Component
		for _, d := range densities {
			g := d.States[0]
			components = append(components, density.Component{
				Weight: d.Weight, Dof: d.Dof, Centre: [3]float64{g.Mean[0], g.Mean[2]},
				Scale: [3][3]float64{{g.Cov.At(0, 0), g.Cov.At(0, 2)}, {g.Cov.At(0, 2), g.Cov.At(2, 2)}},
			})
		}
		whole, err := density.New(2, components)
		must(t, err)
		rank := whole.Rank([3]float64{track.Positions[later][0], track.Positions[later][1]})
		o.in50, o.in95 = o.in50+share*(1-math.Floor(min(rank/0.5, 1))), o.in95+share*(1-math.Floor(min(rank/0.95, 1)))
	}
	return o
}

func TestWhatIsLearnedBesideTheRoutesHelpsOnNewTracks(t *testing.T) {
	t.Parallel()
	r, err := fitOfFlights()
	must(t, err)
	bare, routes, tracks := *r, *r.Routes, scatteredFlights(2, 300)
	routes.Correction, routes.Choice, routes.Classifier, bare.Routes = nil, nil, nil, &routes
	with, without := outcomesOf(t, r, tracks, true), outcomesOf(t, &bare, tracks, true)
	if t.Logf("told: %+v against %+v", with, without); with.miss > 0.9*without.miss {
		t.Error("the correction gains too little")
	}
	if math.Abs(with.in50-0.5) > 0.1 || math.Abs(with.in95-0.95) > 0.04 || math.Abs(with.onTime-0.9) > 0.07 {
		t.Error("the regions or the interval do not hold what they claim")
	}
	with, without = outcomesOf(t, r, tracks, false), outcomesOf(t, &bare, tracks, false)
	if t.Logf("not told: %+v against %+v", with, without); with.logLoss > 0.8*without.logLoss {
		t.Error("the logit gains too little")
	}
}

// Walkers cross a hall in lanes, and part at its far end: left from every other lane, and right from
// the rest. One route to each side cannot tell that, nor can the logit's own features.
func TestTheClassifierLearnsWhatTheRoutesMiss(t *testing.T) {
	t.Parallel()
	walkers := func(seed uint64) []learn.Track {
		rng, tracks := rand.New(rand.NewPCG(seed, 7)), make([]learn.Track, 120)
		for i := range tracks {
			lane, side := 40*float64(i%4)-60+3*rng.NormFloat64(), float64(i%2*2-1)
			tracks[i].Destination = string(rune('A' + i%2))
			for k := 0.0; k <= 20; k++ {
				turned := max(k-15, 0) / 5
				tracks[i].Times = append(tracks[i].Times, k)
				tracks[i].Positions = append(tracks[i].Positions, []float64{20*k + rng.NormFloat64(), lane + turned*(100*side-lane) + rng.NormFloat64()})
			}
		}
		return tracks
	}
	r := fit(t, walkers(1), learn.Options{Routes: 2})
	if o := outcomesOf(t, r, walkers(2), false); r.Routes.Classifier == nil || o.logLoss > 0.1 {
		t.Errorf("the log loss is %.3f, and the classifier is kept: %t", o.logLoss, r.Routes.Classifier != nil)
	}
}

func TestFewTracksGetNoCorrection(t *testing.T) {
	if r := fit(t, scatteredFlights(3, 12), learn.Options{}).Routes; r.Correction != nil || r.Choice != nil {
		t.Errorf("12 tracks gave a correction or the coefficients %v", r.Choice)
	}
}

func TestDamagedPartsAreRefused(t *testing.T) {
	r, err := fitOfFlights()
	must(t, err)
	for want, spoil := range map[string]func(*models.Routes){
		"the choice":           func(r *models.Routes) { r.Choice = []float64{1} },
		"the lateness":         func(r *models.Routes) { r.Lateness = []float64{1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0} },
		"the classifier needs": func(r *models.Routes) { r.Classifier = &models.Classifier{Weight: math.NaN()} },
		"the classifier:":      func(r *models.Routes) { r.Classifier = &models.Classifier{Destinations: []string{"A"}} },
		"unit":                 func(r *models.Routes) { r.Correction.Unit = math.NaN() },
		"network 1":            func(r *models.Routes) { r.Correction.Networks[0].Weights = nil },
	} {
		routes, correction := *r.Routes, *r.Routes.Correction
		routes.Correction, correction.Networks = &correction, slices.Clone(correction.Networks)
		spoil(&routes)
		if _, err := filter.NewRoutes(&routes); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
