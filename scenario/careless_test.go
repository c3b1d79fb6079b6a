package scenario

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/tracks"
)

func errorOf[T any](_ T, err error) error { return err }

func TestCarelessCallsGetErrors(t *testing.T) {
	walker, unread, src := ok(Load("walker")), new(Scenario), models.SensorSource(1, 0)
	for i, c := range []struct {
		err  error
		says string
	}{
		{errorOf(unread.Hypotheses()), "scenario.Load"},
		{errorOf(unread.Export()), "scenario.Load"},
		{errorOf(unread.Predictor(PredictOptions{})), "scenario.Load"},
		{errorOf(walker.Times(nil)), "hypotheses"},
		{errorOf(walker.Observe(0, []float64{1}, src)), "1 components"},
		{errorOf(walker.Observe(0, make([]float64, 4), nil)), "random source"},
		{errorOf(ok(Load("walker", "sensor=")).Observe(0, make([]float64, 4), src)), "[sensor]"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.says) {
			t.Errorf("call %d: the error is %v, want one that says %q", i, c.err, c.says)
		}
	}
}

const freeMotion = "time.dt = 1\nmotion.q = 1\nsensor.sd = 5\nmodel.class = 'markov'"

func TestImpossibleFixSetsNeitherClockNorFrame(t *testing.T) {
	nan := math.NaN()
	f := ok(ok(parse(t, freeMotion).Predictor(PredictOptions{Coordinates: tracks.Geographic})).Follow(tracks.Clock{}, ""))
	fix := func(time, lat, lon float64) tracks.Fix {
		return tracks.Fix{Time: time, Values: [3]float64{lat, lon, nan}}
	}
	for _, bad := range []tracks.Fix{fix(math.Inf(1), 50, 1), fix(nan, 50, 1), fix(3, 200, 1), fix(3, 50, nan), fix(3, nan, 1)} {
		if _, err := f.Update(bad); err == nil {
			t.Errorf("%v was taken", bad)
		}
	}
	ok(f.Update(fix(7, 50, 1)))
	var g models.Gaussian
	if err := f.Estimate(&g); err != nil || f.Zero() != 7 || !(math.Hypot(g.Mean[0]-1, g.Mean[2]-50) < 1e-9) {
		t.Errorf("time zero is %g and the estimate %v, with the error %v", f.Zero(), g.Mean, err)
	}
}

func TestFeedTakesDefaultsForNegativeOptions(t *testing.T) {
	feed := ok(parse(t, freeMotion).Predictor(PredictOptions{})).Feed(FeedOptions{Idle: -1, MaxTracks: -1})
	if want := (FeedOptions{Idle: 3600, MaxTracks: 50_000}); feed.options != want {
		t.Errorf("the options are %v, want %v", feed.options, want)
	}
}

func TestFollowTogetherSaysWhyItCannot(t *testing.T) {
	p := ok(ok(Load("walker")).Predictor(PredictOptions{}))
	_, _, err := p.FollowTogether([]tracks.Track{{Name: "a", Fixes: []tracks.Fix{{SD: 2, HasSD: true}}}})
	if !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), "accuracy of its own") {
		t.Errorf("the error is %v", err)
	}
}
