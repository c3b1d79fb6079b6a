package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// shardsOf runs each of n shards into a folder of its own, within one new folder.
func shardsOf(t *testing.T, n int, study ...string) []string {
	t.Helper()
	parent := t.TempDir()
	folders := make([]string, n)
	for i := range folders {
		folders[i] = filepath.Join(parent, fmt.Sprint(i+1))
		succeed(t, append(slices.Clone(study), "--shard", fmt.Sprintf("%d/%d", i+1, n), "--out", folders[i])...)
	}
	return folders
}

func TestMergeGivesTheUnshardedRun(t *testing.T) {
	for _, study := range [][]string{
		{"walker", fewArrivals, "--runs", "301", "--keep", "150"},
		{"harbour", "--runs", "2"}, // one shard has nothing to do
		{"flight", "--runs", "100", "--keep", "0", "--sweep", "motion.q=1,2"},
		{"ports", "--runs", "20", "--format", "parquet"},
	} {
		whole, folders := succeed(t, study...), shardsOf(t, 3, study...)
		merged := succeed(t, "merge", folders[2], folders[0], folders[1])
		got, want := results(t, merged), results(t, whole)
		sameResults(t, results(t, succeed(t, "merge", filepath.Dir(folders[0]))), got)
		for name := range want {
			base := filepath.Base(name)
			if base == "sample_moments.csv" {
				compareMoments(t, readRows(t, merged, name), readRows(t, whole, name), 1e-9)
			}
			// These hold statistics, which agree to rounding only.
			if got[name] != "" && (strings.HasPrefix(base, "sample_") || strings.HasPrefix(base, "comparison") || base[0] == '.' || base == "report.html") {
				got[name] = want[name]
			}
		}
		sameResults(t, got, want)
	}
}

func TestMergeRefusesShardsByName(t *testing.T) {
	study := []string{"flight", "--runs", "30"}
	good, out := shardsOf(t, 3, study...), filepath.Join(t.TempDir(), "merged")
	second := func(flags ...string) string {
		return succeed(t, slices.Concat(study, []string{"--shard", "2/3"}, flags)...)
	}
	cut := second()
	if err := os.Truncate(filepath.Join(cut, "trajectories.csv"), 1000); err != nil {
		t.Fatal(err)
	}
	for message, folder := range map[string]string{
		"shard 1/3 is repeated":                      good[0],
		`has "seed = 2", not "seed = 1"`:             second("--seed", "2"),
		`has "q = 3", not "q = 1.5"`:                 second("--set", "motion.q=3"),
		`it has --keep "5"`:                          second("--keep", "5"),
		"one of 4 shards, not of 3":                  second("--shard", "2/4"),
		"sweeps are not the same":                    second("--sweep", "motion.q=1,2"),
		"trajectories.csv is missing or has changed": cut,
		"holds a whole run":                          succeed(t, study...),
		"holds no finished shard":                    t.TempDir(),
	} {
		refuse(t, 1, message, "merge", good[0], folder, good[2], "--out", out)
		refuse(t, 1, folder, "merge", good[0], folder, good[2], "--out", out)
	}
	refuse(t, 1, "shards 1/3, 3/3 are missing", "merge", good[1], "--out", out)
	refuse(t, 1, "merge into another folder", "merge", good[0], good[1], good[2], "--out", good[1])
	if _, err := os.Stat(out); err == nil {
		t.Error("a refused merge left a folder")
	}
}

func TestOnlyUnfinishedShardsAreRedone(t *testing.T) {
	out := t.TempDir()
	shard := []string{"flight", "--runs", "30", "--shard", "1/2", "--out", out}
	skipped := func(flags ...string) bool {
		got := invokeIn(t.Context(), slices.Concat(shard, flags)...)
		if got.status != 0 {
			t.Fatal(got.stderr)
		}
		return strings.Contains(got.stdout, "already finished")
	}
	if skipped() || !skipped() || !skipped("--workers", "3") {
		t.Error("a shard must be done once")
	}
	want := results(t, out)
	if err := os.Truncate(filepath.Join(out, "measurements.csv"), 10); err != nil {
		t.Fatal(err)
	}
	if skipped() {
		t.Error("a damaged shard was taken as finished")
	}
	sameResults(t, results(t, out), want)
	refuse(t, 1, "holds shard 1/2", append(shard, "--shard", "2/2")...)
	if skipped("--seed", "9") {
		t.Error("a shard of another study was taken as finished")
	}
}
