package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/geo"
	"github.com/cmtraj/cmtraj/internal/match"
	"github.com/cmtraj/cmtraj/models"
)

// formRoutes is the form of a model file that holds learned routes.
const formRoutes = "routes"

// routesFile is such a file. Its keys are described in docs/learning.md.
type routesFile struct {
	envelope
	Frame      *frameCentre       `json:"frame,omitempty"`
	Tuning     map[string]float64 `json:"tuning,omitempty"`
	RestRadius float64            `json:"rest_radius,omitempty"`
	Halt       float64            `json:"halt,omitempty"`
	Choice     []float64          `json:"choice,omitempty"`
	Lateness   []float64          `json:"lateness,omitempty"`
	Correction *models.Correction `json:"correction,omitempty"`
	Classifier *models.Classifier `json:"classifier,omitempty"`
	Routes     []routeEntry       `json:"routes"`
}

type frameCentre struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

type routeEntry struct {
	Destination string       `json:"destination"`
	Weight      float64      `json:"weight"`
	Tracks      int          `json:"tracks"`
	Duration    float64      `json:"duration"`
	Spread      float64      `json:"spread"`
	Q           []float64    `json:"q"`
	Tau         float64      `json:"tau"`
	Mean        fileMatrix   `json:"mean"`
	Ends        fileMatrix   `json:"ends"`
	Gamma       []fileMatrix `json:"gamma,omitempty"`
	Dwells      []float64    `json:"dwells,omitempty"`
}

func routeEntryOf(r models.Route) routeEntry {
	e := routeEntry{r.Destination, r.Weight, r.Tracks, r.Duration, r.Spread, r.Q, r.Tau, rowsOf(r.Mean), rowsOf(r.Ends), nil, r.Dwells}
	for _, gamma := range r.Gamma {
		e.Gamma = append(e.Gamma, rowsOf(gamma))
	}
	return e
}

// route converts the entry at a path of the file.
func (c *converter) route(path string, e *routeEntry) models.Route {
	r := models.Route{
		Destination: e.Destination, Weight: e.Weight, Tracks: e.Tracks, Duration: e.Duration, Spread: e.Spread, Q: e.Q, Tau: e.Tau, Dwells: e.Dwells,
		Mean: c.dense(path+".mean", e.Mean), Ends: c.symmetric(path+".ends", e.Ends),
	}
	for k, gamma := range e.Gamma {
		r.Gamma = append(r.Gamma, c.dense(fmt.Sprintf("%s.gamma[%d]", path, k), gamma))
	}
	return r
}

// readRoutes reads a model file of learned routes into a scenario that has its journey.
func (s *Scenario) readRoutes(data []byte) error {
	var file routesFile
	if err := decodeModelFile(data, &file); err != nil {
		return err
	}
	routes := &models.Routes{Tuning: file.Tuning, RestRadius: file.RestRadius, Halt: file.Halt, Choice: file.Choice, Lateness: file.Lateness, Correction: file.Correction, Classifier: file.Classifier}
	var c converter
	for i := range file.Routes {
		routes.Routes = append(routes.Routes, c.route(fmt.Sprintf("routes[%d]", i), &file.Routes[i]))
	}
	if c.err != nil {
		return locateInFile(data, c.err)
	}
	if err := routes.Check(); err != nil {
		return fmt.Errorf("the model file is damaged: %w", err)
	}
	if _, err := match.TuningOf(routes.Tuning); err != nil {
		return damagedAt(data, "tuning", err)
	}
	if _, err := filter.NewRoutes(routes); err != nil {
		return fmt.Errorf("the model file is damaged: %w", err)
	}
	if err := s.suitsRoutes(routes); err != nil {
		return err
	}
	switch centre := file.Frame; {
	case centre == nil && s.Frame != nil:
		return errors.New("the routes are in metres, but the scenario is in lat and lon")
	case centre == nil:
	case s.Frame == nil:
		return errors.New("the routes were learned in lat and lon, but the scenario is in metres")
	case math.Abs(centre.Lat) > 90 || math.Abs(centre.Lon) > 360:
		return fmt.Errorf("the frame's centre, lat %g and lon %g, is not on the Earth", centre.Lat, centre.Lon)
	default:
		s.Frame = geo.NewFrame(centre.Lat, centre.Lon)
	}
	s.Routes = routes
	return nil
}

// suitsRoutes reports what in the scenario's journey does not go with some routes.
func (s *Scenario) suitsRoutes(routes *models.Routes) error {
	j := s.Journey
	learned, err := models.NCV(routes.Routes[0].Q...)
	switch {
	case err != nil:
		return err
	case j.Origin != nil || len(j.Waypoints) > 0:
		return errors.New("learned routes have their own origins and ways; take out [origin] and [[waypoint]]")
	case j.Class == models.ClassMarkov:
		return errors.New("class markov ignores destinations and so routes; take out model.file as well")
	case s.Steps > 0:
		return errors.New("learned routes have their own durations; take out time.steps")
	case !slices.Equal(s.States, learned.States()) || j.Motion.Dt() > 0:
		return fmt.Errorf("the routes need a motion in continuous time with the states %v, such as ncv", learned.States())
	}
	for _, r := range routes.Routes {
		if !slices.ContainsFunc(j.Destinations, func(d models.Destination) bool { return d.Name == r.Destination }) {
			return fmt.Errorf("a route leads to %q, which is no destination of the scenario; to leave one out, keep it with prior = 0", r.Destination)
		}
	}
	return nil
}

// routeHypotheses returns the routes to sample from, with each destination as
// likely as the scenario says.
func (s *Scenario) routeHypotheses() ([]models.Hypothesis, error) {
	learned, wanted := map[string]float64{}, map[string]float64{}
	for _, r := range s.Routes.Routes {
		learned[r.Destination] += r.Weight
	}
	for i, prior := range s.Journey.Priors() {
		wanted[s.Journey.Destinations[i].Name] = prior
	}
	var routes models.Routes
	for _, r := range s.Routes.Routes {
		if r.Weight *= wanted[r.Destination] / learned[r.Destination]; r.Weight > 0 {
			routes.Routes = append(routes.Routes, r)
		}
	}
	if len(routes.Routes) == 0 {
		return nil, s.top.get("destination").at.errorf("destination", "has prior 0 wherever a learned route leads")
	}
	return routes.Hypotheses()
}
