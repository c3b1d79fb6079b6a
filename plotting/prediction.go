package plotting

import (
	"cmp"
	"image/color"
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

	Anchors    []Place // the origin and the waypoints
	Candidates []Candidate
}

// A Candidate is a destination that a track may have.
type Candidate struct {
	// Place is where it lies: NaN for a candidate such as "none of these".
	Place

	// Forecast is the forecast given this destination. It is drawn if the
	// destination is a likely one among several.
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
	if len(c.Intent) == 0 {
		return 0
	}
	return c.Intent[len(c.Intent)-1].Probability
}

// Figures returns those of these figures that the prediction has data for:
//
//	forecast      fixes, estimate, forecast and its 95% region; plan and profile for three axes
//	destinations  one forecast for each likely destination among several
//	intent        the destinations' probabilities and the arrival time, against time
func (p Prediction) Figures() []Figure {
	p.Candidates = byProbability(p.Candidates)
	var figures []Figure
	if p.Space.Axes > 0 && len(p.Fixes)+len(p.Rejected)+len(p.Filtered)+len(p.Forecast) > 0 {
		views := p.Space.views(p.clock(), p.Fixes, p.Truth, means(p.Filtered), means(p.Forecast))
		figures = append(figures, p.forecastFigure(views))
		if len(p.likely()) > 1 {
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

func (p Prediction) forecastFigure(views []view) Figure {
	caption := "The fixes and the estimated track."
	if len(p.Forecast) > 0 {
		caption = "The fixes, the estimated track, and the forecast with its 95% region. The ellipses are at equal steps of time."
	}
	if len(p.Free) > 0 {
		caption += " Free motion is the forecast that knows of no destination."
	}
	if len(p.Rejected) > 0 {
		caption += " A rejected fix that lies far off is drawn at the edge."
	}
	return Figure{Name: "forecast", Caption: caption, chart: stacked(views, func(panel *chart.Panel, v view) {
		const label = "Forecast, 95% region"
		p.drawCone(panel, v, label, vermilion, p.Forecast)
		if _, ok := v.(projection); ok && len(p.Forecast) > 0 {
			ellipses := each(chart.Evenly(p.Forecast, 7)[min(1, len(p.Forecast)-1):], v.ellipse)
			panel.Add(mark("", chart.Style{Color: translucent(vermilion, 0.55), Width: 0.45}, ellipses...))
		}
		panel.Add(reaching(chart.Nearby, mark("Free motion", brokenLine(grey, dashed), v.line(means(p.fromLastFix(p.Free))))))
		p.drawPast(panel, v, blue)
		panel.Add(mark(label, solidLine(vermilion), v.line(means(p.fromLastFix(p.Forecast)))))
		p.drawGround(panel, v)
	})}
}

// fromLastFix returns a forecast that starts at the last estimate.
func (p Prediction) fromLastFix(forecast []Estimate) []Estimate {
	if len(forecast) == 0 || len(p.Filtered) == 0 {
		return forecast
	}
	return slices.Concat(p.Filtered[len(p.Filtered)-1:], forecast)
}

func (p Prediction) drawCone(panel *chart.Panel, v view, label string, c color.NRGBA, forecast []Estimate) {
	panel.Add(mark(label, shade(c), v.cone(p.fromLastFix(forecast))...))
}

func (p Prediction) drawAlternatives(panel *chart.Panel, v view) {
	label := func(c Candidate) string { return c.Name + ", " + percent(c.probability()) }
	for _, i := range p.likely() {
		p.drawCone(panel, v, label(p.Candidates[i]), hue(i), p.Candidates[i].Forecast)
	}
	p.drawPast(panel, v, black)
	for _, i := range slices.Backward(p.likely()) {
		c := p.Candidates[i]
		panel.Add(mark(label(c), solidLine(hue(i)), v.line(means(p.fromLastFix(c.Forecast)))))
	}
	p.drawGround(panel, v)
}

// drawPast draws the fixes, and the estimates in a colour.
func (p Prediction) drawPast(panel *chart.Panel, v view, c color.NRGBA) {
	panel.Add(
		ranked(-1, mark("Fixes", dot(translucent(grey, 0.75), 1.4), v.line(p.Fixes))),
		ranked(-1, mark("Estimate", chart.Style{Color: c, Width: 1}, v.line(means(p.Filtered)))),
		mark("Smoothed", chart.Style{Color: green, Width: 0.8}, v.line(means(p.Smoothed))),
		reaching(chart.Nearby, mark("Rejected", chart.Style{Symbol: chart.Cross, Radius: 2.2, Color: purple, Width: 1}, v.line(p.Rejected))),
	)
	if n := len(p.Filtered); n > 0 {
		now := dot(c, 2.4)
		now.Color, now.Width = white, 0.5
		panel.Add(mark("Estimate", now, v.line(means(p.Filtered[n-1:]))))
	}
}

// drawGround draws the true path, the anchors and the candidates. The view stretches to hold
// the likely candidates; the others appear if they lie in it.
func (p Prediction) drawGround(panel *chart.Panel, v view) {
	panel.Add(mark("True path", chart.Style{Color: black, Width: 0.8, Dash: dotted}, v.line(p.Truth)))
	near := slices.Clone(p.Anchors)
	var far []Place
	for i, c := range p.Candidates {
		if i == 0 || c.probability() >= 0.05 || slices.Contains(p.likely(), i) {
			near = append(near, c.Place)
		} else {
			far = append(far, c.Place)
		}
	}
	drawPlaces(panel, v, near, "")
	drawUnlikely(panel, v, far)
}

// drawUnlikely draws the destinations that lie in view, quietly.
func drawUnlikely(panel *chart.Panel, v view, places []Place) {
	_, style := placeStyle(Destination, translucent(grey, 0.8))
	style.Radius = 2
	panel.Add(reaching(chart.Behind, mark("Unlikely destination", style, v.line(positions(places)))))
	for _, place := range places[:min(len(places), mostTags/2)] {
		panel.Tags = append(panel.Tags, chart.Tag{At: v.place(place.Point), Text: place.Name})
	}
}
