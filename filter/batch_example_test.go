package filter_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

// Two random walks start from N(0, 1). The second has no fix at 1 s, so its
// estimate there is a prediction.
func ExampleBatch() {
	motion, err := models.RandomWalk(1)
	if err != nil {
		log.Fatal(err)
	}
	origin := models.Gaussian{Mean: []float64{0}, Cov: mat.NewSymDense(1, []float64{1})}
	journey := models.Journey{Motion: motion, Origin: &origin, Class: models.ClassMarkov}
	model, err := journey.Model(0, 0)
	if err != nil {
		log.Fatal(err)
	}
	batch, err := filter.NewBatch(model, models.Sensor{SD: []float64{1}}, []float64{0, 1})
	if err != nil {
		log.Fatal(err)
	}

	fixes := [][]float64{{2, 3}, {2, math.NaN()}}
	tracks := batch.NewTracks(len(fixes))
	for i := range fixes {
		if err := tracks.Set(i, fixes[i]); err != nil {
			log.Fatal(err)
		}
	}
	if err := tracks.Filter(true); err != nil {
		log.Fatal(err)
	}
	var last models.Gaussian
	for i := range fixes {
		tracks.Estimate(&last, i, 1)
		fmt.Printf("mean %.2f, variance %.2f, log-likelihood %.6f\n", last.Mean[0], last.Cov.At(0, 0), tracks.Score(i).LogLikelihood)
	}
	// Output:
	// mean 2.20, variance 0.60, log-likelihood -4.442596
	// mean 1.00, variance 1.50, log-likelihood -2.265512
}
