package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cmtraj/cmtraj/models"
)

// fileMotion is the free motion in a model file. Its keys are those of [motion].
type fileMotion struct {
	Model      string     `json:"model"`
	Noise      string     `json:"noise,omitempty"`
	Q          []float64  `json:"q,omitempty"`
	Tau        float64    `json:"tau,omitempty"`
	TurnRate   float64    `json:"turn_rate,omitempty"`
	Transition fileMatrix `json:"transition,omitempty"`
	Covariance fileMatrix `json:"covariance,omitempty"`
}

// motionForFile returns what [motion] says.
func (s *Scenario) motionForFile() *fileMotion {
	r := reader{Scenario: s}
	table := r.section("motion")
	m := &fileMotion{
		Model:    strings.ToLower(cmp.Or(r.text(table.get("model")), "ncv")),
		Noise:    strings.ToLower(r.text(table.get("noise"))),
		Tau:      r.number(table.get("tau"), positive),
		TurnRate: r.number(table.get("turn_rate"), anyNumber),
	}
	if m.Model == "custom" {
		m.Transition = rowsOf(r.square(table.get("transition"), s.States))
		m.Covariance = rowsOf(r.covariance(table.get("covariance"), s.States))
	} else {
		m.Q = r.perAxis(table.get("q"), len(models.Positions(s.States)))
	}
	return m
}

// build returns the motion, which should have the given states, or nil if m is.
func (m *fileMotion) build(states []string, dt float64) (motion models.Motion, err error) {
	if m == nil {
		return nil, nil
	}
	switch kind := [2]string{m.Model, cmp.Or(m.Noise, "continuous")}; kind {
	case [2]string{"ncv", "continuous"}:
		motion, err = models.NCV(m.Q...)
	case [2]string{"ncv", "piecewise"}:
		motion, err = models.PiecewiseNCV(dt, m.Q...)
	case [2]string{"nca", "continuous"}:
		motion, err = models.NCA(m.Q...)
	case [2]string{"nca", "piecewise"}:
		motion, err = models.PiecewiseNCA(dt, m.Q...)
	case [2]string{"random-walk", "continuous"}:
		motion, err = models.RandomWalk(m.Q...)
	case [2]string{"damped", "continuous"}:
		motion, err = models.Damped(m.Tau, m.Q...)
	case [2]string{"turn", "continuous"}:
		motion, err = models.Turn(m.TurnRate, m.Q...)
	case [2]string{"custom", "continuous"}:
		motion, err = m.custom(states, dt)
	default:
		err = fmt.Errorf("there is no model %q with %s noise", kind[0], kind[1])
	}
	if err == nil && !slices.Equal(motion.States(), states) {
		err = fmt.Errorf("its states are %v, but the file's are %v", motion.States(), states)
	}
	return motion, err
}

func (m *fileMotion) custom(states []string, dt float64) (models.Motion, error) {
	var c converter
	transition, cov := c.dense("transition", m.Transition), c.symmetric("covariance", m.Covariance)
	switch {
	case c.err != nil:
		return nil, c.err
	case transition == nil:
		return nil, errors.New("transition is missing")
	}
	return models.Custom(states, dt, transition, cov)
}
