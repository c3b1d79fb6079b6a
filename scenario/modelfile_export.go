package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/models"
)

// Export returns a model file of the scenario's explicit parameters. A scenario
// that names that file, and has the same sensor, gives the same moments and
// estimates. The form is the paper's own for the class where that is as exact,
// and "stacked" otherwise. A mixture cannot be exported.
//
// With no origin, the anchors in the file help to determine the state. Estimates can
// then begin at an earlier fix, and the likelihood is conditional on fewer fixes.
func (s *Scenario) Export() ([]byte, error) {
	q, err := s.Sequence()
	if err != nil {
		return nil, err
	}
	if q.Mixture {
		return nil, s.locate(errors.New("a model file holds one sequence, but this scenario is a mixture of several; give it one destination and one arrival time to export it"))
	}
	file := explicitFile{placement: s.placementOf(q)}
	if !file.usePaperForm(q) || !file.reproduces(q) {
		stacked := q.Stacked()
		start := fileStart{stacked.Start.Mean, rowsOf(stacked.Start.Root), rowsOf(stacked.Start.Flat)}
		file.envelope, file.parameters = newEnvelope("stacked"), parameters{Start: &start, Equations: equationsOf(stacked.Equations)}
	}
	data, err := encodeModelFile(file)
	if err == nil && len(data) > maxModelSize {
		err = fmt.Errorf("the model file would take %d MB, beyond the limit of %d MB for reading one", len(data)>>20, maxModelSize>>20)
	}
	return data, s.locate(err)
}

func (s *Scenario) placementOf(q *Sequence) placement {
	if m, ok := s.Model.(*fileModel); ok {
		return m.placement
	}
	out := placement{States: s.States, Dt: s.Dt, Waypoint: q.Waypoint}
	if !slices.Equal(q.Times, models.Grid(q.Steps(), s.Dt)) {
		out.Times = q.Times
	}
	if s.Frame != nil {
		out.Centre = new(fileCentre)
		out.Centre.Lat, out.Centre.Lon = s.Frame.Centre()
	}
	if s.ModelFile != "" || s.Journey == nil {
		return out
	}
	out.Motion = s.motionForFile()
	if s.Journey.Origin == nil {
		out.Clock = "first-fix"
	}
	continues := func(end models.Destination) bool {
		return end.Name == q.Hypothesis.Destination && end.After == models.Continue
	}
	switch {
	case math.IsInf(q.Hypothesis.Model.End(), 0):
		out.After = "free"
	case slices.ContainsFunc(s.Journey.Destinations, continues):
		out.After = "continue"
	}
	return out
}

// usePaperForm gives f the parameters of q in the form that suits its anchors,
// and reports whether q has that form.
func (f *explicitFile) usePaperForm(q *Sequence) bool {
	use := func(form string, equations []models.Equation, err error) bool {
		f.envelope, f.Equations = newEnvelope(form), equationsOf(equations)
		return err == nil
	}
	switch {
	case len(q.Hypothesis.Model.Start().Mean) == q.Dim():
		m, err := q.Markov()
		return use("markov", m, err)
	case q.Waypoint > 0:
		m, err := q.CMLWaypoint(q.Waypoint)
		for _, gain := range m.Gains {
			f.Gains = append(f.Gains, rowsOf(gain))
		}
		return use("cml-waypoint", m.Equations, err)
	}
	if m, err := q.CML(); err == nil {
		return use("cml", m, nil)
	}
	m, err := q.CMF()
	return use("cmf", m, err)
}

// reproduces reports whether f has the moments of q to rounding, between the steps too.
func (f *explicitFile) reproduces(q *Sequence) bool {
	const tolerance = 1e-9
	m, err := f.model()
	if err != nil {
		return false
	}
	times := slices.Clone(q.Times)
	if motion, _ := f.Motion.build(f.States, f.Dt); motion != nil && motion.Dt() == 0 {
		for k := range q.Steps() {
			times = append(times, (q.Times[k]+q.Times[k+1])/2)
		}
		slices.Sort(times)
	}
	want, errWant := models.Moments(q.Hypothesis.Model, times)
	got, errGot := models.Moments(m, times)
	return errWant == nil && errGot == nil && slices.EqualFunc(want, got, func(a, b models.Gaussian) bool {
		return closeGaussians(a, b, tolerance)
	})
}

// closeGaussians reports whether b is within a share of the standard deviations of a.
func closeGaussians(a, b models.Gaussian, share float64) bool {
	for i, mean := range a.Mean {
		sd := math.Sqrt(a.Cov.At(i, i))
		if math.Abs(mean-b.Mean[i]) > share*sd+1e-14*math.Abs(mean) {
			return false
		}
		for j := range i + 1 {
			if math.Abs(a.Cov.At(i, j)-b.Cov.At(i, j)) > share*sd*math.Sqrt(a.Cov.At(j, j)) {
				return false
			}
		}
	}
	return true
}
