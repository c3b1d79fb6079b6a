package plotting

import (
	"cmp"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// A Benchmark is the scores of several predictors on the same tracks.
type Benchmark struct {
	Title      string
	Measure    string // what the errors are, such as "RMS error"; by default "Error"
	Predictors []Predictor
}

// A Predictor is the scores of one method. Any series may be left out. Its
// name should say so if it was told the destination.
type Predictor struct {
	Name string

	Error    []Score // in metres, at each horizon in seconds
	Expected []Score // the exact expectation of Error; the intervals are ignored

	// ErrorByCut is the error in metres when a share of each track, from 0 to
	// 1, has been observed.
	ErrorByCut []Score

	// Coverage is the share of true positions that lie in the forecast's
	// region of each nominal probability, both from 0 to 1.
	Coverage []Score
}

// A Score is a value with its confidence interval, at a horizon, a cut or a
// probability. It has no interval if Low and High are equal or NaN.
type Score struct {
	At, Value, Low, High float64
}

// Figures returns those of these figures that the benchmark has data for:
//
//	error         error against horizon, with intervals and the exact expected error
//	error-by-cut  error against the share of the track that was observed
//	calibration   actual against nominal coverage
//
// Errors go on a logarithmic axis when the predictors differ greatly.
func (b Benchmark) Figures() []Figure {
	var figures []Figure
	add := func(name, caption string, panel *chart.Panel) {
		if slices.ContainsFunc(panel.Marks, func(m chart.Mark) bool { return m.Label != "" && len(slices.Concat(m.Paths...)) > 0 }) {
			figures = append(figures, Figure{Name: name, Title: b.Title, Caption: caption, chart: single(panel)})
		}
	}
	add("error", "The forecast's error against how far ahead it looks. Bands are confidence intervals.", b.horizonPanel())
	add("error-by-cut", "The forecast's error against the share of each track that was observed. Bands are confidence intervals.",
		b.errorPanel(chart.Axis{Label: "Share of the track observed", Quantity: chart.Share}, func(p Predictor) []Score { return p.ErrorByCut }))
	add("calibration", "How often the true position lay in the forecast's region of each probability. "+
		"A predictor under the diagonal is too sure of itself; one above it is too cautious.", b.calibrationPanel())
	return figures
}

func (b Benchmark) horizonPanel() *chart.Panel {
	panel := b.errorPanel(chart.Axis{Label: "Horizon", Quantity: chart.Duration, FromZero: true}, func(p Predictor) []Score { return p.Error })
	expected := each(b.Predictors, func(p Predictor) []chart.XY { return values(p.Expected) })
	panel.Add(mark("Exact expected error", chart.Style{Color: black, Width: 0.5, Dash: dashed}, expected...))
	return panel
}

func (b Benchmark) errorPanel(x chart.Axis, scoresOf func(Predictor) []Score) *chart.Panel {
	best, worst := math.Inf(1), 0.0 // of the predictors' greatest errors
	for _, p := range b.Predictors {
		if _, high := bounds([][]chart.XY{values(scoresOf(p))}); high.Y > 0 {
			best, worst = min(best, high.Y), max(worst, high.Y)
		}
	}
	y := chart.Axis{Label: cmp.Or(b.Measure, "Error"), Quantity: chart.Length, FromZero: true, Log: worst > 10*best}
	panel := &chart.Panel{X: x, Y: y, Ratio: 0.6}
	b.drawScores(panel, scoresOf)
	return panel
}

func (b Benchmark) calibrationPanel() *chart.Panel {
	axis := func(label string) chart.Axis { return chart.Axis{Label: label, Quantity: chart.Share, Max: 1} }
	panel := &chart.Panel{X: axis("Nominal probability"), Y: axis("Actual coverage"), Shape: chart.Square}
	panel.Add(mark("", chart.Style{Color: grey, Width: 0.7, Dash: dashed}, []chart.XY{{}, {X: 1, Y: 1}}))
	b.drawScores(panel, func(p Predictor) []Score { return p.Coverage })
	return panel
}

func values(scores []Score) []chart.XY {
	return each(scores, func(s Score) chart.XY { return chart.XY{X: s.At, Y: s.Value} })
}

// drawScores draws each predictor's scores in its own hue and symbol, over all
// their intervals.
func (b Benchmark) drawScores(panel *chart.Panel, scoresOf func(Predictor) []Score) {
	symbols := []chart.Symbol{chart.Circle, chart.Box, chart.Triangle, chart.Diamond}
	for i, p := range b.Predictors {
		rings := band(each(scoresOf(p), func(s Score) interval {
			if s.Low == s.High {
				return interval{s.At, s.Value, s.Value}
			}
			return interval{s.At, s.Low, s.High}
		}))
		style := shade(hue(i))
		if len(scoresOf(p)) == 1 {
			style = thinLine(hue(i)) // a band of no width is a bar
		}
		panel.Add(mark("", style, rings...))
	}
	for i, p := range b.Predictors {
		line := values(scoresOf(p))
		panel.Add(
			mark(p.Name, seriesLine(i), line),
			mark(p.Name, chart.Style{Symbol: symbols[i%len(symbols)], Radius: 1.8, Fill: hue(i)}, chart.Evenly(line, 12)),
		)
	}
}
