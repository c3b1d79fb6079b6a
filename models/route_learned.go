package models

import "github.com/cmtraj/cmtraj/internal/nn"

// Correction is a learned change to the anchors of forecasts along [Routes]: to the
// time left, and to waypoints on the way. Package learn makes it, and package filter checks it.
type Correction struct {
	// Unit is the usual error of a forecast, in metres.
	Unit float64 `json:"unit"`
	// Time and Shape are the shares of the two changes that count.
	Time  float64 `json:"time"`
	Shape float64 `json:"shape"`
	// Direct means that the networks start from a straight line to the destination.
	Direct bool `json:"direct"`
	// Networks holds the small neural networks whose outputs are averaged.
	Networks []nn.Stored `json:"networks"`
}

// Classifier is a small neural network that tells the destination from a track's course,
// with no route. Its opinion is one more feature in the logit of [Routes].
type Classifier struct {
	// Destinations names the network's outputs.
	Destinations []string `json:"destinations"`
	// Weight is its coefficient in the logit.
	Weight  float64   `json:"weight"`
	Network nn.Stored `json:"network"`
}
