package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/cmtraj/cmtraj/models"
)

// maxSteering bounds the number of steering weights.
const maxSteering = 10_000

// readJourney reads the motion, the anchors and the class, and checks that they
// make a model.
func (r *reader) readJourney() {
	if r.explicit() {
		return
	}
	j := &models.Journey{Motion: r.readMotion(), Dt: r.Dt}
	if r.err != nil {
		return
	}
	r.States = j.Motion.States()
	if r.chooseCoordinates(); r.err != nil {
		return
	}
	r.readClass(j)
	if table := r.top.get("origin"); table != nil {
		j.Origin = r.readOrigin(table)
	}
	taken := map[string]*node{}
	r.readWaypoints(j, taken)
	r.readDestinations(j, taken)
	r.readCorrelations(j, taken)
	if r.err != nil {
		return
	}
	if r.Journey = j; r.surface != nil {
		r.project(j)
	}
	if r.err == nil {
		r.err = r.locate(tryModels(r.Journey))
	}
}

// tryModels builds enough of a journey's models to find what is wrong with any.
func tryModels(j *models.Journey) error {
	if err := j.Check(); err != nil || j.Class == models.ClassMarkov {
		return err
	}
	for i, end := range j.Destinations {
		var times []float64
		switch arrival := end.Arrival.(type) {
		case models.ArrivalTimes:
			if times = arrival; j.Motion.Dt() == 0 {
				times = times[:1]
			}
		case models.ArrivalWindow:
			times = []float64{j.NearestArrival(arrival.Latest)}
		case models.ArrivalSpeed:
			duration := j.Dt
			if length := j.LastLegLength(i); length > 0 {
				duration = max(duration, length/arrival.Speed)
			}
			times = []float64{j.NearestArrival(j.LastLegStart() + duration)}
		}
		for _, t := range times {
			if _, err := j.Model(i, t); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) readClass(j *models.Journey) {
	table := r.section("model")
	if n := table.get("class"); n != nil {
		j.Class = models.Class(r.choice(n, "markov", "reciprocal", "cml", "cmf", "cml-waypoint", "waypoints"))
	}
	if j.Steering = r.numbers(table.get("steering"), positive); len(j.Steering) > maxSteering {
		r.fail(table.get("steering"), "has %d weights, beyond the limit of %d", len(j.Steering), maxSteering)
	}
	j.MarkovCoupling = r.choice(table.get("coupling"), "none", "markov") == "markov"
}

// claim records the name of an anchor, which no other may have.
func (r *reader) claim(taken map[string]*node, name string, table *node) {
	at := cmp.Or(table.get("name"), table)
	switch earlier := taken[name]; {
	case name == "origin" || (name == "destination" && table.key != "destination"):
		r.fail(at, "cannot be %q, which means the %s", name, name)
	case earlier != nil && earlier.at.line > 0:
		r.fail(at, "repeats the name %q, from %s:%d; each anchor needs its own", name, earlier.at.file, earlier.at.line)
	case earlier != nil:
		r.fail(at, "repeats the name %q; each anchor needs its own", name)
	}
	taken[name] = at
}

func (r *reader) readWaypoints(j *models.Journey, taken map[string]*node) {
	tables := r.top.get("waypoint").items()
	for i, table := range tables {
		stop := models.Waypoint{Anchor: r.readAnchor(table)}
		if stop.Name == "" {
			if stop.Name = "waypoint"; len(tables) > 1 {
				stop.Name = fmt.Sprintf("waypoint %d", i+1)
			}
		}
		r.claim(taken, stop.Name, table)
		when := table.get("time")
		if when != nil {
			r.refuse(table, "does not go with time; give one or the other", "step")
			stop.Time = r.number(when, positive)
		} else {
			when = r.need(table, "step", "when the waypoint is passed; or give time, in seconds")
			stop.Time = float64(r.whole(when, 1, MaxSteps)) * r.Dt
		}
		switch end := float64(r.Steps) * r.Dt; {
		case r.err != nil:
			return
		case j.Class == models.ClassMarkov:
		case stop.Time <= j.LastLegStart():
			r.fail(when, "is at %g s, which is not after the waypoint before it, at %g s", stop.Time, j.LastLegStart())
		case r.Steps > 0 && (stop.Time > end || models.SameTime(stop.Time, end)):
			r.fail(when, "is at %g s, which is not before the arrival, at step %d or %g s", stop.Time, r.Steps, end)
		}
		j.Waypoints = append(j.Waypoints, stop)
	}
}

func (r *reader) readDestinations(j *models.Journey, taken map[string]*node) {
	tables := r.top.get("destination").items()
	total, listed := 0.0, 0
	for _, table := range tables {
		end := models.Destination{Anchor: r.readAnchor(table), Prior: 1}
		if len(tables) > 1 && (end.Name == "" || end.Name == "destination") {
			r.fail(table, "needs a name of its own, since there are several")
		}
		end.Name = cmp.Or(end.Name, "destination")
		r.claim(taken, end.Name, table)
		if n := table.get("prior"); n != nil {
			end.Prior = r.number(n, notNegative)
		}
		if r.choice(table.get("after"), "stop", "continue") == "continue" {
			end.After = models.Continue
		}
		end.Arrival = r.readArrival(table, j.Class)
		times, _ := end.Arrival.(models.ArrivalTimes)
		if listed += len(times); listed > maxHypotheses {
			r.fail(table, "brings the pairs of destination and arrival time beyond the limit of %d", maxHypotheses)
		}
		if r.err != nil {
			return
		}
		total += end.Prior
		j.Destinations = append(j.Destinations, end)
	}
	if len(tables) > 0 && total == 0 {
		r.fail(tables[0].get("prior"), "is 0 for every destination; at least one must be possible")
	}
}

func (r *reader) readArrival(destination *node, class models.Class) models.Arrival {
	n := destination.get("arrival")
	switch {
	case r.Steps > 0:
		r.refuse(destination, "does not go with time.steps, which fixes the arrival; leave one of them out", "arrival")
		return models.ArrivalTimes{float64(r.Steps) * r.Dt}
	case n == nil:
		if class != models.ClassMarkov {
			r.need(destination, "arrival", "give times, { earliest, latest } or { speed, spread }; or fix the arrival with time.steps")
		}
		return nil
	case !n.isTable():
		return models.ArrivalTimes(slices.Sorted(slices.Values(r.numbers(n, bounds{"a time in seconds, above 0", positive.hold}))))
	case n.first("speed", "spread") != nil:
		r.refuse(n, "does not go with speed and spread; give one pair or the other", "earliest", "latest")
		return models.ArrivalSpeed{
			Speed:  r.number(r.need(n, "speed", "the usual speed, in metres a second"), positive),
			Spread: r.number(r.need(n, "spread", "the standard deviation of the duration's logarithm, such as 0.25"), notNegative),
		}
	}
	return models.ArrivalWindow{
		Earliest: r.number(r.need(n, "earliest", "the earliest arrival, in seconds"), notNegative),
		Latest:   r.number(r.need(n, "latest", "the latest arrival, in seconds"), positive),
	}
}

func (r *reader) readCorrelations(j *models.Journey, taken map[string]*node) {
	for _, table := range r.top.get("correlation").items() {
		var c models.Correlation
		between := r.need(table, "between", `the two anchors, such as ["origin", "destination"]`)
		if between != nil && len(between.items()) != 2 {
			r.wrong(between, `the names of two anchors, such as ["origin", "destination"]`)
		}
		if r.err != nil {
			return
		}
		for side, item := range between.items() {
			name := r.text(item)
			if c.Between[side] = name; name != "origin" && name != "destination" && taken[name] == nil {
				names := slices.AppendSeq([]string{"origin", "destination"}, maps.Keys(taken))
				slices.Sort(names)
				r.fail(item, "has %q, which is no anchor's name; the nearest is %q", name, nearest(name, names))
			}
		}
		if n := table.get("cov"); n != nil {
			r.refuse(table, "does not go with cov; give one or the other", "rho")
			c.Cov = r.matrix(n)
		} else {
			rho := r.need(table, "rho", "the correlation of like components; or give cov")
			c.Rho = r.number(rho, bounds{"a number from -1 to 1", func(v float64) bool { return v >= -1 && v <= 1 }})
		}
		j.Correlations = append(j.Correlations, c)
	}
}
