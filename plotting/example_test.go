package plotting_test

import (
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/cmtraj/cmtraj/plotting"
)

func ExampleFigure_Write() {
	prediction := plotting.Prediction{
		Title: "Ferry",
		Space: plotting.Space{Axes: 2},
		Fixes: plotting.Path{{Time: 0, X: 0, Y: 0}, {Time: 60, X: 410, Y: 90}},
		Forecast: []plotting.Estimate{
			{Point: plotting.Point{Time: 120, X: 800, Y: 220}, Cov: plotting.Covariance{XX: 400, YY: 400}},
			{Point: plotting.Point{Time: 180, X: 1150, Y: 400}, Cov: plotting.Covariance{XX: 2500, YY: 1600}},
		},
	}
	for _, figure := range prediction.Figures() {
		// 85 mm is a journal's column.
		if err := figure.Write(io.Discard, plotting.PDF, plotting.Options{Width: 85}); err != nil {
			log.Fatal(err)
		}
		fmt.Println(figure.Name)
	}
	// Output: forecast
}

func ExampleReport_Save() {
	dir, err := os.MkdirTemp("", "report")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	simulation := plotting.Simulation{
		Space: plotting.Space{Axes: 1},
		Runs:  []plotting.Path{{{Time: 0, X: 0}, {Time: 1, X: 3}, {Time: 2, X: 4}}},
	}
	report := plotting.Report{Title: "One run", Figures: simulation.Figures()}
	create := func(name string) (io.WriteCloser, error) {
		fmt.Println(name)
		return os.Create(filepath.Join(dir, name))
	}
	if err := report.Save(create, plotting.Options{Formats: []plotting.Format{plotting.PNG, plotting.SVG}}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// runs.png
	// runs.svg
	// report.html
}
