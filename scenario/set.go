package scenario

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
)

// setting is one KEY=VALUE that overrides the file.
type setting struct {
	at    place
	value any // nil removes the key
}

// applySetting changes the top table as the text KEY=VALUE says.
func applySetting(top *node, text string) error {
	s := setting{at: place{file: top.at.file, set: text}}
	if !utf8.ValidString(text) {
		return s.at.errorf("", "the setting is not UTF-8")
	}
	key, value, ok := strings.Cut(text, "=")
	path := keyPath(key + "= 0")
	if path == nil { // a name with spaces or accents, left unquoted
		path = strings.Split(strings.TrimSpace(key), ".")
	}
	if !ok || slices.Contains(path, "") || len(path) > maxDots {
		return s.at.errorf("", "a setting has the form KEY=VALUE, such as motion.q=0.1")
	}
	s.value = looseValue(path[len(path)-1], value)
	return s.apply(top, path)
}

// looseValue reads the value of a key as it is typed in a shell or a
// spreadsheet: in TOML, but text needs no quotes. It is nil if there is none.
func looseValue(key, text string) any {
	if text = strings.TrimSpace(text); text == "" {
		return nil
	}
	if _, err := splitStatements("", text); err != nil {
		return text
	}
	var decoded map[string]any
	if _, err := toml.Decode("v = "+text, &decoded); err != nil || len(decoded) != 1 {
		if number, err := strconv.ParseFloat(text, 64); err == nil && !isTextKey(key) { // such as .5
			return number
		}
		return text
	}
	if _, quoted := decoded["v"].(string); !quoted && isTextKey(key) {
		return text
	}
	return decoded["v"]
}

func isTextKey(key string) bool { return key == "title" || key == "name" || key == "file" }

// apply sets the value at a path within n.
func (s setting) apply(n *node, path []string) error {
	name, rest := path[0], path[1:]
	if n.kind == scalarKind {
		return s.at.errorf(n.key, "is one value, with no %s within it", name)
	}
	if n.kind == listKind || (n.get(name) == nil && picks(n, 0, name) && len(rest) > 0) {
		return s.applyToItems(n, path)
	}
	child := n.get(name)
	switch {
	case s.value == nil && child == nil && !slices.Contains(knownKeys[n.key], name):
		return unknownKey(n, name, s.at)
	case s.value == nil && (child == nil || len(rest) == 0):
		n.remove(name)
		return nil
	case len(rest) == 0:
		n.put(name, s.value, s.at)
		return nil
	case child == nil:
		child = n.put(name, map[string]any{}, s.at)
	}
	return s.apply(child, rest)
}

// applyToItems sets the value in the item of a list that the path begins by
// picking. If it begins with a key, it sets that in every item.
func (s setting) applyToItems(list *node, path []string) error {
	items := list.items()
	for i, item := range items {
		switch {
		case !picks(item, i, path[0]):
			continue
		case len(path) > 1:
			return s.apply(item, path[1:])
		case s.value == nil:
			list.children = slices.Delete(items, i, i+1)
		default:
			*item = *newNode(item.name, item.key, s.value, s.at, nil)
		}
		return nil
	}
	_, notNumber := strconv.Atoi(path[0])
	if len(items) == 0 || !items[0].isTable() || notNumber == nil || (len(path) > 1 && !slices.Contains(knownKeys[list.key], path[0])) {
		return s.at.errorf(list.key, "has no entry %s; %s", path[0], describeItems(items))
	}
	for _, item := range items {
		if err := s.apply(item, path); err != nil {
			return err
		}
	}
	return nil
}

// picks reports whether a part of a key is the number, from 1, or the name of the i-th item.
func picks(item *node, i int, part string) bool {
	name := item.get("name")
	return part == strconv.Itoa(i+1) || (name != nil && name.scalar == part && !slices.Contains(knownKeys[item.key], part))
}

func describeItems(items []*node) string {
	var names []string
	for _, item := range items[:min(len(items), 10)] {
		if name := item.get("name"); name != nil {
			names = append(names, name.inline())
		}
	}
	description := fmt.Sprintf("it has %d, counted from 1", len(items))
	if len(names) > 0 {
		description += ", with the names " + strings.Join(names, ", ")
	}
	return description
}
