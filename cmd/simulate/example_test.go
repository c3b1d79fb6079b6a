package main

import (
	"encoding/json"
	"testing"
)

func TestExamplesAreOfTheClassesThatTheyClaim(t *testing.T) {
	type classes struct {
		Markov, Reciprocal, CML, CMF bool
		Waypoint                     bool `json:"cml_waypoint"`
		From                         int  `json:"reciprocal_from"`
	}
	for name, want := range map[string]classes{
		"drift":       {Markov: true, Reciprocal: true, CML: true, CMF: true},
		"flight":      {Reciprocal: true, CML: true, CMF: true},
		"drone-even":  {Reciprocal: true, CML: true, CMF: true},
		"drone-early": {CML: true, From: 30},
		"drone-late":  {CML: true, From: 75},
		"glider":      {CMF: true},
		"strait":      {CML: true, Waypoint: true, From: 72},
	} {
		var got classes
		call := command.Invoke(t.Context(), "", "inspect", name, "--json")
		if err := json.Unmarshal([]byte(call.Stdout), &got); err != nil || got != want {
			t.Errorf("%s is %+v, want %+v: %v %s", name, got, want, err, call.Stderr)
		}
	}
}
