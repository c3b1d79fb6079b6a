package tracks

import (
	"math"
	"strconv"
	"strings"
	"time"
)

func csvHeader(columns []Column) []byte {
	var line []byte
	for _, c := range columns {
		line = append(appendText(line, c.Name), ',')
	}
	line[len(line)-1] = '\n'
	return line
}

// appendFloat appends the shortest text that reads back as v.
func appendFloat(dst []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return dst
	case size < 1e15 && v == math.Trunc(v):
		return appendInt(dst, int64(v))
	case size < 1e-5 || size >= 1e17:
		return strconv.AppendFloat(dst, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'f', -1, 64)
}

func appendInt(dst []byte, i int64) []byte { return strconv.AppendInt(dst, i, 10) }

func appendDate(dst []byte, micros int64) []byte {
	if micros == noDate {
		return dst
	}
	return time.UnixMicro(micros).UTC().AppendFormat(dst, time.RFC3339Nano)
}

// appendText appends a cell. It also quotes the delimiters of other locales,
// where a spreadsheet would start a new cell.
func appendText(dst []byte, s string) []byte {
	if looksLikeFormula(s) {
		s = "'" + s
	}
	if !strings.ContainsAny(s, ",\"\n\r;\t") {
		return append(dst, s...)
	}
	dst = append(dst, '"')
	dst = append(dst, strings.ReplaceAll(s, `"`, `""`)...)
	return append(dst, '"')
}

// looksLikeFormula reports whether s needs an apostrophe before it. Text that
// already has one before a formula does too, so that plainText can undo it.
func looksLikeFormula(s string) bool {
	s = strings.TrimLeft(s, "' ")
	if len(s) > 1 && s[0] == '-' && allDigits(s[1:]) {
		return false
	}
	return s != "" && strings.IndexByte("=+-@\t\r", s[0]) >= 0
}

// plainText takes off the apostrophe that appendText adds.
func plainText(cell string) string {
	if rest, ok := strings.CutPrefix(cell, "'"); ok && looksLikeFormula(rest) {
		return rest
	}
	return cell
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}
