package learn_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/learn"
)

// Tracks leave one place by bent ways, for destinations to the north and the east.
// A new one is a third of its way along.
func ExampleFit() {
	learned, err := learn.Fit(context.Background(), traffic(1, 15, 2), learn.Options{})
	if err != nil {
		log.Fatal(err)
	}
	journey, _ := learned.Journey()
	routes, _ := filter.NewRoutes(learned.Routes)
	tracker, err := filter.NewTracker(filter.Config{Journey: journey, Routes: routes, Sensor: learned.Sensor, Gate: learned.Gate})
	if err != nil {
		log.Fatal(err)
	}
	track := traffic(2, 3, 2)[2]
	for k := range 9 {
		if _, err := tracker.Update(filter.Fix{Time: track.Times[k], Values: track.Positions[k]}); err != nil {
			log.Fatal(err)
		}
	}
	for _, intent := range tracker.Intents(nil) {
		fmt.Printf("%s %.1f\n", intent.Destination, intent.Probability)
	}
	// Output:
	// north 0.0
	// east 1.0
}
