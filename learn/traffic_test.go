package learn_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/learn"
	"github.com/cmtraj/cmtraj/models"
)

// way is a bent path from the origin to a destination 1,000 m away, which no
// straight bridge follows. It takes about 100 s.
type way struct {
	name   string
	x, y   float64
	bulge  float64
	climbs float64
}

var ways = []way{{"north", 0, 1000, 250, 50}, {"north", 0, 1000, -250, 50}, {"east", 1000, 0, -200, 120}}

// at returns the position after the share s of the way, moved aside by some metres.
func (w way) at(s, aside float64) []float64 {
	across := (w.bulge + aside) * math.Sin(math.Pi*s) / 1000
	return []float64{s*w.x + across*w.y, s*w.y - across*w.x, w.climbs * s}
}

// travel returns a track along w with a fix every 4 s, and a sensor's noise of 1 m.
func (w way) travel(rng *rand.Rand, axes int, duration float64) learn.Track {
	track := learn.Track{Destination: w.name}
	aside, steps := 15*rng.NormFloat64(), math.Round(duration/4)
	for k := 0.0; k <= steps; k++ {
		p := w.at(k/steps, aside)[:axes]
		for i := range p {
			p[i] += rng.NormFloat64()
		}
		track.Times, track.Positions = append(track.Times, k*duration/steps), append(track.Positions, p)
	}
	return track
}

// traffic returns n tracks, which take the ways in turn.
func traffic(seed uint64, n, axes int) []learn.Track {
	rng := rand.New(rand.NewPCG(seed, 0))
	tracks := make([]learn.Track, n)
	for i := range tracks {
		tracks[i] = ways[i%len(ways)].travel(rng, axes, 100*math.Exp(0.05*rng.NormFloat64()))
		tracks[i].Name = fmt.Sprint(i)
	}
	return tracks
}

func fit(t *testing.T, tracks []learn.Track, options learn.Options) *learn.Result {
	t.Helper()
	r, err := learn.Fit(context.Background(), tracks, options)
	must(t, err)
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// configOf returns the tracker of a result, and that of its plain bridge.
func configOf(t *testing.T, r *learn.Result) (routed, plain filter.Config) {
	t.Helper()
	journey, err := r.Journey()
	must(t, err)
	plain = filter.Config{Journey: journey, Sensor: r.Sensor, Gate: r.Gate}
	routed = plain
	routed.Routes, err = filter.NewRoutes(r.Routes)
	must(t, err)
	return routed, plain
}

// score is how a tracker forecast the rest of a track.
type score struct {
	// miss is the mean distance, and covered the share of fixes within the 95% ellipse of x and y.
	miss, covered float64
	likeliest     filter.Intent
}

// forecast gives a tracker the fixes from first to before cut.
func forecast(t *testing.T, c filter.Config, track learn.Track, first, cut int) (s score) {
	t.Helper()
	tracker, err := filter.NewTracker(c)
	must(t, err)
	for k := first; k < cut; k++ {
		_, err := tracker.Update(filter.Fix{Time: track.Times[k], Values: track.Positions[k]})
		must(t, err)
	}
	f, err := tracker.Forecast(track.Times[cut:])
	must(t, err)
	for k, g := range f.Overall {
		truth, n := track.Positions[cut+k], float64(len(f.Overall))
		if len(truth) == 1 {
			s.miss += math.Abs(truth[0]-g.Mean[0]) / n
			continue
		}
		x, y := truth[0]-g.Mean[0], truth[1]-g.Mean[2]
		xx, xy, yy := g.Cov.At(0, 0), g.Cov.At(0, 2), g.Cov.At(2, 2)
		if s.miss += math.Hypot(x, y) / n; yy*x*x-2*xy*x*y+xx*y*y <= 5.991*(xx*yy-xy*xy) {
			s.covered += 1 / n
		}
	}
	for _, intent := range tracker.Intents(nil) {
		if intent.Probability > s.likeliest.Probability {
			s.likeliest = intent
		}
	}
	return s
}

// draw returns n tracks of a mixture of models, each until it arrives.
func draw(t *testing.T, mixture []models.Hypothesis, times []float64, sd float64, seed uint64, n int) []learn.Track {
	t.Helper()
	sampler, err := models.NewSampler(mixture, times)
	must(t, err)
	paths := make([]models.Path, n)
	must(t, sampler.Paths(paths, seed, 0))
	rng := rand.New(rand.NewPCG(seed, 1))
	tracks := make([]learn.Track, n)
	for i, path := range paths {
		h := mixture[path.Hypothesis]
		tracks[i].Destination = h.Destination
		for k := 0; k < len(times) && times[k] <= h.Model.End(); k++ {
			var p []float64
			for _, j := range models.Positions(h.Model.States()) {
				p = append(p, path.States.At(k, j)+sd*rng.NormFloat64())
			}
			tracks[i].Times, tracks[i].Positions = append(tracks[i].Times, times[k]), append(tracks[i].Positions, p)
		}
	}
	return tracks
}
