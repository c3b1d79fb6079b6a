package scenarios_test

import (
	"fmt"
	"log"

	"github.com/cmtraj/cmtraj/scenario"
	"github.com/cmtraj/cmtraj/scenarios"
)

func ExampleFind() {
	example, ok := scenarios.Find("walker")
	if !ok {
		log.Fatal("there is no such example")
	}
	s, err := scenario.Parse("walker.toml", []byte(example.Text))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(example.Name, s.States)
	// Output: walker [x vx y vy]
}
