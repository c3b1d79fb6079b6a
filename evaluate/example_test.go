package evaluate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cmtraj/cmtraj/evaluate"
	"github.com/cmtraj/cmtraj/scenario"
)

// What are the waypoint and the destination worth?
func ExampleMonteCarlo() {
	strait, err := scenario.Load("strait", "simulate.runs=100")
	if err != nil {
		log.Fatal(err)
	}
	study, err := evaluate.MonteCarlo(strait, []evaluate.Predictor{{Name: "strait", Scenario: strait, Ablate: true}}, evaluate.Protocol{})
	if err != nil {
		log.Fatal(err)
	}
	scores, _, err := study.Run(context.Background(), evaluate.Work{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := scores.Result()
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range result.Predictors[:4] {
		fmt.Printf("%s: %.1f km\n", p.Name, *p.ExpectedRMSE/1000)
	}
	// Output:
	// strait: 1.0 km
	// strait, no waypoint: 1.5 km
	// strait, no destination: 8.2 km
	// strait, no waypoint or destination: 13.7 km
}
