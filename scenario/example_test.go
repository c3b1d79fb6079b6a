package scenario_test

import (
	"fmt"
	"log"

	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/scenario"
)

func ExampleLoad() {
	s, err := scenario.Load("flight", "destination.position=[200000, 40000]")
	if err != nil {
		log.Fatal(err)
	}
	mixture, err := s.Hypotheses()
	if err != nil {
		log.Fatal(err)
	}
	moments, err := models.MixtureMoments(mixture, []float64{float64(s.Steps) * s.Dt})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v = %.0f\n", s.States, moments[0].Mean)
	// Output: [x vx y vy] = [200000 90 40000 110]
}

func ExampleParse() {
	_, err := scenario.Parse("harbour.toml", []byte(`[time]
dt = 10

[motion]
q = 0.01

[destination]
position = [4000, 900]
cov = [[1, 2], [2, 1]]
arrival = [600, 900]
`))
	fmt.Println(err)
	// Output: harbour.toml:9: destination.cov is not positive semidefinite: x and y have correlation 2
}
