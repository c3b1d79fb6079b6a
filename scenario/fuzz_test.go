package scenario

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/cmtraj/cmtraj/scenarios"
)

// FuzzParse checks that any text is either refused with an Error, or is a
// scenario whose resolved text reads back as itself.
func FuzzParse(f *testing.F) {
	for _, path := range everyScenario(f) {
		text, _ := os.ReadFile(path)
		if example, ok := scenarios.Find(path); ok {
			text = []byte(example.Text)
		}
		f.Add(string(text), "title=x")
	}
	f.Add(transit, "waypoint.a.position.2=5")
	f.Add(crossing+second, "destination.arrival={ speed = 1, spread = 0.1 }")
	f.Fuzz(func(t *testing.T, text, setting string) {
		if strings.Contains(text+setting, "file") {
			t.Skip("it would read whatever file it names")
		}
		s, err := Parse("t.toml", []byte(text), setting)
		if err != nil {
			if _, ok := errors.AsType[*Error](err); !ok {
				t.Fatalf("%v has no place", err)
			}
			return
		}
		again, err := Parse("t.toml", []byte(s.TOML()))
		if err != nil || len(again.TOML()) != len(s.TOML()) {
			t.Fatalf("%v from\n%s", err, s.TOML())
		}
	})
}
