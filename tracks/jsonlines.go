package tracks

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var errWholeJSON = errors.New("JSON is read only as one object to a line; convert it, for example with jq -c '.[]'")

// A jsonSource reads one object from each line, and takes its keys for columns.
// Of TrajNet++ it reads the objects under "track", and passes over the scenes.
type jsonSource struct {
	lines *lineReader
	keys  []string
	live  bool
}

// An object is a line's values by key. Those of an inner object have keys such as
// "position.lat".
type object map[string]string

// trajNetKeys gives the usual names for the keys of TrajNet++.
var trajNetKeys = map[string]string{"track.f": "frame", "track.p": "pedestrian", "track.x": "x", "track.y": "y"}

// pythonNaN matches the bare NaN that Python writes, though JSON has none.
var pythonNaN = regexp.MustCompile(`(":\s*)NaN\b`)

// openJSONLines takes the columns from the first objects, since any one may leave
// out a key; if the input is live, from the very first.
func openJSONLines(lines *lineReader, live bool) (*input, error) {
	s := &jsonSource{lines: lines, live: live}
	var seen []line
	keys := make(object)
	for size := 0; len(seen) < maxTitleLines && size < 2*maxLineBytes && !(live && len(keys) > 0); {
		l, o, fault, err := s.read()
		if err == io.EOF {
			break
		} else if len(seen) == 0 && (fault != nil && !live || err == errLongLine) {
			return nil, atLine(l.number, fmt.Errorf("%w; %w", errors.Join(fault, err), errWholeJSON))
		} else if err != nil {
			return nil, atLine(l.number, err)
		}
		seen, size = append(seen, l), size+len(l.text)
		maps.Copy(keys, o)
	}
	if len(keys) == 0 || len(keys) > maxColumns {
		return nil, fmt.Errorf("the JSON lines have no values, or more than the limit of %d keys", maxColumns)
	}
	lines.unread(seen...)
	s.keys = slices.Sorted(maps.Keys(keys))
	return &input{source: s, header: s.keys, headerLine: seen[0].number}, nil
}

func (s *jsonSource) next() (record, error) {
	l, o, fault, err := s.read()
	r := record{line: l.number, fault: fault}
	if fault == nil && err == nil {
		for _, key := range s.keys {
			r.cells = append(r.cells, o[key])
		}
	}
	return r, err
}

// read returns the next line that is not blank, a comment or a scene.
func (s *jsonSource) read() (l line, o object, fault, err error) {
	for {
		if l, err = s.lines.next(); err == errLongLine && s.live {
			return l, nil, err, nil
		} else if err != nil {
			return l, nil, nil, err
		}
		if strings.TrimSpace(l.text) == "" || isComment(l.text) {
			continue
		}
		o = make(object)
		if o.add("", []byte(l.text)) != nil && o.add("", []byte(pythonNaN.ReplaceAllString(l.text, "${1}null"))) != nil {
			return l, nil, errors.New("the line is not a JSON object"), nil
		}
		if _, scene := o["scene.p"]; !scene {
			return l, o, nil, nil
		}
	}
}

func (o object) add(prefix string, text []byte) error {
	var values map[string]json.RawMessage
	if err := json.Unmarshal(text, &values); err != nil {
		return err
	}
	for key, raw := range values {
		key = prefix + key
		if name, ok := trajNetKeys[key]; ok {
			key = name
		}
		var err error
		switch cell := string(raw); {
		case raw[0] == '{' && prefix == "":
			err = o.add(key+".", raw)
		case raw[0] == '"':
			err = json.Unmarshal(raw, &cell)
			o[key] = strings.TrimSpace(cell)
		case cell == "null":
			o[key] = ""
		default:
			o[key] = cell
		}
		if err != nil {
			return err
		}
	}
	return nil
}
