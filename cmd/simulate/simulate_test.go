package main

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cmtraj/cmtraj/tracks"
)

func TestResultsDoNotDependOnWorkers(t *testing.T) {
	for _, format := range []string{"csv", "parquet"} {
		study := []string{reference("candidates"), "harbour", "--runs", "700", "--format", format}
		want := results(t, succeed(t, append(study, "--workers", "1")...))
		sameResults(t, results(t, succeed(t, append(study, "--workers", "8")...)), want)
	}
}

func TestARunIsTheSameWhateverTheOthers(t *testing.T) {
	few, kept := succeed(t, "walker", fewArrivals, "--runs", "3"), succeed(t, "--runs", "5e3", "walker", fewArrivals, "--keep", "3")
	for _, name := range []string{"trajectories.csv", "measurements.csv", "arrivals.csv"} {
		if readText(t, few, name) != readText(t, kept, name) {
			t.Errorf("%s differs", name)
		}
	}
	if other := succeed(t, "walker", fewArrivals, "--runs", "3", "--seed", "2"); readText(t, other, "trajectories.csv") == readText(t, few, "trajectories.csv") {
		t.Error("the seed is ignored")
	}
}

func TestSampleMomentsAreThoseOfTheTrajectories(t *testing.T) {
	out := succeed(t, "walker", fewArrivals, "--runs", "200")
	var x, y []float64
	for _, r := range readRows(t, out, "trajectories.csv") {
		if r["step"] == "50" {
			x, y = append(x, r.number("x")), append(y, r.number("y"))
		}
	}
	m := readRows(t, out, "sample_moments.csv")[50]
	if len(x) != 200 || math.Abs(m.number("x")-stat.Mean(x, nil)) > 1e-10 || math.Abs(m.number("cov_x_y")-stat.Covariance(x, y, nil)) > 1e-10 {
		t.Errorf("%d runs have mean %v and covariance %v, but the table has %v", len(x), stat.Mean(x, nil), stat.Covariance(x, y, nil), m)
	}
}

func TestExactDestinationIsReachedExactly(t *testing.T) {
	out := succeed(t, "flight", "--runs", "20", "--set", "destination.position_sd=0", "--set", "destination.velocity_sd=0")
	rows := readRows(t, out, "trajectories.csv")
	for run := range 20 {
		if r := rows[101*run+100]; r["x"] != "190000" || r["y"] != "50000" || r["vx"] != "90" || r["vy"] != "110" {
			t.Errorf("a path ends at %v", r)
		}
	}
}

func TestOffsetsMovePathsAndNothingElse(t *testing.T) {
	near := succeed(t, "flight", "--runs", "5")
	far := succeed(t, "flight", "--runs", "5", "--set", "origin.position.1=1e6", "--set", "destination.position.1=1190000")
	for _, name := range []string{"trajectories.csv", "moments.csv", "sample_moments.csv"} {
		moved := readRows(t, far, name)
		for i, r := range readRows(t, near, name) {
			for column := range r {
				want := r.number(column)
				if column == "x" {
					want += 1e6
				}
				if got := moved[i].number(column); math.Abs(got-want) > 1e-9*(1+math.Abs(want)) {
					t.Fatalf("%s, row %d: %s is %v, want %v", name, i, column, got, want)
				}
			}
		}
	}
}

func TestEachRunsDestinationAndArrivalAreRecorded(t *testing.T) {
	const runs = 600
	out := succeed(t, "walker", fewArrivals, "--runs", "600")
	ends := map[string][2]float64{"platforms": {42, 3}, "street": {26, 16}, "tickets": {18, -11}}
	lastFix, lastState := map[string]row{}, map[string]row{}
	for _, r := range readRows(t, out, "measurements.csv") {
		lastFix[r["track"]] = r
	}
	for _, r := range readRows(t, out, "trajectories.csv") {
		lastState[r["track"]] = r
	}
	counts := map[string]float64{}
	for _, r := range readRows(t, out, "arrivals.csv") {
		counts[r["destination"]]++
		fix, state, end := lastFix[r["track"]], lastState[r["track"]], ends[r["destination"]]
		if late := fix.number("time") - r.number("arrival"); late < 0 || late >= 0.5 || fix["destination"] != r["destination"] {
			t.Fatalf("%v has the last fix %v", r, fix)
		}
		if math.Hypot(state.number("x")-end[0], state.number("y")-end[1]) > 7 {
			t.Fatalf("%v ends at %v", r, state)
		}
	}
	for name, p := range map[string]float64{"platforms": 3.0 / 6, "street": 2.0 / 6, "tickets": 1.0 / 6} {
		if math.Abs(counts[name]-runs*p) > 4*math.Sqrt(runs*p*(1-p)) {
			t.Errorf("%v of %d runs go to %s, whose prior is %.2f", counts[name], runs, name, p)
		}
	}
}

// checkNoise checks that each value of the fixes has an error of mean 0 and the given deviation.
func checkNoise(t *testing.T, out string, want []float64, errorsOf func(fix, truth row) []float64) {
	t.Helper()
	truth, all := readRows(t, out, "trajectories.csv"), make([][]float64, len(want))
	for i, fix := range readRows(t, out, "measurements.csv") {
		for value, e := range errorsOf(fix, truth[i]) {
			all[value] = append(all[value], e/want[value])
		}
	}
	for value, errors := range all {
		allowed := 4 / math.Sqrt(float64(len(errors)))
		if mean, sd := stat.MeanStdDev(errors, nil); !(math.Abs(mean) < allowed && math.Abs(sd-1) < allowed) {
			t.Errorf("value %d has errors of mean %.3f and deviation %.3f, in units of %g", value, mean, sd, want[value])
		}
	}
}

func TestRadarMeasurements(t *testing.T) {
	checkNoise(t, succeed(t, "radar", "--runs", "40"), []float64{40, 0.3}, func(fix, truth row) []float64 {
		x, y := truth.number("x"), truth.number("y")
		return []float64{fix.number("range") - math.Hypot(x, y), math.Remainder(fix.number("bearing")-math.Atan2(x, y)*180/math.Pi, 360)}
	})
}

// The origin is so far from the destination that the frame is turned and stretched there.
func TestGeographicOutputIsEastAndNorthAtEachPoint(t *testing.T) {
	out := succeed(t, "descent", "--runs", "40", "--set", "waypoint=", "--set", "origin.lon=-80", "--set", "time.dt=200", "--set", "motion.q=1e-12",
		"--set", "origin.position_sd=[100, 700, 5]", "--set", "sensor.sd=[10, 90, 8]")
	start := readRows(t, out, "moments.csv")[0]
	for column, want := range map[string]float64{"lat": 51.66, "lon": -80, "z": 2438.4, "vx": 15, "vy": -115, "cov_x_x": 1e4, "cov_y_y": 49e4} {
		if got := start.number(column); math.Abs(got-want) > 1e-8*math.Abs(want) {
			t.Errorf("%s begins at %v, want %v", column, got, want)
		}
	}
	checkNoise(t, out, []float64{10, 90, 8}, func(fix, truth row) []float64 {
		offset := tracks.NewFrame(truth.number("lat"), truth.number("lon")).Project(fix.number("lat"), fix.number("lon"))
		return []float64{offset.X, offset.Y, 0.3048*fix.number("alt") - truth.number("z")}
	})
}

func TestSweepGivesWhatEachSettingGives(t *testing.T) {
	out := succeed(t, "flight", "radar", "--runs", "10", "--sweep", "motion.q=0.5,2", "--sweep", "origin.velocity=[50, 0],[60, 5]")
	rows := readRows(t, out, "comparison.csv")
	if len(rows) != 8 {
		t.Fatalf("the comparison has %d rows", len(rows))
	}
	for _, r := range rows {
		alone := succeed(t, r["scenario"], "--runs", "10", "--set", "motion.q="+r["motion.q"], "--set", "origin.velocity="+r["origin.velocity"])
		if readText(t, out, r["folder"], "trajectories.csv") != readText(t, alone, "trajectories.csv") {
			t.Errorf("%s differs from the run by itself", r["folder"])
		}
		end := readRows(t, alone, "moments.csv")[int(r.number("steps"))]
		if want := math.Sqrt(end.number("cov_x_x") + end.number("cov_y_y")); r.number("end_spread") != want {
			t.Errorf("%s has end_spread %s, want %v", r["folder"], r["end_spread"], want)
		}
	}
}

func TestARunIsRepeatedFromItsRecord(t *testing.T) {
	file := filepath.Join(t.TempDir(), "mine.toml")
	if err := os.WriteFile(file, []byte(invokeIn(t.Context(), "example", "harbour").stdout), 0o666); err != nil {
		t.Fatal(err)
	}
	first := succeed(t, file, "--runs", "9", "--seed", "5", "--keep", "2", "--format", "parquet", "--sweep", "sensor.sd=1,2")
	if err := os.Remove(file); err != nil {
		t.Fatal(err)
	}
	sameResults(t, results(t, succeed(t, filepath.Join(first, "run.json"))), results(t, first))
}

// Later versions must go on opening this record, and drawing the same runs from it.
func TestRecordOfFormat1(t *testing.T) {
	rows := readRows(t, succeed(t, filepath.Join("testdata", "format1", "run.json")), "trajectories.csv")
	want := readRows(t, "testdata", "format1", "trajectories.csv")
	if len(rows) != len(want) {
		t.Fatalf("got %d rows, want %d", len(rows), len(want))
	}
	for i, w := range want {
		for column := range w {
			if math.Abs(rows[i].number(column)-w.number(column)) > 1e-6 {
				t.Fatalf("got %v, want %v", rows[i], w)
			}
		}
	}
}

func TestWrongCalls(t *testing.T) {
	for message, args := range map[string][]string{
		"name a scenario":       {},
		"unknown flag":          {"flight", "--rnus", "5"},
		"--runs":                {"flight", "--runs", "0"},
		"--keep":                {"flight", "--keep", "-1"},
		"--seed":                {"flight", "--seed", "1.5"},
		"I/N":                   {"flight", "--shard", "0/4"},
		"KEY=VALUE":             {"flight", "--set", "motion.q"},
		"KEY=V1,V2":             {"flight", "--sweep", "motion.q"},
		"swept twice":           {"flight", "--sweep", "motion.q=1", "--sweep", "motion.q=2"},
		"csv or parquet":        {"flight", "--format", "xlsx"},
		"unknown figure format": {"flight", "--plots", "png,gif"},
		"17x11cm":               {"flight", "--size", "800x600"},
		"there is no example":   {"example", "fligth"},
		"name the folders":      {"merge"},
	} {
		refuse(t, 2, message, args...)
	}
}

func TestHelpListsTheExamples(t *testing.T) {
	if got := invokeIn(t.Context(), "flight", "--help"); got.status != 0 || !strings.Contains(got.stdout, "harbour") || !strings.Contains(got.stdout, "--sweep") {
		t.Errorf("%+v", got)
	}
}

func TestFailureLeavesEarlierResultsAlone(t *testing.T) {
	out := succeed(t, "flight", "--runs", "5")
	want := results(t, out)
	refuse(t, 1, "homing: origin is missing", "flight", "homing", "--out", out)
	refuse(t, 1, "with motion.q=-1: motion.q must be", "flight", "--sweep", "motion.q=1,-1", "--out", out)
	refuse(t, 1, "grows beyond all numbers", reference("custom"), "--out", out,
		"--set", "model.class=markov", "--set", "motion.transition=[[1e30, 0], [0, 1]]")
	refuse(t, 1, "cannot write", "flight", "--out", filepath.Join(out, "moments.csv", "below"))

	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	if got := invokeIn(ctx, "radar", "--out", out); got.status != 1 || !strings.Contains(got.stderr, "interrupted") {
		t.Errorf("an interrupted run gave %+v", got)
	}
	sameResults(t, results(t, out), want)
}
