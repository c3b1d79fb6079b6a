package filter_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/models"
)

// stiffTable returns the numbers in a file of the stiff reference case. Text becomes 0.
func stiffTable(t *testing.T, name string) (rows [][]float64) {
	f, err := os.Open("../testdata/reference/stiff/" + name)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for i, cell := range record {
			row[i], _ = strconv.ParseFloat(cell, 64)
		}
		rows = append(rows, row)
	}
	return rows
}

// stiffModel has one axis. Each anchor is a position, its sd, a velocity and its sd.
func stiffModel(t *testing.T, q, arrival float64, from, to [4]float64) models.Model {
	density := func(a [4]float64) models.Gaussian {
		return models.Gaussian{Mean: []float64{a[0], a[2]}, Cov: mat.NewSymDense(2, []float64{a[1] * a[1], 0, 0, a[3] * a[3]})}
	}
	motion, err := models.NCV(q)
	if err != nil {
		t.Fatal(err)
	}
	origin := density(from)
	j := models.Journey{Motion: motion, Origin: &origin, Destinations: []models.Destination{{Anchor: models.Anchor{Gaussian: density(to)}}}}
	m, err := j.Model(0, arrival)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestBatchAgreesWithTheStiffReference(t *testing.T) {
	c := batchCase{sensor: models.Sensor{SD: []float64{1e-3}}}
	c.model = stiffModel(t, 1e-6, 20, [4]float64{6378137, 1e5, 3, 1e3}, [4]float64{6378200, 0.01, 3.1, 0.001})
	var fixes []float64
	for _, row := range stiffTable(t, "track.csv") {
		c.times, fixes = append(c.times, row[0]), append(fixes, row[1])
	}
	expected, likelihood := stiffTable(t, "expected_estimates.csv"), stiffTable(t, "expected_summary.csv")[0][0]
	// An empty track beside it gives the track a covariance of its own.
	for _, all := range [][][]float64{{fixes}, {fixes, slices.Repeat([]float64{math.NaN()}, len(fixes))}} {
		for _, kind := range kernel.Available() {
			tracks := filterBatch(t, c.batch(t, kind), all)
			worst := 0.0
			for k, row := range expected[:len(fixes)] {
				var got models.Gaussian
				tracks.Estimate(&got, 0, k)
				want := models.Gaussian{Mean: row[2:4], Cov: mat.NewSymDense(2, []float64{row[4], row[5], row[5], row[6]})}
				worst = max(worst, batchGap(got, want, 0))
			}
			// One unit in the last place of x is 3e-6 of its standard deviation.
			if off := tracks.Score(0).LogLikelihood - likelihood; !(worst < 1e-4 && math.Abs(off) < 1e-3) {
				t.Errorf("%s, %d tracks: estimates are off by %g sd, and the log-likelihood by %g", kind, len(all), worst, off)
			}
		}
	}
}

// The prior's variance is 10²⁴ times the sensor's.
func TestBatchWithGapsIsAsAccurateAsSquareRoots(t *testing.T) {
	c := batchCase{sensor: models.Sensor{SD: []float64{1e-6}}, times: models.Grid(10000, 1)}
	c.model = stiffModel(t, 1e-9, 10000, [4]float64{0, 1e6, 0, 1e6}, [4]float64{1, 1e6, 0, 1e6})
	fixes := make([]float64, len(c.times))
	for k := range fixes {
		if fixes[k] = 1e-5 * math.Sin(float64(k)); k%7 == 1 || k%11 == 2 {
			fixes[k] = math.NaN()
		}
	}
	tracks := filterBatch(t, c.batch(t, slices.Max(kernel.Available())), [][]float64{fixes})
	belief := gauss.From(c.model.Start().Mean, c.model.Start().Root, nil)
	var (
		w     linalg.Arena
		step  models.Step
		got   models.Gaussian
		worst float64
	)
	for k, time := range c.times {
		if err := c.model.Step(&step, max(time-1, 0), time); err != nil {
			t.Fatal(err)
		}
		belief.Advance(&w, gauss.MapOf(step.Transition, step.Offset, step.Noise))
		if !math.IsNaN(fixes[k]) {
			belief.Observe(&w, gauss.Measurement(2, []int{0}, fixes[k:k+1], linalg.Column(c.sensor.SD)))
		}
		tracks.Estimate(&got, 0, k)
		worst = max(worst, batchGap(got, models.Gaussian{Mean: belief.Mean.Data, Cov: belief.Root.Gram()}, 0))
	}
	if !(worst < 1e-9) {
		t.Errorf("the estimates differ by %g sd", worst)
	}
}
