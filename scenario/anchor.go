package scenario

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// quantities are the keys that give a value on each axis, and statePrefixes
// what the names of their states begin with.
var (
	quantities    = []string{"position", "velocity", "acceleration"}
	statePrefixes = []string{"", "v", "a"}
)

// anchorTables returns the tables of all anchors, in the order of the journey.
func (r *reader) anchorTables() []*node {
	return slices.Concat(r.top.get("origin").items(), r.top.get("waypoint").items(), r.top.get("destination").items())
}

// statesOf returns the indices of a quantity's states on each axis. It is nil
// if the state lacks any of them.
func statesOf(states []string, quantity int) []int {
	var found []int
	for _, position := range models.Positions(states) {
		i := slices.Index(states, statePrefixes[quantity]+states[position])
		if i < 0 {
			return nil
		}
		found = append(found, i)
	}
	return found
}

// readAnchor reads the density of an anchor. In a geographic scenario its x and
// y are east and north of its own place.
func (r *reader) readAnchor(table *node) models.Anchor {
	values := r.readMean(table)
	anchor := models.Anchor{Name: strings.TrimSpace(r.text(table.get("name")))}
	var names []string
	for i, name := range r.States {
		if v, ok := values[i]; ok {
			anchor.Given, anchor.Mean, names = append(anchor.Given, i), append(anchor.Mean, v), append(names, name)
		}
	}
	if len(names) == 0 {
		r.need(table, "position", "give position, or lat and lon, or mean")
		return anchor
	}
	if n := table.get("cov"); n != nil {
		r.refuse(table, "does not go with cov, which gives every variance", "position_sd", "velocity_sd", "acceleration_sd")
		anchor.Cov = r.covariance(n, names)
	} else {
		anchor.Cov = r.readDeviations(table, anchor.Given)
	}
	if len(names) == len(r.States) {
		anchor.Given = nil
	}
	return anchor
}

// readMean returns the value of each state that an anchor gives.
func (r *reader) readMean(table *node) map[int]float64 {
	values := map[int]float64{}
	if r.surface != nil {
		r.refuse(table, "is in metres, but this scenario is geographic; give lat and lon for every anchor or for none", "position", "mean")
	}
	if n := table.get("mean"); n != nil {
		r.refuse(table, "does not go with mean, which gives the whole state", quantities...)
		for i, v := range r.vector(n, len(r.States), "of "+strings.Join(r.States, ", "), anyNumber) {
			values[i] = v
		}
		return values
	}
	for q, key := range quantities {
		n, states := table.get(key), statesOf(r.States, q)
		var given []float64
		switch {
		case q == 0 && r.surface != nil:
			at, height := r.readSpot(table, len(states))
			r.surface.spots = append(r.surface.spots, at)
			given = append([]float64{0, 0}, height...)
		case n == nil:
			continue
		case states == nil:
			r.fail(n, "is not part of this motion's state, which is %s", strings.Join(r.States, ", "))
		default:
			given = r.vector(n, len(states), "axis", anyNumber)
		}
		for axis, state := range states {
			values[state] = given[axis]
		}
	}
	return values
}

// readDeviations returns the diagonal covariance of the given states.
func (r *reader) readDeviations(table *node, given []int) *mat.SymDense {
	cov, unread := mat.NewSymDense(len(given), nil), len(given)
	for q, quantity := range quantities {
		key, states := quantity+"_sd", statesOf(r.States, q)
		if states == nil || !slices.Contains(given, states[0]) {
			r.refuse(table, "is given, but "+table.keyOf(quantity)+" is not", key)
			continue
		}
		if table.get("mean") != nil && table.first("position_sd", "velocity_sd", "acceleration_sd") == nil {
			break
		}
		for axis, sd := range r.perAxis(r.need(table, key, "the standard deviation of the "+quantity+"; 0 means exactly known"), len(states)) {
			row := slices.Index(given, states[axis])
			cov.SetSym(row, row, sd*sd)
			unread--
		}
	}
	if unread > 0 {
		r.need(table, "cov", "the covariance that goes with mean")
	}
	return cov
}

// readOrigin reads an anchor that must give the whole state.
func (r *reader) readOrigin(table *node) *models.Gaussian {
	anchor := r.readAnchor(table)
	if anchor.Given != nil {
		const hint = "the origin gives the whole state; leave [origin] out if nothing is known of the start"
		for q, key := range quantities {
			if states := statesOf(r.States, q); states != nil && !slices.Contains(anchor.Given, states[0]) {
				r.need(table, key, hint)
			}
		}
		r.need(table, "mean", hint)
	}
	return &anchor.Gaussian
}
