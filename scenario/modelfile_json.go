package scenario

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// jsonValue is a value met in a JSON text. It is valid until the next.
type jsonValue struct {
	within         []jsonLevel
	key            string // empty in a list
	offset         int64  // just after the value's first token
	null, repeated bool
}

// jsonLevel is an open object or list.
type jsonLevel struct {
	object bool
	keys   []string // met so far, in an object
	count  int      // of the values met so far
}

// top returns the key in the outermost object.
func (v jsonValue) top() string {
	if len(v.within) == 0 || !v.within[0].object {
		return ""
	}
	return v.within[0].keys[len(v.within[0].keys)-1]
}

// path returns where v is, such as equations[3].noise.
func (v jsonValue) path() string {
	var b strings.Builder
	for _, level := range v.within {
		if level.object {
			b.WriteString("." + level.keys[len(level.keys)-1])
		} else {
			fmt.Fprintf(&b, "[%d]", level.count-1)
		}
	}
	return strings.TrimPrefix(b.String(), ".")
}

// jsonValues yields the values within a JSON text that package json has accepted, in order.
func jsonValues(data []byte) iter.Seq[jsonValue] {
	return func(yield func(jsonValue) bool) { walkJSON(gjson.ParseBytes(data), nil, yield) }
}

// walkJSON yields the values within an object or a list, and reports whether to go on.
func walkJSON(parent gjson.Result, open []jsonLevel, yield func(jsonValue) bool) bool {
	open, more := append(open, jsonLevel{object: parent.IsObject()}), true
	level := &open[len(open)-1]
	parent.ForEach(func(key, value gjson.Result) bool {
		v := jsonValue{within: open, offset: int64(value.Index + len(value.Raw)), null: value.Type == gjson.Null}
		if level.count++; level.object {
			v.key = key.Str
			v.repeated = slices.ContainsFunc(level.keys[max(len(level.keys)-mostKeys, 0):], func(k string) bool { return strings.EqualFold(k, v.key) })
			level.keys = append(level.keys, v.key)
		}
		if value.Type == gjson.JSON {
			v.offset = int64(value.Index + 1)
		}
		more = yield(v) && (value.Type != gjson.JSON || walkJSON(value, open, yield))
		return more
	})
	return more
}

// mostKeys is more than any object of a model file has.
const mostKeys = 64

// encodeModelFile returns the JSON of a struct that embeds an envelope, with
// each vector and matrix on one line.
func encodeModelFile[T any](file T) ([]byte, error) {
	compact, err := json.Marshal(file)
	if err != nil {
		return nil, err
	}
	var out []byte
	var spread []bool // for each open object or list, whether its items have lines of their own
	newLine := func(depth int) { out = append(append(out, '\n'), strings.Repeat("  ", depth)...) }
	for i := 0; i < len(compact); i++ {
		switch c, rest := compact[i], compact[i:]; c {
		case '"':
			end := 1
			for ; rest[end] != '"'; end++ {
				if rest[end] == '\\' {
					end++
				}
			}
			out, i = append(out, rest[:end+1]...), i+end
		case '{', '[':
			apart := c == '{' || bytes.HasPrefix(rest, []byte("[{")) || bytes.HasPrefix(rest, []byte("[[["))
			if out, spread = append(out, c), append(spread, apart); apart {
				newLine(len(spread))
			}
		case '}', ']':
			if spread[len(spread)-1] {
				newLine(len(spread) - 1)
			}
			out, spread = append(out, c), spread[:len(spread)-1]
		case ',', ':':
			if out = append(out, c); c == ',' && spread[len(spread)-1] {
				newLine(len(spread))
			} else {
				out = append(out, ' ')
			}
		default:
			out = append(out, c)
		}
	}
	return append(out, '\n'), nil
}
