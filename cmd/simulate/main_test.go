package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/cmtraj/cmtraj/internal/cli"
)

// outcome is what a call of the command left on its way out.
type outcome struct {
	status         int
	stdout, stderr string
}

func invokeIn(ctx context.Context, args ...string) outcome {
	var stdout, stderr strings.Builder
	status := cli.Run("simulate", run, cli.Env{Context: ctx, Stdout: &stdout, Stderr: &stderr}, args)
	return outcome{status, stdout.String(), stderr.String()}
}

// succeed runs the command with no figures into a new folder, which it returns.
// Flags among the arguments take precedence.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	out := t.TempDir()
	for _, flag := range [][2]string{{"--out", out}, {"--plots", "none"}} {
		if !strings.Contains(strings.Join(args, " "), flag[0]) {
			args = append(args[:len(args):len(args)], flag[:]...)
		}
	}
	if got := invokeIn(t.Context(), args...); got.status != 0 {
		t.Fatalf("simulate %q: status %d: %s", args, got.status, got.stderr)
	}
	return out
}

// refuse checks that a call fails with the given status and message.
func refuse(t *testing.T, status int, message string, args ...string) {
	t.Helper()
	if got := invokeIn(t.Context(), args...); got.status != status || !strings.Contains(got.stderr, message) {
		t.Errorf("simulate %q: status %d and %q; want %d and %q", args, got.status, got.stderr, status, message)
	}
}

// row is one row of a table, by the names of its columns.
type row map[string]string

func (r row) number(column string) float64 {
	v, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		panic(fmt.Sprintf("no number for %s in %v", column, r))
	}
	return v
}

func readRows(t *testing.T, path ...string) []row {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(readText(t, path...))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	rows := make([]row, len(records)-1)
	for i, record := range records[1:] {
		rows[i] = row{}
		for c, name := range records[0] {
			rows[i][name] = record[c]
		}
	}
	return rows
}

func readText(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// results returns the content of every file in a folder, but for its run.json.
func results(t *testing.T, folder string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && name != cli.RecordName {
			files[name] = readText(t, folder, name)
		}
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("no results in %s: %v", folder, err)
	}
	return files
}

func sameResults(t *testing.T, got, want map[string]string) {
	t.Helper()
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s differs", name)
		}
	}
	if len(got) != len(want) {
		t.Errorf("got %d files, want %d", len(got), len(want))
	}
}

func reference(name string) string {
	return filepath.Join("..", "..", "testdata", "reference", name, "scenario.toml")
}

// fewArrivals makes the example walker quick to prepare.
const fewArrivals = "--set=destination.arrival=[24.2, 26, 30]"
