package prediction

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/cmtraj/cmtraj/cmd/internal/cli"
	"github.com/cmtraj/cmtraj/cmd/internal/outdir"
	"github.com/cmtraj/cmtraj/cmd/internal/scene"
	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/plotting"
	"github.com/cmtraj/cmtraj/predict"
	"github.com/cmtraj/cmtraj/tracks"
	"github.com/cmtraj/cmtraj/trips"
)

// chosenTracks is the number of tracks that get figures of their own by default.
const chosenTracks = 3

// drawnFixes bounds the fixes and the estimates in a figure of one track.
const drawnFixes = 4000

// drawn reports whether the k-th of a track's n fixes is drawn. The last always is.
func drawn(k, n int) bool { return (n-1-k)%(1+n/drawnFixes) == 0 }

// nowhere is a gap in a series, or the place of a candidate that has none.
var nowhere = plotting.Estimate{Point: plotting.Point{Time: math.NaN(), X: math.NaN(), Y: math.NaN(), Z: math.NaN()}}

func (j *job) scene() scene.Scene { return scene.New(j.scenario, j.predictor.Geographic()) }

// illustrate writes the figures and the report.
func (j *job) illustrate() error {
	report := plotting.Report{
		Title:    cmp.Or(j.scenario.Title, j.scenario.Name),
		Summary:  j.totals(),
		Warnings: append(j.set.Warnings(), j.warnings()...),
		Tables:   append([]plotting.Table{j.table(reportedTracks)}, j.encounterTables(reportedTracks)...),
		Scenario: j.scenario.TOML(),
	}
	if len(j.Figures.Formats) == 0 {
		return j.SaveReport(j.dir, "", report)
	}
	if len(j.set.Tracks) > 1 {
		overview := plotting.Overview{Title: report.Title, Space: j.scene().Space, Tracks: j.overall.sketches, TotalTracks: len(j.set.Tracks), Places: j.scene().Places()}
		overview.Encounters = j.drawnEncounters()
		if j.scenario.Routes != nil || j.scenario.Heading != nil {
			overview.Title = "Tracks and their forecasts" // the scenario's tells of its training tracks
		}
		if j.scenario.Trips != nil {
			overview.Title = "The latest trips and their forecasts"
		}
		report.Figures = overview.Figures()
	}
	var namer outdir.Namer
	chosen := j.chosen(chosenTracks)
	draw := func(_, i int) ([]plotting.Figure, error) { return j.figuresOf(chosen[i], report.Title), nil }
	err := cli.Ordered(j.env.Context, j.Workers, len(chosen), draw, func(i int, figures []plotting.Figure) error {
		suffix := "-" + namer.Name(chosen[i].Name)
		for _, f := range figures {
			if len(j.set.Tracks) > 1 {
				f.Name += suffix
			}
			report.Figures = append(report.Figures, f)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if report.Replay, err = j.replay(report.Title); err != nil {
		return err
	}
	return j.SaveReport(j.dir, "", report)
}

// chosen returns the tracks that get figures of their own: those asked for, or
// else n from the longer half.
func (j *job) chosen(n int) []*tracks.Track {
	var all []*tracks.Track
	for i := range j.set.Tracks {
		if track := &j.set.Tracks[i]; len(j.Show) == 0 || slices.Contains(j.Show, track.Name) {
			all = append(all, track)
		}
	}
	if len(j.Show) > 0 || len(all) <= n {
		return all
	}
	slices.SortStableFunc(all, func(a, b *tracks.Track) int { return cmp.Compare(len(b.Fixes), len(a.Fixes)) })
	var few []*tracks.Track
	for _, i := range scene.Spread(max(len(all)/2, n), n) {
		few = append(few, all[i])
	}
	return few
}

// figuresOf draws one track. One that has arrived has nothing left to forecast,
// so it also gets the forecast that its first half gave. A log has its next trip.
func (j *job) figuresOf(track *tracks.Track, title string) []plotting.Figure {
	whole := j.picture(track, title)
	if j.scenario.Trips != nil || !hasArrived(whole) {
		return whole.Figures()
	}
	firstHalf := *track
	firstHalf.Fixes = track.Fixes[:len(track.Fixes)/2]
	half := j.picture(&firstHalf, title)
	half.Title += ", from half-way"
	half.Truth = slices.DeleteFunc(slices.Clone(whole.Fixes), func(p plotting.Point) bool {
		return p.Time < firstHalf.Fixes[len(firstHalf.Fixes)-1].Time
	})
	figures := slices.DeleteFunc(half.Figures(), func(f plotting.Figure) bool { return f.Name == "intent" })
	for i := range figures {
		figures[i].Name = "halfway-" + figures[i].Name
		figures[i].Caption = "From the first half of the fixes alone; the true path is the second half. " + figures[i].Caption
	}
	return append(figures, whole.Figures()...)
}

// hasArrived reports whether, more likely than not, less than a twentieth of a
// journey is left.
func hasArrived(p plotting.Prediction) bool {
	const leastFixes = 6
	if len(p.Fixes) < leastFixes {
		return false
	}
	first, last := p.Fixes[0].Time, p.Fixes[len(p.Fixes)-1].Time
	chance := 0.0
	for _, c := range p.Candidates {
		if n := len(c.Intent); n > 0 && c.Intent[n-1].Arrival < last+(last-first)/19 {
			chance += c.Intent[n-1].Probability
		}
	}
	return chance > 0.5
}

// firstDrawn returns the index of the fix from which a track is drawn: in a log,
// that at which its latest trip began.
func (j *job) firstDrawn(track *tracks.Track) int { return j.startOfLatest(1, track) }

// startOfLatest returns the index of the fix at which the latest n trips of a log
// began. It is 0 for a track that is no log.
func (j *job) startOfLatest(n int, track *tracks.Track) int {
	if j.scenario.Trips == nil {
		return 0
	}
	detector, starts := trips.NewDetector(*j.scenario.Trips, nil, j.predictor.Geographic()), []float64{math.Inf(-1)}
	for _, fix := range track.Fixes {
		if begun := detector.Update(fix).Begun; len(begun) > 0 {
			starts = append(starts, begun[0].Time)
		}
	}
	start := starts[max(len(starts)-n, 0)]
	return sort.Search(len(track.Fixes), func(k int) bool { return track.Fixes[k].Time >= start })
}

// picture follows a track again, to draw it. If the track fails, which its
// rows have reported, the picture shows what there was until then.
func (j *job) picture(track *tracks.Track, title string) plotting.Prediction {
	sc := j.scene()
	p := plotting.Prediction{Title: title, Space: sc.Space, Truth: j.truth}
	if len(j.set.Tracks) > 1 {
		p.Title = "Track " + track.Name
	}
	f, err := j.follow(track)
	if err != nil {
		return p
	}
	history := map[string][]plotting.Intent{}
	var state models.Gaussian
	var intents []filter.Intent
	var times []float64
	first, stopped := j.firstDrawn(track), false
	for k, fix := range track.Fixes {
		out, err := f.Update(fix)
		if err != nil {
			continue
		}
		if k < first {
			continue
		}
		if _, phase := f.Trip(); stopped != (phase == trips.Stopped) {
			stopped = !stopped
			clear(history) // it was about another trip
		}
		times = append(times, fix.Time)
		if out.Status == filter.Rejected {
			p.Rejected = append(p.Rejected, sc.Fix(fix, j.set.Coordinates))
		}
		if out.Status == filter.Jump && len(p.Filtered) > 0 {
			p.Filtered = append(p.Filtered, nowhere) // the object did not travel this way
		}
		if !drawn(k-first, len(track.Fixes)-first) || f.Estimate(&state) != nil {
			continue
		}
		if out.Status != filter.Rejected && !fix.Empty() {
			p.Fixes = append(p.Fixes, sc.Fix(fix, j.set.Coordinates))
		}
		p.Filtered, intents = append(p.Filtered, sc.Estimate(fix.Time, state)), f.Intents(intents[:0])
		for _, in := range intents {
			history[in.Destination] = append(history[in.Destination], plotting.Intent{Time: fix.Time, Probability: in.Probability, Arrival: in.Arrival, ArrivalSD: in.ArrivalSD})
		}
	}
	if smoothed, err := f.Smoothed(); j.Smooth && err == nil {
		p.Smoothed = series(sc, times, smoothed[len(smoothed)-len(times):], drawnFixes)
	}
	if trip, phase := f.Trip(); j.scenario.Trips != nil {
		p.Title += fmt.Sprintf(", %s trip %d", [...]string{trips.Moving: "on", trips.Waiting: "waiting on", trips.Stopped: "stopped after"}[phase], trip)
	}
	j.addPlaces(&p, f, history)
	j.addForecasts(&p, f)
	return p
}

// addPlaces gives a picture the anchors, and the candidates that the track had.
func (j *job) addPlaces(p *plotting.Prediction, f *predict.Follower, history map[string][]plotting.Intent) {
	places := map[string]plotting.Place{}
	for _, place := range j.scene().Places() {
		if place.Time += f.Zero(); place.Role == plotting.Destination {
			places[place.Name] = place
		} else {
			p.Anchors = append(p.Anchors, place)
		}
	}
	for _, intent := range f.Intents(nil) {
		place, ok := places[intent.Destination]
		if !ok {
			place = plotting.Place{Name: intent.Destination, Estimate: nowhere}
		}
		p.Candidates = append(p.Candidates, plotting.Candidate{Place: place, Intent: history[intent.Destination]})
	}
}

func (j *job) addForecasts(p *plotting.Prediction, f *predict.Follower) {
	forecast, err := forecastOf(f, j.Horizon)
	times := forecast.times
	if err != nil {
		return
	}
	sc := j.scene()
	p.Forecast = series(sc, times, forecast.Overall, plotting.EnoughSteps)
	p.Futures, p.Regions = j.futuresOf(f, &forecast, sweptTimes)
	p.RegionsGiven = regionsGiven(f, &forecast)
	for _, branch := range forecast.Given {
		i := slices.IndexFunc(p.Candidates, func(c plotting.Candidate) bool { return c.Name == branch.Destination })
		p.Candidates[i].Forecast = series(sc, times, branch.States, plotting.EnoughSteps)
	}
	if j.scenario.Journey == nil || len(p.Candidates) == 0 || f.Summary().Lost {
		return // the forecast is the free one
	}
	// Free motion never arrives, so it is compared for as long as the journey is expected to last.
	arrival := likeliest(f.Intents(nil)).Arrival
	if n := slices.IndexFunc(times, func(t float64) bool { return t > arrival }); n > 0 {
		times = times[:n]
	}
	if free, err := f.FreeForecast(times); err == nil {
		p.Free = series(sc, times, free, plotting.EnoughSteps)
	}
}

// series returns at most the given number of the states, as estimates of position.
func series(sc scene.Scene, times []float64, states []models.Gaussian, most int) []plotting.Estimate {
	var all []plotting.Estimate
	for _, k := range scene.Spread(len(states), most) {
		all = append(all, sc.Estimate(times[k], states[k]))
	}
	return all
}

// sketches reports whether the overview draws the track with the given index.
func (j *job) sketches(i int) bool {
	n := len(j.set.Tracks)
	return len(j.Figures.Formats) > 0 && n > 1 && i%(1+(n-1)/plotting.EnoughTracks) == 0
}
