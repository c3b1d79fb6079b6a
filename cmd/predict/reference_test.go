package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/cmtraj/cmtraj/internal/clitest"
)

// The reference values come from dense Gaussian conditioning in 60-digit arithmetic.
func TestReferenceCases(t *testing.T) {
	cases, err := os.ReadDir(clitest.Reference("", ""))
	if err != nil || len(cases) == 0 {
		t.Fatal("no reference cases:", err)
	}
	for _, c := range cases {
		t.Run(c.Name(), func(t *testing.T) {
			file := func(name string) string { return clitest.Reference(c.Name(), name) }
			has := func(name string) bool { _, err := os.Stat(file(name)); return err == nil }
			tolerance := 1e-6
			if has("tolerance") {
				tolerance, _ = strconv.ParseFloat(strings.TrimSpace(clitest.Text(t, file("tolerance"))), 64)
			}
			want, fixes := clitest.Rows(t, file("expected_estimates.csv")), clitest.Rows(t, file("track.csv"))
			flag := "--smooth"
			if has("expected_intent.csv") {
				flag = fmt.Sprint("--horizon=", want[len(want)-1].Number("time")-fixes[len(fixes)-1].Number("time"))
			}
			out := command.Succeed(t, file("scenario.toml"), file("track.csv"), flag)
			sameEstimates(t, clitest.Rows(t, out, "estimates.csv"), want, tolerance)
			if has("expected_intent.csv") {
				eachPair(t, clitest.Rows(t, out, "intent.csv"), clitest.Rows(t, file("expected_intent.csv")), func(got, want clitest.Row) {
					within(t, "probability", got.Number("probability"), want.Number("probability"), tolerance)
					for _, column := range []string{"arrival", "arrival_sd"} {
						within(t, column, got.Number(column), want.Number(column), tolerance*want.Number("arrival"))
					}
				})
			}
			if has("expected_summary.csv") {
				got, want := clitest.Rows(t, out, "summary.csv")[0], clitest.Rows(t, file("expected_summary.csv"))[0]
				within(t, "log likelihood", got.Number("log_likelihood"), want.Number("log_likelihood"), 100*tolerance)
			}
		})
	}
}

// eachPair calls compare with each wanted row, and the row of the same track, kind, destination and time.
func eachPair(t *testing.T, got, want []clitest.Row, compare func(got, want clitest.Row)) {
	t.Helper()
	key := func(r clitest.Row) string {
		return fmt.Sprintf("%s %s %s at %.6f", cmp.Or(r["track"], "1"), r["kind"], r["destination"], r.Number("time"))
	}
	found := map[string]clitest.Row{}
	for _, r := range got {
		found[key(r)] = r
	}
	for _, r := range want {
		if found[key(r)] == nil {
			t.Fatal("no row for", key(r))
		}
		if compare(found[key(r)], r); t.Failed() {
			t.Fatal("in the row", key(r))
		}
	}
}

// sameEstimates compares means in standard deviations, and covariances in products of two.
func sameEstimates(t *testing.T, got, want []clitest.Row, tolerance float64) {
	t.Helper()
	largest := map[string]float64{}
	for _, r := range want {
		for name := range r {
			if variance := "cov_" + name + "_" + name; r[variance] != "" {
				largest[name] = max(largest[name], math.Sqrt(r.Number(variance)))
			}
		}
	}
	eachPair(t, got, want, func(got, want clitest.Row) {
		sd := func(name string) float64 {
			return cmp.Or(math.Sqrt(want.Number("cov_"+name+"_"+name)), 1e-3*largest[name])
		}
		for a := range largest {
			within(t, a, got.Number(a), want.Number(a), tolerance*sd(a)+1e-14*math.Abs(want.Number(a)))
			for b := range largest {
				if column := "cov_" + a + "_" + b; want[column] != "" {
					within(t, column, got.Number(column), want.Number(column), tolerance*sd(a)*sd(b))
				}
			}
		}
	})
}
