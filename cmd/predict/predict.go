package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/cmtraj/cmtraj/cmd/internal/cli"
	"github.com/cmtraj/cmtraj/cmd/internal/prediction"
	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/predict"
	"github.com/cmtraj/cmtraj/scenario"
)

var predictHelp = cli.Help{
	Usage: `predict SCENARIO [TRACKS...] [flags]       filter tracks and forecast them
predict SCENARIO --stream [flags]          the same for a live feed on standard input
predict trips LOGS... --out DIR            find the stops, places and trips in raw logs
predict fit TRACKS... --out DIR            learn a scenario from tracks
predict bench SCENARIO [TRACKS...]         compare predictors
predict merge DIR... --out DIR             put the shards of a benchmark together`,
	About: `Says where each object is, where it is going and when it will arrive. Tracks may be delimited
text, Excel, JSON, Parquet, AIS, SBS, NMEA, GeoJSON, KML, GPX, TCX, FIT or IGC, or a folder of
such files. With none, it simulates one and predicts the rest of it.`,
	Examples: `predict harbour --out results
predict ports.toml ais.csv --horizon 1800
predict flight.toml adsb.csv --columns track=icao24,alt=geoaltitude --smooth
tail -f -n +1 feed.csv | predict ports.toml --stream`,
	Scenarios: true,
}

// predictCall is the flags of a prediction.
type predictCall struct {
	*cli.Flags
	prediction.Options
	input     *input
	stream    bool
	feed      predict.FeedOptions
	maxTracks int64
	paths     int64
}

func newPredictCall() *predictCall {
	c := &predictCall{Flags: cli.NewFlags("predict", predictHelp)}
	c.Float64Var(&c.Horizon, "horizon", 0, "forecast this many `SECONDS` past each track's last fix (default: to the latest likely arrival)")
	c.BoolVar(&c.Smooth, "smooth", false, "also estimate each fix's state from the whole track")
	c.BoolVar(&c.KnownDestination, "known-destination", false, "take each track's destination from its destination column")
	c.Whole(&c.paths, "paths", 1, models.MaxRepresentatives, "also write this many future paths of each track, the likeliest first")
	c.BoolVar(&c.Mixture, "mixture", false, "also write the components of each forecast")
	c.Float64Var(&c.Separation.Distance, "encounters", 0, "also give each pair's probability of coming within this many `METRES`")
	c.Float64Var(&c.Separation.Vertical, "vertical", 0, "on three axes, make --encounters horizontal, and within this many `METRES` in height")
	c.StringArrayVar(&c.Show, "show", nil, "draw the `TRACK` of this name; may be repeated (default: a few)")
	c.BoolVar(&c.stream, "stream", false, "read rows from standard input, and write a line of JSON for each")
	c.Float64Var(&c.feed.Idle, "idle", 0, "with --stream, forget a track that is silent for this many `SECONDS` (default: an hour, or 100 steps if longer)")
	c.Whole(&c.maxTracks, "max-tracks", 1, math.MaxInt32, "with --stream, follow at most this many tracks at once (default: 50000)")
	c.Options.Options = c.Common(cli.Out | cli.Set | cli.Workers | cli.Format | cli.Figures | cli.GeoJSON | cli.Basemap | cli.Animate)
	c.input = newInput(c.Flags)
	return c
}

// check refuses a call whose flags do not go together.
func (c *predictCall) check(files []string) error {
	given := func(names ...string) string {
		if i := slices.IndexFunc(names, c.Changed); i >= 0 {
			return "--" + names[i]
		}
		return ""
	}
	batchOnly, streamOnly := given("smooth", "show", "out", "format", "geojson"), given("idle", "max-tracks")
	switch {
	case len(files) == 0:
		return cli.Usagef("name a scenario: a TOML file, or an example such as harbour")
	case !(c.Horizon >= 0) || math.IsInf(c.Horizon, 0):
		return cli.Usagef("--horizon is %g; it must be a number of seconds, from 0", c.Horizon)
	case c.Changed("idle") && !(c.feed.Idle > 0):
		return cli.Usagef("--idle is %g; it must be a positive number of seconds", c.feed.Idle)
	case c.Changed("encounters") && !isLength(c.Separation.Distance):
		return cli.Usagef("--encounters is %g; it must be a positive number of metres", c.Separation.Distance)
	case c.Changed("vertical") && !isLength(c.Separation.Vertical):
		return cli.Usagef("--vertical is %g; it must be a positive number of metres", c.Separation.Vertical)
	case c.Changed("vertical") && !c.Changed("encounters"):
		return cli.Usagef("--vertical needs --encounters")
	case c.Changed("encounters") && c.Changed("horizon") && c.Horizon == 0:
		return cli.Usagef("--encounters needs a --horizon above 0")
	case c.stream && len(files) > 1:
		return cli.Usagef("--stream reads standard input; to replay a file, add < %s", files[1])
	case c.stream && batchOnly != "":
		return cli.Usagef("%s does not go with --stream, which writes to standard output", batchOnly)
	case c.stream && given("paths", "mixture", "encounters") != "" && c.Horizon == 0:
		return cli.Usagef("%s with --stream needs --horizon", given("paths", "mixture", "encounters"))
	case !c.stream && streamOnly != "":
		return cli.Usagef("%s needs --stream", streamOnly)
	}
	return nil
}

func isLength(metres float64) bool { return metres > 0 && !math.IsInf(metres, 0) }

func predictTracks(env cli.Env, args []string) error {
	c := newPredictCall()
	files, err := c.Parse(env, args)
	if err != nil {
		return err
	}
	if err := c.check(files); err != nil {
		return err
	}
	cases, err := c.Cases(files[:1])
	if err != nil {
		return err
	}
	s := cases[0].Scenario
	c.Paths = int(c.paths)
	if c.Horizon/s.Dt > scenario.MaxSteps {
		return cli.Usagef("--horizon %g is more than %d steps of %g s", c.Horizon, scenario.MaxSteps, s.Dt)
	}
	if axes := len(models.Positions(s.States)); c.Changed("vertical") && axes < 3 {
		return cli.Usagef("--vertical needs three axes, and %s has %d", files[0], axes)
	}
	if _, err := s.Predictor(scenario.PredictOptions{}); err != nil {
		return fmt.Errorf("%s: %w", files[0], err)
	}
	if c.stream {
		reading, err := c.input.options(s.TrackOptions())
		if err != nil {
			return err
		}
		c.feed.MaxTracks, c.feed.KnownDestination = int(c.maxTracks), c.KnownDestination
		return prediction.Stream(env, s, reading, c.feed, c.Options)
	}
	if !c.Changed("horizon") {
		c.Horizon = predict.ToArrival
	}
	if len(files) == 1 {
		if c.Options.Record, err = c.Flags.Record(cases); err != nil {
			return err
		}
		return prediction.Demonstrate(env, cases[0], c.Options)
	}
	var recording errgroup.Group // The files are hashed while they are read.
	recording.Go(func() (err error) {
		c.Options.Record, err = c.Flags.Record(cases, files[1:]...)
		return err
	})
	set, err := c.input.read(env, files[1:], s.TrackOptions())
	if err := cmp.Or(err, recording.Wait()); err != nil {
		return err
	}
	return cmp.Or(prediction.Predict(env, s, set, c.Options), set.Err())
}
