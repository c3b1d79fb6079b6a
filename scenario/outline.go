package scenario

import (
	"strings"

	"github.com/BurntSushi/toml"
)

// The TOML decoder does not tell on which line a key stands. This file finds out.

// Limits that keep the decoder's work in proportion to the size of the file.
const (
	maxNesting = 8  // of brackets and braces
	maxDots    = 16 // between two separators
)

// statement is a table header, or an assignment up to its equals sign.
type statement struct {
	line int
	text string
}

// splitStatements finds the statements of a TOML text, which need not be valid.
func splitStatements(file, text string) ([]statement, error) {
	var found []statement
	line, depth, dots := 1, 0, 0
	start, assigned := 0, false
	for i := 0; i <= len(text); i++ {
		c := byte('\n')
		if i < len(text) {
			c = text[i]
		}
		switch c {
		case '#':
			comment, _, _ := strings.Cut(text[i:], "\n")
			i += len(comment) - 1
		case '"', '\'':
			end := endOfString(text, i)
			line += strings.Count(text[i:end], "\n")
			i = end - 1
		case '[', '{':
			depth++
		case ']', '}':
			depth = max(depth-1, 0)
		case '.':
			dots++
		case ',':
			dots = 0
		case '=':
			if dots = 0; depth == 0 && !assigned {
				found, assigned = append(found, statement{line, text[start:i] + "= 0"}), true
			}
		case '\n':
			if depth == 0 {
				if header := strings.TrimSpace(text[start:i]); !assigned && strings.HasPrefix(header, "[") {
					found = append(found, statement{line, header})
				}
				start, assigned = i+1, false
			}
			line, dots = line+1, 0
		}
		if depth > maxNesting || dots > maxDots {
			return nil, place{file: file, line: line}.errorf("", "is nested more deeply than any scenario; is a bracket left open, or a comma missing?")
		}
	}
	return found, nil
}

// endOfString returns the index after the string that begins at text[start].
func endOfString(text string, start int) int {
	quote := text[start : start+1]
	closing := quote
	if triple := strings.Repeat(quote, 3); strings.HasPrefix(text[start:], triple) {
		closing = triple
	}
	for i := start + len(closing); i < len(text); i++ {
		switch {
		case text[i] == '\\' && quote == `"`:
			i++
		case text[i] == '\n' && closing == quote:
			return i
		case strings.HasPrefix(text[i:], closing):
			end := i + len(closing)
			for closing != quote && strings.HasPrefix(text[end:], quote) { // quotes that belong to the string
				end++
			}
			return end
		}
	}
	return len(text)
}

// outline holds the line of a key, and the outlines of what lies within it.
type outline struct {
	line    int
	keys    map[string]*outline
	entries []*outline // of an array of tables
}

func (o *outline) key(name string) *outline {
	if o == nil {
		return nil
	}
	return o.keys[name]
}

func (o *outline) entry(i int) *outline {
	if o == nil || i >= len(o.entries) {
		return nil
	}
	return o.entries[i]
}

// outlineOf returns the outline of a valid file.
func outlineOf(statements []statement) *outline {
	top := new(outline)
	table := top
	for _, s := range statements {
		switch path := keyPath(s.text); {
		case strings.HasPrefix(s.text, "[["):
			array := top.descend(path, s.line)
			table = &outline{line: s.line}
			array.entries = append(array.entries, table)
		case strings.HasPrefix(s.text, "["):
			table = top.descend(path, s.line)
		default:
			table.descend(path, s.line)
		}
	}
	return top
}

// descend follows a path through the latest entry of each array of tables, and
// places on the given line whatever is new.
func (o *outline) descend(path []string, line int) *outline {
	for _, name := range path {
		if n := len(o.entries); n > 0 {
			o = o.entries[n-1]
		}
		if o.keys == nil {
			o.keys = map[string]*outline{}
		}
		if o.keys[name] == nil {
			o.keys[name] = &outline{line: line}
		}
		o = o.keys[name]
	}
	return o
}

// keyPath returns the parts of the key of one statement, or nil if it is not valid.
func keyPath(statement string) []string {
	meta, err := toml.Decode(statement, new(map[string]any))
	if keys := meta.Keys(); err == nil && len(keys) > 0 {
		return keys[len(keys)-1]
	}
	return nil
}
