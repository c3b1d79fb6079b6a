// Package scenarios holds the example scenarios, which the commands take by name.
package scenarios

import (
	"embed"
	"io/fs"
	"strings"

	"github.com/BurntSushi/toml"
)

//go:embed *.toml
var files embed.FS

// Example is one example scenario.
type Example struct {
	Name, Title string
	// Text is the scenario file, with its comments.
	Text string
}

// All returns the examples, in order of name.
func All() []Example {
	var all []Example
	paths, _ := fs.Glob(files, "*.toml") // the pattern is valid
	for _, path := range paths {
		if example, ok := Find(strings.TrimSuffix(path, ".toml")); ok {
			all = append(all, example)
		}
	}
	return all
}

// Find returns the example of the given name, and reports whether there is one.
func Find(name string) (Example, bool) {
	text, err := files.ReadFile(name + ".toml")
	if err != nil {
		return Example{}, false
	}
	var heading struct{ Title string }
	err = toml.Unmarshal(text, &heading)
	return Example{Name: name, Title: heading.Title, Text: string(text)}, err == nil
}
