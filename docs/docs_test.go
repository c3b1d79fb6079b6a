// Package docs_test runs what the README and the manual show.
package docs_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

var (
	fenced    = regexp.MustCompile("(?ms)^```(\\w*) ?(\\S*)\n(.*?)^```$")
	namedTOML = regexp.MustCompile(`^# (\S+\.toml)\n`)
	link      = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	// goRun is how the README starts a command, and setUp what it does first or besides.
	goRun = regexp.MustCompile(`(?m)^go run \./cmd/`)
	setUp = regexp.MustCompile(`(?m)^(go (install|test)|git|cd) .*$`)
)

func pages(t *testing.T) []string {
	manual, err := filepath.Glob("*.md")
	if err != nil || len(manual) == 0 {
		t.Fatal("no manual:", err)
	}
	return append(manual, filepath.Join("..", "README.md"))
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

func succeed(t *testing.T, folder string, args ...string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), args[0], args[1:]...)
	command.Dir = folder
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, output)
	}
}

// Each page runs in an empty folder. A block is saved if it names a file, in its
// fence or, for TOML, in its first line. Blocks of sh are run, and so are whole Go programs.
func TestPagesWork(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the pages show commands for sh")
	}
	bin := t.TempDir()
	succeed(t, "..", "go", "build", "-o", bin+"/", "./cmd/...")
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			for _, block := range fenced.FindAllStringSubmatch(read(t, page), -1) {
				language, name, text := block[1], block[2], block[3]
				if first := namedTOML.FindStringSubmatch(text); first != nil {
					name = first[1]
				}
				switch {
				case name != "":
					write(t, filepath.Join(folder, name), text)
				case language == "sh":
					script := goRun.ReplaceAllString(setUp.ReplaceAllString(text, ""), "")
					succeed(t, folder, "sh", "-ec", "PATH='"+bin+"':$PATH\n"+script)
				case language == "go" && strings.HasPrefix(text, "package main"):
					write(t, filepath.Join(folder, "main.go"), text)
					succeed(t, "..", "go", "run", filepath.Join(folder, "main.go"))
				}
			}
		})
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	notInAnchor := regexp.MustCompile(`[^\pL\pN_ -]`)
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(fenced.ReplaceAllString(read(t, page), ""), -1) {
			target, found := page, match[2] == ""
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
				continue
			}
			if !found {
				for _, title := range heading.FindAllStringSubmatch(read(t, target), -1) {
					found = found || match[2] == strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-")
				}
			}
			if !found {
				t.Errorf("%s: %s has no heading #%s", page, target, match[2])
			}
		}
	}
}
