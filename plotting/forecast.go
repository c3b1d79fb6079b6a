package plotting

import (
	"image/color"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

func (p Prediction) forecastFigure(views []view) Figure {
	caption := "The fixes and the estimated track."
	if len(p.Forecast) > 0 {
		caption = "The fixes, the estimated track, and the forecast with its 95% region. The ellipses are at equal steps of time."
	}
	label, forecast := "Forecast, 95% region", p.Forecast
	if _, ok := views[0].(projection); ok && len(p.Regions) > 0 && len(p.Futures) > 0 {
		p.Futures = distinct(views[0], p.Futures)
		caption = "The fixes, the estimated track, and the forecast: the ground that its 50% and 95% regions sweep, and its likeliest paths with their probabilities."
		if len(views) > 1 {
			caption += " The band of heights comes from the overall mean and variance."
		}
	} else if p.Futures = nil; len(p.Candidates) > 1 && len(forecast) > 0 {
		// A slight chance of a distant destination stretches the overall ellipses
		// across ground where the object cannot be.
		if c := p.Candidates[0]; c.probability() > 0.5 && len(c.Forecast) > 0 && c.hasPlace() {
			label, forecast = "To "+c.Name+", 95% region", c.Forecast
			caption += " The forecast is the one for the most likely destination."
		} else {
			caption += " The forecast is the mean and covariance over all destinations."
		}
	}
	if len(p.Free) > 0 {
		caption += " Free motion is the forecast that knows of no destination."
	}
	if len(p.Rejected) > 0 {
		caption += " A rejected fix that lies far off is drawn at the edge."
	}
	return Figure{Name: "forecast", Caption: caption, chart: stacked(views, func(panel *chart.Panel, v view) {
		p.drawForecast(panel, v, label, p.fromLastFix(forecast))
	})}
}

func (p Prediction) drawForecast(panel *chart.Panel, v view, label string, forecast []Estimate) {
	switch plan, ok := v.(projection); {
	case len(p.Futures) == 0:
		panel.Add(mark(label, shade(vermilion), v.cone(forecast)...))
		if ok && len(forecast) > 1 {
			ellipses := each(chart.Evenly(underWay(v, forecast), 6)[1:], v.ellipse)
			panel.Add(mark("", chart.Style{Color: translucent(vermilion, 0.5), Width: 0.45}, ellipses...))
		}
	case ok:
		for _, r := range regionLevels {
			style := chart.Style{Fill: translucent(vermilion, r.opacity)}
			panel.Add(reaching(chart.Nearby, mark(percent(r.level)+" region", style, plan.sweep(p.Regions, r.level, p.Futures)...)))
		}
	default:
		panel.Add(mark("", chart.Style{Fill: translucent(vermilion, regionLevels[0].opacity)}, v.cone(forecast)...))
	}
	panel.Add(reaching(chart.Nearby, mark("Free motion", brokenLine(grey, dashed), v.line(means(p.fromLastFix(p.Free))))))
	if len(p.Futures) == 0 {
		panel.Add(mark(label, solidLine(vermilion), v.line(means(forecast))))
	}
	p.drawPast(panel, v, blue)
	for i, f := range slices.Backward(p.Futures) {
		panel.Add(ranked(i-len(p.Futures)-1, mark(f.label(i), futureLine(i, f), v.line(f.Path))))
	}
	p.drawTruth(panel, v)
	panel.Add(ranked(-1, mark("Smoothed", chart.Style{Color: green, Width: 0.8}, v.line(means(p.Smoothed)))))
	p.drawPlaces(panel, v)
	p.drawNow(panel, v, blue)
}

// underWay returns a forecast without the tail in which it has all but arrived.
func underWay(v view, forecast []Estimate) []Estimate {
	end := v.place(forecast[len(forecast)-1].Point)
	toGo := func(e Estimate) float64 {
		at := v.place(e.Point)
		return math.Hypot(at.X-end.X, at.Y-end.Y)
	}
	n := len(forecast)
	for n > 2 && toGo(forecast[n-2]) < 0.02*toGo(forecast[0]) {
		n--
	}
	return forecast[:n]
}

// fromLastFix returns a forecast that starts at the last estimate.
func (p Prediction) fromLastFix(forecast []Estimate) []Estimate {
	if len(forecast) == 0 || len(p.Filtered) == 0 {
		return forecast
	}
	return slices.Concat(p.Filtered[len(p.Filtered)-1:], forecast)
}

// drawAlternatives draws the forecast to each likely destination. That to a
// candidate with no place is free motion, whose region would cover the rest.
func (p Prediction) drawAlternatives(panel *chart.Panel, v view) {
	var lines []chart.Mark
	for _, i := range slices.Backward(p.likely()) {
		c := p.Candidates[i]
		forecast := p.fromLastFix(c.Forecast)
		line := ranked(i-len(hues), mark(c.withProbability(), solidLine(hue(i)), v.line(means(forecast))))
		if c.hasPlace() {
			paler := chart.Style{Fill: translucent(hue(i), 0.08+0.16*min(max(c.probability(), 0), 1))}
			region := mark(line.Label, paler, v.cone(forecast)...)
			if plan, ok := v.(projection); ok && len(p.RegionsGiven[c.Name]) > 0 {
				region = reaching(chart.Nearby, mark(line.Label, paler, plan.sweep(p.RegionsGiven[c.Name], 0.95, []Future{{Path: means(forecast)}})...))
			}
			panel.Add(ranked(line.Rank, region))
		} else {
			line.Style, line.Reach = brokenLine(hue(i), dashed), chart.Nearby
		}
		lines = append(lines, line)
	}
	panel.Add(lines...)
	p.drawPast(panel, v, black)
	p.drawTruth(panel, v)
	p.drawPlaces(panel, v)
	p.drawNow(panel, v, black)
}

// truth returns the true path up to the last estimate, and from there on.
func (p Prediction) truth() (past, ahead Path) {
	n := 0
	if len(p.Filtered) > 0 {
		n = p.Truth.countUntil(p.Filtered[len(p.Filtered)-1].Time)
	}
	return p.Truth[:n], p.Truth[max(n-1, 0):]
}

// drawTruth draws the true path that is yet to come.
func (p Prediction) drawTruth(panel *chart.Panel, v view) {
	_, ahead := p.truth()
	panel.Add(mark("True path", truthStyle, v.line(ahead)))
}

var truthStyle = chart.Style{Color: black, Width: 0.8, Dash: dotted}

// drawPast draws the true path so far, the fixes, and the estimates in a colour.
func (p Prediction) drawPast(panel *chart.Panel, v view, c color.NRGBA) {
	past, _ := p.truth()
	panel.Add(
		mark("", truthStyle, v.line(past)),
		ranked(-1, mark("Fixes", dot(translucent(grey, 0.75), 1.4), v.line(p.Fixes))),
		ranked(-1, mark("Estimate", chart.Style{Color: c, Width: 1}, v.line(means(p.Filtered)))),
		reaching(chart.Nearby, mark("Rejected", chart.Style{Symbol: chart.Cross, Radius: 2.2, Color: purple, Width: 1}, v.line(p.Rejected))),
	)
}

// drawNow marks the last estimate.
func (p Prediction) drawNow(panel *chart.Panel, v view, c color.NRGBA) {
	if n := len(p.Filtered); n > 0 {
		now := dot(c, 2.4)
		now.Color, now.Width = white, 0.5
		panel.Add(mark("Estimate", now, v.line(means(p.Filtered[n-1:]))))
	}
}

// drawPlaces draws the anchors and the candidates. The view stretches to hold
// the likely candidates; the others appear if they lie in it.
func (p Prediction) drawPlaces(panel *chart.Panel, v view) {
	near := slices.Clone(p.Anchors)
	var far []Place
	for i, c := range p.Candidates {
		if i == 0 || c.probability() >= 0.05 || slices.Contains(p.likely(), i) {
			if len(p.Candidates) > 1 && len(c.Intent) > 0 && len(p.Futures) == 0 {
				c.Name = c.withProbability()
			}
			near = append(near, c.Place)
		} else {
			far = append(far, c.Place)
		}
	}
	for i := range near {
		// The fixes have said where the track began, and many regions are a tangle.
		if near[i].Role == Origin || len(p.Candidates) > 1 {
			near[i].Cov = Covariance{}
		}
	}
	drawPlaces(panel, v, near)
	drawUnlikely(panel, v, far)
}

// drawUnlikely draws the destinations that lie in view, quietly.
func drawUnlikely(panel *chart.Panel, v view, places []Place) {
	_, style := placeStyle(Destination, translucent(grey, 0.8))
	style.Radius = 2
	panel.Add(reaching(chart.Behind, mark("Unlikely destination", style, v.line(positions(places)))))
	for _, place := range places[:min(len(places), mostTags/4)] {
		panel.Tags = append(panel.Tags, chart.Tag{At: v.place(place.Point), Text: place.Name})
	}
}
