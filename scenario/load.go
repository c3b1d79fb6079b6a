package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/cmtraj/cmtraj/internal/textfile"
	"github.com/cmtraj/cmtraj/scenarios"
)

// Limits on the sizes of files, in bytes.
const (
	maxTextSize  = 16 << 20
	maxModelSize = 1 << 30
)

// Load reads the scenario file at a path or, if there is no such file, the
// example of that name in package scenarios. The settings are as for [Parse].
func Load(path string, settings ...string) (*Scenario, error) {
	data, err := readFile(path, maxTextSize)
	if err == nil {
		return Parse(path, data, settings...)
	}
	info, missing := os.Stat(path)
	if missing != nil || info.IsDir() { // a folder of results may well bear an example's name
		if example, ok := scenarios.Find(path); ok {
			return Parse(path, []byte(example.Text), settings...)
		}
	}
	if errors.Is(err, fs.ErrNotExist) && filepath.Ext(path) == "" && filepath.Base(path) == path {
		var names []string
		for _, example := range scenarios.All() {
			names = append(names, example.Name)
		}
		err = fmt.Errorf("%w, and no example has that name; the nearest is %s", err, nearest(path, names))
	}
	return nil, &Error{File: path, Err: err}
}

// Parse reads a scenario from the contents of a file, in any common encoding.
// The path is for messages, and for finding the files that the scenario names.
//
// Each setting overrides the file, and has the form KEY=VALUE. The key is dotted.
// It picks an entry of a list by its name or by its number, from 1; if it picks
// none, it means them all. The value is TOML, but text needs no quotes, and no
// value at all removes the key:
//
//	motion.q=0.5
//	model.class=markov
//	destination.Calais.prior=3
//	waypoint.1.position=[400, 250]
//	sensor.gate=
func Parse(path string, data []byte, settings ...string) (*Scenario, error) {
	text, err := textfile.ReadAll(bytes.NewReader(data), maxTextSize)
	if err != nil {
		return nil, &Error{File: path, Err: err}
	}
	top, err := parseTree(path, string(text))
	if err != nil {
		return nil, err
	}
	for _, setting := range settings {
		if err := applySetting(top, setting); err != nil {
			return nil, err
		}
	}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	r := reader{Scenario: &Scenario{Name: name, top: top}}
	if err := r.read(); err != nil {
		return nil, err
	}
	return r.Scenario, nil
}

// readFile returns the contents of a file, or an error that leaves out its path.
func readFile(path string, limit int64) ([]byte, error) {
	data, err := readUpTo(path, limit+1)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, cause.Err
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("the file is larger than the limit of %d MB", limit>>20)
	}
	return data, err
}

func readUpTo(path string, size int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, size))
}

// pathIn returns the path that a key gives, relative to the scenario's own file.
func (r *reader) pathIn(n *node) string {
	path := filepath.FromSlash(r.text(n))
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(r.top.at.file), path)
}
