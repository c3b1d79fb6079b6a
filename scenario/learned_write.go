package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/cmtraj/cmtraj/geo"
	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/trips"
)

// Learned is a model that was learned from tracks, to be saved as a scenario. Its
// fields are those of the result of package learn.
type Learned struct {
	Title string
	// Frame is the plane of the positions, or nil if they are not geographic.
	Frame *geo.Frame
	// AltitudeUnit is m, ft or km: that of alt in the scenario, and in the tracks that
	// it will be given. The default is m.
	AltitudeUnit string
	Dt           float64
	// Q is the noise intensity of [models.NCV] on each axis.
	Q      []float64
	Sensor models.Sensor
	Gate   float64
	// Destinations give independent positions, and a [models.ArrivalSpeed].
	Destinations []models.Destination
	Routes       *models.Routes
	// Trips is the rule by which the tracks were cut from a log, or nil.
	Trips *trips.Rule
}

// Files returns the text of the scenario and that of its model file, which it
// names as given.
func (l *Learned) Files(modelFile string) (scenario, model []byte, err error) {
	if l.Routes == nil {
		return nil, nil, errors.New("there are no routes to save")
	}
	if err := l.Routes.Check(); err != nil {
		return nil, nil, err
	}
	if l.altitudeScale() == 0 {
		return nil, nil, fmt.Errorf("the altitude unit is %q; it must be m, ft or km", l.AltitudeUnit)
	}
	file := routesFile{envelope: newEnvelope(formRoutes), Tuning: l.Routes.Tuning, RestRadius: l.Routes.RestRadius, Halt: l.Routes.Halt}
	file.Choice, file.Lateness, file.Correction, file.Classifier = l.Routes.Choice, l.Routes.Lateness, l.Routes.Correction, l.Routes.Classifier
	file.Version = ModelFileVersion
	if l.Frame != nil {
		file.Frame = new(frameCentre)
		file.Frame.Lat, file.Frame.Lon = l.Frame.Centre()
	}
	for _, r := range l.Routes.Routes {
		file.Routes = append(file.Routes, routeEntryOf(r))
	}
	if model, err = encodeModelFile(file); err != nil {
		return nil, nil, err
	}
	unit := ""
	if l.altitudeScale() != 1 {
		unit = "altitude_unit = " + quoted(l.AltitudeUnit) + "\n"
	}
	scenario = fmt.Appendf(nil, learnedHead, Format, quoted(l.Title), unit, figures(0, l.Dt), quoted(modelFile),
		figures(0, l.Q...), figures(0, l.Sensor.SD...))
	if l.Gate > 0 {
		scenario = fmt.Appendf(scenario, "gate = %s\n", figures(0, l.Gate))
	}
	if t := l.Trips; t != nil {
		scenario = fmt.Appendf(scenario, learnedTrips, figures(0, t.StopRadius), figures(0, t.StopTime), figures(0, t.MaxGap))
	}
	scenario = append(scenario, learnedDestinations...)
	for _, d := range l.Destinations {
		table, err := l.destinationTable(d)
		if err != nil {
			return nil, nil, err
		}
		scenario = append(scenario, table...)
	}
	return scenario, model, nil
}

func (l *Learned) altitudeScale() float64 { return altitudeUnits[cmp.Or(l.AltitudeUnit, "m")] }

const learnedHead = `# Learned from tracks by predict fit. Units are metres and seconds.
format = %d
title = %s
%s
[time]
dt = %s

# The routes. Without this table, what is left is a plain bridge to each destination.
[model]
file = %s

# The free motion, which estimates the present state.
[motion]
model = "ncv"
q = %s

[sensor]
sd = %s
`

const learnedTrips = `
# A track is a log of many trips. The destination "other" stands for no known place.
[trips]
stop_radius = %s
stop_time = %s
max_gap = %s
`

const learnedDestinations = `
# Each prior is the number of tracks that went there, and may be changed.
# The position and the arrival serve for a track that follows no route.`

func (l *Learned) destinationTable(d models.Destination) (string, error) {
	arrival, ok := d.Arrival.(models.ArrivalSpeed)
	if axes := len(l.Q); !ok || len(d.Mean) != axes || d.Cov == nil || d.Cov.SymmetricDim() != axes || l.Frame != nil && axes < 2 {
		return "", fmt.Errorf("the learned destination %q needs a position on %d axes, and an arrival from a speed", d.Name, axes)
	}
	const placeDigits, spreadDigits = 10, 3
	place := "position = [" + strings.Trim(figures(placeDigits, d.Mean...), "[]") + "]"
	if l.Frame != nil {
		point := l.Frame.Unproject(d.Mean[0], d.Mean[1])
		place = fmt.Sprintf("lat = %s\nlon = %s", figures(placeDigits, point.Lat), figures(placeDigits, point.Lon))
		if len(d.Mean) == 3 {
			place += "\nalt = " + figures(placeDigits, d.Mean[2]/l.altitudeScale())
		}
	}
	var sd []float64
	for axis := range d.Mean {
		sd = append(sd, math.Sqrt(d.Cov.At(axis, axis)))
	}
	return fmt.Sprintf("\n[[destination]]\nname = %s\nprior = %s\n%s\nposition_sd = %s\narrival = { speed = %s, spread = %s }\n",
		quoted(d.Name), figures(0, d.Prior), place, figures(spreadDigits, sd...), figures(0, arrival.Speed), figures(0, arrival.Spread)), nil
}

// figures returns one number or a list, with some significant digits, or exactly for 0.
func figures(digits int, values ...float64) string {
	var texts []string
	for _, v := range values {
		if digits > 0 {
			v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
		}
		format := byte('f')
		if size := math.Abs(v); v != 0 && (size < 1e-4 || size > 1e12) {
			format = 'g'
		}
		texts = append(texts, strconv.FormatFloat(v, format, -1, 64))
	}
	if len(texts) == 1 {
		return texts[0]
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// quoted returns a text as a TOML string.
func quoted(text string) string {
	value, _ := toml.Marshal(strings.ToValidUTF8(text, "\uFFFD")) // no string fails
	return string(value)
}
