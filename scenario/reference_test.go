package scenario

import (
	"path/filepath"
	"testing"

	"github.com/cmtraj/cmtraj/scenarios"
)

// everyScenario returns the reference cases and the examples, as Load takes them.
func everyScenario(t testing.TB) []string {
	paths, err := filepath.Glob("../testdata/reference/*/scenario.toml")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no reference cases: %v", err)
	}
	for _, example := range scenarios.All() {
		paths = append(paths, example.Name)
	}
	return paths
}

func TestResolvedTextIsTheSameScenario(t *testing.T) {
	for _, path := range everyScenario(t) {
		s, err := Load(path)
		if err != nil {
			t.Error(err)
			continue
		}
		again, err := Parse(path, []byte(s.TOML()))
		if err != nil {
			t.Errorf("%v in\n%s", err, s.TOML())
		} else if again.TOML() != s.TOML() {
			t.Errorf("%s became\n%s\nand then\n%s", path, s.TOML(), again.TOML())
		}
	}
}
