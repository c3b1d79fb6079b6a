package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/BurntSushi/toml"
)

type kind int

const (
	scalarKind kind = iota
	listKind
	tableKind
)

// node is a TOML value that remembers where it was written.
type node struct {
	name string // within its table
	key  string // dotted, from the top of the file; the items of a list share its key
	at   place
	kind kind

	scalar   any // a bool, int64, float64, string or time.Time
	children []*node
}

// get returns the value of a key in a table. It is nil if either is missing.
func (n *node) get(name string) *node {
	if n == nil || n.kind != tableKind {
		return nil
	}
	for _, child := range n.children {
		if child.name == name {
			return child
		}
	}
	return nil
}

// first returns the value of the first of the given keys that a table has.
func (n *node) first(names ...string) *node {
	for _, name := range names {
		if child := n.get(name); child != nil {
			return child
		}
	}
	return nil
}

// items returns the items of a list, or else n alone.
func (n *node) items() []*node {
	switch {
	case n == nil:
		return nil
	case n.kind == listKind:
		return n.children
	}
	return []*node{n}
}

func (n *node) isTable() bool { return n != nil && n.kind == tableKind }

// keyOf returns the dotted key of a name within the table n.
func (n *node) keyOf(name string) string {
	if name = (toml.Key{name}).String(); n.key == "" {
		return name
	}
	return n.key + "." + name
}

// put gives a key of the table n the decoded value, and returns its node.
func (n *node) put(name string, value any, at place) *node {
	child := newNode(name, n.keyOf(name), value, at, nil)
	if old := n.get(name); old != nil {
		*old = *child
		return old
	}
	n.children = append(n.children, child)
	return child
}

func (n *node) remove(name string) {
	n.children = slices.DeleteFunc(n.children, func(child *node) bool { return child.name == name })
}

// parseTree parses the text of a TOML file.
func parseTree(file, text string) (*node, error) {
	statements, err := splitStatements(file, text)
	if err != nil {
		return nil, err
	}
	var top map[string]any
	if _, err := toml.Decode(text, &top); err != nil {
		const noBreakSpace = "\u00a0" // as in text copied from a web page
		if strings.Contains(text, noBreakSpace) {
			return parseTree(file, strings.ReplaceAll(text, noBreakSpace, " "))
		}
		if syntax, ok := errors.AsType[toml.ParseError](err); ok {
			return nil, place{file: file, line: syntax.Position.Line}.errorf(syntax.LastKey, ": not valid TOML: %s", syntax.Message)
		}
		return nil, &Error{File: file, Err: err}
	}
	return newNode("", "", top, place{file: file}, outlineOf(statements)), nil
}

// newNode converts a decoded value. What the outline does not place is at at.
func newNode(name, key string, value any, at place, lines *outline) *node {
	if lines != nil && lines.line > 0 {
		at.line = lines.line
	}
	n := &node{name: name, key: key, at: at, kind: listKind}
	switch v := value.(type) {
	case map[string]any:
		n.kind = tableKind
		for name, child := range v {
			n.children = append(n.children, newNode(name, n.keyOf(name), child, at, lines.key(name)))
		}
		slices.SortFunc(n.children, func(a, b *node) int {
			return cmp.Or(cmp.Compare(a.at.line, b.at.line), cmp.Compare(a.name, b.name))
		})
	case []map[string]any:
		for i, item := range v {
			n.children = append(n.children, newNode(name, key, item, at, lines.entry(i)))
		}
	case []any:
		for _, item := range v {
			n.children = append(n.children, newNode(name, key, item, at, nil))
		}
	default:
		n.kind, n.scalar = scalarKind, v
	}
	return n
}

// document returns the top table n as a TOML file.
func (n *node) document() string {
	var plain, tables strings.Builder
	for _, child := range n.children {
		items := child.items()
		if len(items) == 0 || !items[0].isTable() {
			plain.WriteString(child.assignment() + "\n")
			continue
		}
		header := "\n[" + child.key + "]\n"
		if child.kind == listKind {
			header = "\n[[" + child.key + "]]\n"
		}
		for _, table := range items {
			tables.WriteString(header)
			for _, field := range table.children {
				tables.WriteString(field.assignment() + "\n")
			}
		}
	}
	return strings.TrimPrefix(plain.String()+tables.String(), "\n")
}

func (n *node) assignment() string { return toml.Key{n.name}.String() + " = " + n.inline() }

// inline returns n as a TOML value on one line.
func (n *node) inline() string {
	parts := make([]string, len(n.children))
	switch n.kind {
	case listKind:
		for i, child := range n.children {
			parts[i] = child.inline()
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case tableKind:
		for i, child := range n.children {
			parts[i] = child.assignment()
		}
		return "{ " + strings.Join(parts, ", ") + " }"
	}
	if date, ok := n.scalar.(time.Time); ok {
		return instant(date).Format(time.RFC3339Nano)
	}
	text, err := toml.Marshal(map[string]any{"v": n.scalar})
	if err != nil {
		return strconv.Quote(fmt.Sprint(n.scalar))
	}
	return strings.TrimSuffix(strings.TrimPrefix(string(text), "v = "), "\n")
}

// instant returns a TOML date in UTC. One that has no zone is taken to be in
// UTC already, so that a scenario means the same everywhere.
func instant(t time.Time) time.Time {
	if strings.HasSuffix(t.Location().String(), "-local") {
		_, offset := t.Zone()
		t = t.Add(time.Duration(offset) * time.Second)
	}
	return t.UTC()
}
