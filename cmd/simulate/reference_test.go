package main

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cmtraj/cmtraj/internal/clitest"
)

func TestReferenceMoments(t *testing.T) {
	const runs = 20000
	paths, err := filepath.Glob(filepath.Join(filepath.Dir(reference("*")), "expected_moments.csv"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no reference cases: %v", err)
	}
	for _, path := range paths {
		folder := filepath.Dir(path)
		t.Run(filepath.Base(folder), func(t *testing.T) {
			tolerance := 1e-6
			if text, err := os.ReadFile(filepath.Join(folder, "tolerance")); err == nil {
				tolerance = clitest.Row{"": strings.TrimSpace(string(text))}.Number("")
			}
			out := command.Succeed(t, filepath.Join(folder, "scenario.toml"), "--runs", strconv.Itoa(runs), "--keep", "0")
			want := clitest.Rows(t, path)
			compareMoments(t, clitest.Rows(t, out, "moments.csv"), want, tolerance)
			compareMoments(t, clitest.Rows(t, out, "sample_moments.csv"), want, 5.5*math.Sqrt(2.0/runs))
		})
	}
}

// compareMoments counts a mean's error in standard deviations, and a
// covariance's in products of two. The wanted rows may leave out some steps.
func compareMoments(t *testing.T, got, want []clitest.Row, tolerance float64) {
	t.Helper()
	widest := map[string]float64{}
	for _, w := range want {
		for state := range w {
			if variance := "cov_" + state + "_" + state; w[variance] != "" {
				widest[state] = max(widest[state], math.Sqrt(w.Number(variance)))
			}
		}
	}
	if len(widest) == 0 {
		t.Fatal("no states to compare")
	}
	for _, w := range want {
		sd := func(state string) float64 {
			return cmp.Or(math.Sqrt(w.Number("cov_"+state+"_"+state)), 1e-3*widest[state])
		}
		step := slices.IndexFunc(got, func(g clitest.Row) bool { return math.Abs(g.Number("time")-w.Number("time")) < 1e-6 })
		if step < 0 {
			t.Fatalf("no row at %s s", w["time"])
		}
		check := func(column string, scale float64) {
			g, v := got[step].Number(column), w.Number(column)
			if !(math.Abs(g-v) <= tolerance*scale+1e-14*math.Abs(v)) {
				t.Fatalf("%s at step %d: got %v, want %v", column, step, g, v)
			}
		}
		for a := range widest {
			check(a, sd(a))
			for b := range widest {
				if column := "cov_" + a + "_" + b; w[column] != "" {
					check(column, sd(a)*sd(b))
				}
			}
		}
	}
}
