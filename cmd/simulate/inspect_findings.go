package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/scenario"
)

// findings is what inspect has found out about a scenario.
type findings struct {
	Title  string   `json:"title"`
	States []string `json:"states"`
	Steps  int      `json:"steps"`

	Markov         bool `json:"markov"`
	Reciprocal     bool `json:"reciprocal"`
	CML            bool `json:"cml"`
	CMF            bool `json:"cmf"`
	CMLWaypoint    bool `json:"cml_waypoint"`
	ReciprocalFrom *int `json:"reciprocal_from"`
	WaypointStep   *int `json:"waypoint_step"`

	Residuals map[string]float64 `json:"residuals"`
	Tolerance float64            `json:"tolerance"`

	Singular bool `json:"singular"`
	// Mixture means that the rest is about one hypothesis among several.
	Mixture bool `json:"mixture"`
	// Unproved lists the keys whose values are tested on short intervals only.
	Unproved []string `json:"unproved"`
	Notes    []string `json:"notes"`

	sequence   *scenario.Sequence
	classes    models.Classes
	toWaypoint models.Verdict // [0,k₂]-CM_L
}

func examine(s *scenario.Scenario) (*findings, error) {
	q, err := s.Sequence()
	if err != nil {
		return nil, err
	}
	c, err := q.Classify()
	if errors.Is(err, models.ErrNoOrigin) {
		err = errors.New("its classes cannot be decided: they depend on the origin, and it has none")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Name, err)
	}
	f := &findings{
		Title: cmp.Or(s.Title, s.Name), States: s.States, Steps: q.Steps(),
		Markov: c.Markov.Holds, Reciprocal: c.Reciprocal.Holds, CML: c.CML.Holds, CMF: c.CMF.Holds,
		Residuals: map[string]float64{"markov": c.Markov.Residual, "reciprocal": c.Reciprocal.Residual, "cml": c.CML.Residual, "cmf": c.CMF.Residual},
		Tolerance: c.CML.Tolerance, Singular: c.Singular, Mixture: q.Mixture, Unproved: []string{}, Notes: []string{},
		sequence: q, classes: c,
	}
	if c.CML.Holds {
		f.ReciprocalFrom = &c.ReciprocalFrom
	}
	if c.ReciprocalFrom > 0 {
		f.Residuals["reciprocal_from"] = c.Earlier.Residual
	}
	if q.Waypoint > 0 {
		if f.toWaypoint, err = q.IsCM(0, q.Waypoint, models.Last); err != nil {
			return nil, err
		}
		both := c.CML.And(f.toWaypoint)
		f.WaypointStep, f.CMLWaypoint, f.Residuals["cml_waypoint"] = &q.Waypoint, both.Holds, both.Residual
	}
	if c.Unproved && f.Reciprocal {
		f.Unproved = append(f.Unproved, "reciprocal")
	}
	if c.Unproved {
		f.Unproved = append(f.Unproved, "reciprocal_from")
	}
	f.addNotes(s)
	return f, nil
}

// addNotes says what the findings do not cover.
func (f *findings) addNotes(s *scenario.Scenario) {
	note := func(when bool, format string, args ...any) {
		if when {
			f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
		}
	}
	q := f.sequence
	end := q.Times[f.Steps]
	note(q.Mixture, "The scenario is a mixture of destinations, arrival times or routes. A mixture is not Gaussian, and its own classes "+
		"are not decided here. These are the classes of one part: %q, reached at %.6g s.", cmp.Or(q.Hypothesis.Destination, "destination"), end)
	note(q.Hypothesis.Model.Start().Flat != nil || s.ModelFile == "" && s.Journey.Origin == nil,
		"There is no origin, so the anchors act as measurements, and each step depends on the state before it alone. "+
			"That is Markov whatever the start. A start that is left undetermined has no covariance, precision matrix or Γ to draw.")
	note(math.IsInf(q.Hypothesis.Model.End(), 0), "Free motion has no end; these are its first %d steps.", f.Steps)
	note(f.Singular, "The sequence is singular: some combination of its states is known exactly. So it has no density and no precision matrix, "+
		"and its parameters are not unique. Its classes are still decided, from their definitions.")
	note(f.classes.Unproved, "With singular noise, CM_L and CM_F together do not imply reciprocal. That and the place in the spectrum "+
		"are tested from every step, but at this length over short intervals only, so they are not proved.")
}
