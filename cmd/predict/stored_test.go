package main

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/cmtraj/cmtraj/cmd/internal/clitest"
)

// Later versions must go on opening what is in this folder, which is never regenerated.
var format1 = filepath.Join("testdata", "format1")

func TestShardsOfFormat1(t *testing.T) {
	got := clitest.Rows(t, command.Succeed(t, "merge", filepath.Join(format1, "shards")), "metrics.csv")
	want := clitest.Rows(t, format1, "metrics.csv")
	if len(got) != len(want) {
		t.Fatalf("got %d predictors, want %d", len(got), len(want))
	}
	for i, row := range want {
		for column, cell := range row {
			if got[i][column] != cell {
				clitest.Within(t, column, got[i].Number(column), row.Number(column), 1e-9*math.Abs(row.Number(column)))
			}
		}
	}
}

// The model's unit of length is the last step, 1.5 m north, plus 0.5 m. Its
// waypoint lies 1 unit ahead, and its endpoint 2.5.
func TestHeadingModelOfFormat1(t *testing.T) {
	file := clitest.File(t, "walk.csv", "time,x,y\n0,7,0\n1,7,1.5\n")
	rows := rowsOfKind(t, command.Succeed(t, filepath.Join(format1, "heading", "scenario.toml"), file), "predicted", "")
	if len(rows) != 2 {
		t.Fatalf("got %v", rows)
	}
	for i, y := range []float64{3.5, 6.5} {
		clitest.Within(t, "x", rows[i].Number("x"), 7, 1e-9)
		clitest.Within(t, "y", rows[i].Number("y"), y, 1e-9)
		clitest.Within(t, "the variance of y", rows[i].Number("cov_y_y"), 0.04, 1e-9)
	}
}

// Both routes take 100 s, after a rest of 500 s. The network makes the time left e^0.2 times
// as long, and shifts the end by a sum over all its inputs. That shift and the logit's
// probability are as version 2 gave them: they hold each input to its meaning.
func TestRoutesOfFormat2(t *testing.T) {
	file := clitest.File(t, "log.csv", "track,time,x,y\nmoving,0,0,0\nmoving,10,100,0\nmoving,20,200,0\n"+
		"resting,0,0,0\nresting,40,0,0\nresting,80,0,0\nresting,120,0,0\nresting,160,0,0\nresting,200,0,0\n")
	out := command.Succeed(t, filepath.Join("testdata", "format2", "routes", "scenario.toml"), file, "--plots", "none")
	east := map[string]clitest.Row{}
	for _, row := range clitest.Rows(t, out, "intent.csv") {
		if row["destination"] == "east" {
			east[row["track"]] = row
		}
	}
	moving, left := east["moving"], east["moving"].Number("arrival")-20
	clitest.Within(t, "the time left", left, 80*math.Exp(0.2), 1e-4)
	clitest.Within(t, "the late quantile", moving.Number("arrival_p95")-20, left*math.Exp(0.3), 1e-4)
	clitest.Within(t, "the probability", moving.Number("probability"), 0.603832, 1e-6)
	clitest.Within(t, "the shift", rowsOfKind(t, out, "destination", "east")[0].Number("y"), 0.5557, 1e-4)
	clitest.Within(t, "the arrival after the rest", east["resting"].Number("arrival"), 600, 1e-6)
}

// The logit heeds the classifier alone, at half weight. That is one linear layer, in which input i
// counts sin(1 + i), to two places, for the east. The routes end about (1000, 200), and take 100 s.
func TestClassifierOfFormat2(t *testing.T) {
	speed := (10 + (10+math.Hypot(10, 4)+math.Hypot(10, 8))/3) / 2
	length, pace := 100*speed, math.Hypot(10, 0.15*speed)
	inputs := []float64{-840 / length, -80 / length, 0, -1000 / length, -200 / length, 0, 0.2, math.Log(0.25)}
	for range 5 {
		inputs = append(inputs, 8/pace, 6/pace, 0, math.Log(pace/speed))
	}
	logit := 0.0
	for i, x := range inputs {
		logit += x * math.Round(100*math.Sin(float64(1+i))) / 100
	}
	file := clitest.File(t, "walk.csv", "time,x,y\n0,0,0\n10,80,60\n20,160,120\n")
	rows := clitest.Rows(t, command.Succeed(t, filepath.Join("testdata", "format2", "classifier", "scenario.toml"), file, "--plots", "none"), "intent.csv")
	clitest.Within(t, "the probability of the east", rows[len(rows)-2].Number("probability"), 1/(1+math.Exp(-logit/2)), 1e-4)
}
