package plotting

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// intentFigure returns the figure of what was believed at each fix, or nothing
// if there was never a doubt. The candidates must be in order of probability.
func (p Prediction) intentFigure() []Figure {
	if len(p.Candidates) == 0 || len(p.Candidates[0].Intent) < 2 {
		return nil
	}
	p.Candidates = p.byInterest()
	figure := Figure{Name: "intent", chart: chart.Chart{ShareX: true}}
	var captions []string
	if len(p.Candidates) > 1 {
		figure.chart.Panels = append(figure.chart.Panels, p.probabilityPanel())
		captions = append(captions, "The probability of each destination at each fix.")
	}
	if i := slices.IndexFunc(p.Candidates, Candidate.arrivalInDoubt); i >= 0 && i < len(hues) {
		figure.chart.Panels = append(figure.chart.Panels, p.arrivalPanel(i))
		captions = append(captions, "The expected time of arrival as it stood at each fix, counted from the first, with a band of 1.96 standard deviations.")
	}
	if len(captions) == 0 {
		return nil
	}
	for _, panel := range figure.chart.Panels {
		panel.Ratio = 0.7 - 0.17*float64(len(captions))
	}
	figure.Caption = strings.Join(captions, " ")
	return []Figure{figure}
}

func (c Candidate) arrivalInDoubt() bool {
	return slices.ContainsFunc(c.Intent, func(at Intent) bool { return at.ArrivalSD > 1e-6 })
}

// totalProbability returns the sum of the candidate's probabilities at all
// fixes, to which a brief doubt adds little.
func (c Candidate) totalProbability() float64 {
	total := 0.0
	for _, at := range c.Intent {
		if at.Probability > 0 {
			total += at.Probability
		}
	}
	return total
}

// byInterest returns the candidates in the order of their hues. Those that are
// likely now keep the hues of their forecasts, and the rest follow by how
// likely they have been.
func (p Prediction) byInterest() []Candidate {
	likely := slices.Max(append(p.likely(), 0)) + 1
	sorted := slices.Clone(p.Candidates)
	slices.SortStableFunc(sorted[likely:], func(a, b Candidate) int { return cmp.Compare(b.totalProbability(), a.totalProbability()) })
	return sorted
}

func (p Prediction) probabilityPanel() *chart.Panel {
	const mostOthers = 30
	clock := p.clock()
	panel := clock.panel(chart.Axis{Label: "Probability", Quantity: chart.Share, Min: -0.03, Max: 1.03}, 0)
	line := func(c Candidate) []chart.XY {
		return each(c.Intent, func(at Intent) chart.XY { return chart.XY{X: at.Time - clock.zero, Y: at.Probability} })
	}
	named := p.Candidates[:min(len(p.Candidates), len(hues))]
	others := p.Candidates[len(named):]
	for i, c := range named {
		panel.Add(mark(c.Name, solidLine(hue(i)), line(c)))
	}
	shown := others[:min(len(others), mostOthers)]
	panel.Add(mark(countOf(len(shown), len(others), "other destination"), thinLine(translucent(grey, 0.5)), each(shown, line)...))
	return panel
}

// arrivalPanel returns the arrival time at the i-th candidate.
func (p Prediction) arrivalPanel(i int) *chart.Panel {
	clock, c := p.clock(), p.Candidates[i]
	arrivals := each(c.Intent, func(at Intent) Moment { return Moment{at.Time - clock.zero, at.Arrival - clock.zero, at.ArrivalSD} })
	panel := clock.panel(chart.Axis{Label: "Arrival time", Quantity: chart.Duration}, 0)
	label := "Mean ± 1.96 SD"
	if len(p.Candidates) > 1 {
		panel.Title, label = "Arrival at "+c.Name+", mean ± 1.96 SD", ""
	}
	panel.Add(mark(label, shade(hue(i)), band95(arrivals)...), mark(label, solidLine(hue(i)), meanPlus(0, arrivals)))
	return panel
}
