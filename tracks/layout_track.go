package tracks

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// The tiers of names for the track column, the likeliest first. A journey makes
// a better track than the vehicle, which makes many.
const (
	tierTrack = iota
	tierJourney
	tierRegistered
	tierObject
	tierLabel
	tierVague // a name that may as well number the rows
	tierOther // any other name that ends in "id"
)

var trackNames = [...][]string{
	tierTrack: strings.Fields(`track trk trackid trackname trackno tracknumber tracknum trackfid trajectory trajectoryid
		traj trajid`),
	tierJourney:    strings.Fields("tripid trip flightid fr24id voyageid journeyid runid run"),
	tierRegistered: strings.Fields("mmsi icao24 icao hex hexident icaoaddress modes individuallocalidentifier individualid"),
	tierObject: strings.Fields(`vehicleid vehicle vehicleref objectid object objid targetid target agentid agent
		pedestrianid pedestrian pedid ped personid person particle animalid animal individual birdid bird
		shipid ship vesselid vessel aircraftid aircraft userid uid taxiid ssvid`),
	tierLabel: strings.Fields("callsign flight deviceid device taglocalidentifier tagid imo registration vesselname shipname"),
	tierVague: {"id", "name", "identifier"},
}

// otherIDs end in "id", but do not tell objects apart.
var otherIDs = strings.Fields(`event frame row record point fix message msg lane sensor station receiver source
	type class route line stop segment seg trackseg tracksegpoint recording scene study destination origin direction`)

func (h heading) trackTier() int {
	for tier, names := range trackNames {
		if slices.Contains(names, h.key) {
			return tier
		}
	}
	if h.isMMSI() {
		return tierRegistered
	}
	if last := len(h.words) - 1; last > 0 && h.words[last] == "id" && !slices.Contains(otherIDs, strings.Join(h.words[:last], "")) {
		return tierOther
	}
	return -1
}

func (h heading) isMMSI() bool { return strings.HasSuffix(h.key, "mmsi") }

func (c *chooser) chooseTrack() {
	if column, ok := c.named["track"]; ok {
		c.track = c.take("track", column)
		return
	}
	tier := func(column int) int { return c.headings[column].trackTier() }
	columns := slices.DeleteFunc(c.free(), func(i int) bool { return tier(i) < 0 || c.isCourse(i) })
	if len(c.sample) > 1 && len(c.sample) < sampleRows { // The sample is the whole file.
		columns = slices.DeleteFunc(columns, c.isBlank)
	}
	columns = preferring(columns, func(i int) bool { return !c.isBlank(i) || len(c.sample) < 2 })
	columns = preferring(columns, func(i int) bool { return !c.numbersRows(i) })
	if len(columns) == 0 {
		c.track = absent
		return
	}
	slices.SortStableFunc(columns, func(i, j int) int { return tier(i) - tier(j) })
	c.track = c.take("track", columns[0])
	for _, rival := range columns[1:] {
		switch {
		case c.sameGroups(c.track, rival):
		case tier(rival) == tier(c.track) && tier(rival) != tierLabel:
			c.fail("%s could each be the track; choose with --columns track=%s", c.list([]int{c.track, rival}), c.reference(c.track))
		case tier(c.track) != tierTrack && tier(rival) <= tierObject:
			c.note("tracks are told apart by %s; for %s, say --columns track=%s", c.list(columns[:1]), c.list([]int{rival}), c.reference(rival))
		}
	}
}

func (c *chooser) isBlank(column int) bool {
	return !slices.ContainsFunc(c.sample, func(row []string) bool { return column < len(row) && row[column] != "" })
}

// numbersRows reports whether a vaguely named column differs in every sampled row.
func (c *chooser) numbersRows(column int) bool {
	h, cells := c.headings[column], c.cells(column)
	slices.Sort(cells)
	return h.mayNumberRows() && len(cells) > 2 && len(slices.Compact(cells)) == len(c.sample)
}

// mayNumberRows is true also of OBJECTID, by which a GIS numbers its features.
func (h heading) mayNumberRows() bool { return h.trackTier() >= tierVague || h.text == "OBJECTID" }

// isCourse reports whether a column named "track" is the direction of travel, as
// it is in aviation and from GPS receivers.
func (c *chooser) isCourse(column int) bool {
	if c.headings[column].key != "track" {
		return false
	}
	fractions := false
	for _, cell := range c.cells(column) {
		v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		if err != nil || v < 0 || v > 360 {
			return false
		}
		fractions = fractions || v != math.Trunc(v)
	}
	speed := c.hasKey("groundspeed", "gs", "speed", "gspeed", "velocity")
	aircraft := c.hasKey("icao24", "icao", "hex", "hexident", "callsign", "flight", "flightid", "fr24id")
	return angleUnits[c.headings[column].unit] != 0 || speed && (aircraft || fractions) || aircraft && fractions
}

func (l *layout) hasKey(keys ...string) bool {
	return slices.ContainsFunc(l.headings, func(h heading) bool { return slices.Contains(keys, h.key) || slices.Contains(keys, h.stem) })
}

// sameGroups reports whether two columns divide the sample into the same tracks.
func (c *chooser) sameGroups(i, j int) bool {
	forth, back := make(map[string]string), make(map[string]string)
	for _, row := range c.sample {
		if max(i, j) >= len(row) {
			continue
		}
		a, b := row[i], row[j]
		if _, seen := forth[a]; !seen {
			forth[a] = b
		}
		if _, seen := back[b]; !seen {
			back[b] = a
		}
		if forth[a] != b || back[b] != a {
			return false
		}
	}
	return true
}
