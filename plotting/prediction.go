package plotting

import (
	"cmp"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// A Prediction is what became known about one track. Any part may be left
// out. All its times are on one clock; figures count them from the first fix.
type Prediction struct {
	Title string
	Space Space

	Fixes    Path // those that were used
	Rejected Path
	Truth    Path // where the object really went, if that is known

	Filtered []Estimate // at each fix
	Smoothed []Estimate
	Forecast []Estimate // after the last fix, over all destinations
	Free     []Estimate // the forecast of free motion, for contrast

	Anchors    []Place // the origin, the waypoints and a radar
	Candidates []Candidate

	// Regions, of the levels 0.5 and 0.95 and in order of time, and Futures are the
	// forecast as a mixture. If there are both, a map shows them in place of Forecast.
	Regions []Region
	Futures []Future
	// RegionsGiven has the 95% regions given some candidates, by their names. A map
	// shows them in place of the ellipses of those candidates' forecasts.
	RegionsGiven map[string][]Region
}

// A Candidate is a destination that a track may have.
type Candidate struct {
	// Place is where it lies: NaN for a candidate such as "none of these".
	Place

	// Forecast is the forecast given this destination. Give it only for the
	// likely ones. That of a destination more likely than not is drawn in
	// place of the overall forecast.
	Forecast []Estimate

	// Intent is what was believed of it at each fix.
	Intent []Intent
}

// An Intent is the belief in one destination at a time.
type Intent struct {
	Time, Probability  float64
	Arrival, ArrivalSD float64 // of the time of arrival there; NaN if unknown
}

// probability returns the latest probability of the candidate.
func (c Candidate) probability() float64 {
	if len(c.Intent) == 0 || !chart.Drawable(c.Intent[len(c.Intent)-1].Probability) {
		return 0
	}
	return c.Intent[len(c.Intent)-1].Probability
}

func (c Candidate) withProbability() string {
	return c.Name + ", " + percent(c.probability())
}

func (c Candidate) hasPlace() bool { return chart.Drawable(c.X) }

// Figures returns those of these figures that the prediction has data for:
//
//	forecast      fixes, estimate, forecast and its regions; plan and profile for three axes
//	destinations  one forecast for each likely destination among several
//	intent        the destinations' probabilities and the arrival time, against time
func (p Prediction) Figures() []Figure {
	p.Candidates = byProbability(p.Candidates)
	var figures []Figure
	if p.Space.Axes > 0 && len(p.Fixes)+len(p.Rejected)+len(p.Filtered)+len(p.Forecast) > 0 {
		views := p.Space.views(p.clock(), p.Fixes, p.Truth, means(p.Filtered), means(p.Forecast))
		figures = append(figures, p.forecastFigure(views))
		if p.Futures = nil; len(p.likely()) > 1 {
			figures = append(figures, Figure{
				Name:    "destinations",
				Caption: "One forecast for each likely destination, with its 95% region and the destination's probability at the last fix.",
				chart:   stacked(views, p.drawAlternatives),
			})
		}
	}
	return titled(p.Title, append(figures, p.intentFigure()...))
}

// byProbability returns the candidates with the most likely first.
func byProbability(candidates []Candidate) []Candidate {
	return slices.SortedStableFunc(slices.Values(candidates), func(a, b Candidate) int {
		return cmp.Compare(b.probability(), a.probability())
	})
}

func (p Prediction) clock() clock {
	first := math.Inf(1)
	for _, path := range []Path{p.Fixes, p.Rejected, means(p.Filtered)} {
		if len(path) > 0 && path[0].Time < first {
			first = path[0].Time
		}
	}
	if !chart.Drawable(first) {
		return scenarioClock
	}
	return clock{"Time since first fix", first}
}

// likely returns the indices of the candidates whose forecasts are drawn.
func (p Prediction) likely() []int {
	var likely []int
	for i, c := range p.Candidates[:min(len(p.Candidates), len(hues))] {
		if len(c.Forecast) > 0 {
			likely = append(likely, i)
		}
	}
	return likely
}
