package models_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// A random walk from exactly 0 to exactly 10 is a Brownian bridge. Half way, its
// mean is 5 and its variance is q·T/4 = 1.
func ExampleSampler() {
	motion, err := models.RandomWalk(1)
	if err != nil {
		log.Fatal(err)
	}
	exactly := func(x float64) models.Gaussian {
		return models.Gaussian{Mean: []float64{x}, Cov: mat.NewSymDense(1, nil)}
	}
	origin := exactly(0)
	journey := models.Journey{Motion: motion, Origin: &origin, Destinations: []models.Destination{
		{Anchor: models.Anchor{Gaussian: exactly(10)}, Arrival: models.ArrivalTimes{4}},
	}}
	mixture, err := journey.Hypotheses()
	if err != nil {
		log.Fatal(err)
	}
	sampler, err := models.NewSampler(mixture, models.Grid(4, 1))
	if err != nil {
		log.Fatal(err)
	}

	const seed = 1
	paths := make([]models.Path, 2)
	if err := sampler.Paths(paths, seed, 0); err != nil {
		log.Fatal(err)
	}
	for _, path := range paths {
		fmt.Printf("%.2f\n", mat.Col(nil, 0, path.States))
	}

	moments, err := sampler.Moments(context.Background(), models.Study{Seed: seed, Runs: 1_000_000})
	if err != nil {
		log.Fatal(err)
	}
	half := moments.Gaussians()[2]
	fmt.Printf("mean %.2f, variance %.2f\n", half.Mean[0], half.Cov.At(0, 0))
	// Output:
	// [0.00 2.04 5.28 6.74 10.00]
	// [0.00 4.72 6.42 8.56 10.00]
	// mean 5.00, variance 1.00
}
