package plotting

import (
	"cmp"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// Routes are what was learned from a set of tracks.
type Routes struct {
	Title       string
	Space       Space
	Routes      []Route
	Tracks      []Track // the training tracks
	TotalTracks int     // of which Tracks are a part; 0 means len(Tracks)
	Places      []Place
}

// A Route is a usual way to a destination.
type Route struct {
	Destination string
	Weight      float64    // its share of the traffic, on any scale
	Mean        []Estimate // along it; the covariances may be zero
}

// Figures returns one figure, named routes, or none if there is nothing to
// show. It draws up to 200 routes, the heaviest if they differ, with their 95%
// regions if they are few enough to tell apart.
func (r Routes) Figures() []Figure {
	if r.Space.Axes == 0 || len(r.Tracks)+len(r.Routes) == 0 {
		return nil
	}
	tracks := chart.Evenly(r.Tracks, EnoughTracks)
	routes := slices.SortedStableFunc(slices.Values(r.Routes), func(a, b Route) int { return cmp.Compare(b.Weight, a.Weight) })
	ending := "."
	if len(routes) > 0 && routes[0].Weight > routes[len(routes)-1].Weight {
		routes, ending = routes[:min(len(routes), mostPaths)], "; a wider line carries more traffic."
	}
	routes = chart.Evenly(routes, mostPaths)
	asTracks := each(routes, func(route Route) Track { return Track{Path: means(route.Mean), Destination: route.Destination} })
	v := viewOfTracks(r.Space, slices.Concat(tracks, asTracks), r.Places)
	panel := v.panel()
	shown := countOf(len(tracks), max(r.TotalTracks, len(r.Tracks)), "training track")
	panel.Add(mark(shown, faintLine(grey, len(tracks)/2), linesOf(v, tracks)...))
	drawRoutes(panel, v, routes, commonestDestinations(asTracks))
	leaveOutStrays(panel)
	drawPlaces(panel, v, centres(r.Places))
	figure := Figure{Name: "routes", Title: r.Title, chart: single(panel)}
	figure.chart.Note = countOf(len(routes), len(r.Routes), "route") + ending
	figure.Caption = "The learned routes over their training tracks: " + figure.chart.Note
	return []Figure{figure}
}

// drawRoutes draws routes, heaviest first, in the hues of their destinations.
// The more there are, the finer the lines.
func drawRoutes(panel *chart.Panel, v view, routes []Route, names []string) {
	const mostRegions = 4
	widest := min(max(6/math.Sqrt(float64(len(routes))), 0.5), 2)
	for _, route := range routes {
		label, c, rank := "To others", black, len(names)
		if i := slices.Index(names, route.Destination); len(names) <= 1 {
			label, c = "Routes", blue
		} else if i >= 0 {
			label, c, rank = "To "+route.Destination, hue(i), i
		}
		if len(routes) <= mostRegions {
			panel.Add(ranked(1, reaching(chart.Nearby, mark("95% region", shade(c), v.cone(route.Mean)...))))
		}
		style := chart.Style{Color: translucent(c, min(0.3+widest/2, 1)), Width: widest}
		if share := route.Weight / routes[0].Weight; share >= 0 {
			style.Width = max(widest*math.Sqrt(share), 0.35)
		}
		panel.Add(ranked(rank-len(hues)-1, mark(label, style, v.line(means(route.Mean)))))
	}
}
