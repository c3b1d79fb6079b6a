package tracks

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var decimalMarks = map[string]byte{"point": '.', "comma": ','}

// isMissing reports whether a cell is empty or says that it has no value.
func isMissing(cell string) bool {
	if cell == "" {
		return true
	}
	if len(cell) > 7 || isDigit(cell[len(cell)-1]) {
		return false
	}
	switch strings.ToLower(cell) {
	case "na", "n/a", "#n/a", "<na>", "nan", "-nan", "nat", "null", "none", "nil", "missing", `\n`, "-", "--", "—", "–", "?", ".":
		return true
	}
	return false
}

// commaIfPresent is the mark that takes both 1,234 and 1.234 for decimals.
const commaIfPresent = ';'

// A numberParser reads the numbers of one column.
type numberParser struct {
	// mark is the decimal mark, or 0 while no cell has shown it. It decides only
	// cells such as 1,234 and 1.234.
	mark byte
}

// grouped matches a number whose thousands are set apart, by the first submatch.
var grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([., '])\d{3}(?:[., ']\d{3})*(?:[.,]\d*)?$`)

var typographic = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")

// parse returns the finite number in a cell.
func (p numberParser) parse(cell string) (float64, error) {
	if strings.IndexByte(cell, ',') < 0 && p.mark != ',' {
		if v, ok := plainNumber(cell); ok {
			return v, nil
		}
	}
	text := typographic.Replace(cell)
	separator := byte(0)
	if len(text) >= len("1,234") && strings.ContainsAny(text, "., '") && mayBeGrouped(text) {
		if match := grouped.FindStringSubmatch(text); match != nil {
			separator = match[1][0]
		}
	}
	if isDoubtful(text) {
		if p.mark == 0 && separator == ',' {
			return 0, fmt.Errorf("%s may have a decimal comma or a thousands separator; say --decimal comma or --decimal point", quote(cell))
		}
		if p.mark == separator || p.mark == 0 || p.mark == commaIfPresent {
			separator = 0
		}
	}
	if separator != 0 {
		text = strings.ReplaceAll(text, string(separator), "")
	}
	if v, ok := plainNumber(strings.Replace(text, ",", ".", 1)); ok {
		return v, nil
	}
	if v, _ := strconv.ParseFloat(cell, 64); math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s is not a finite number", quote(cell))
	}
	return 0, fmt.Errorf("%s is not a number", quote(cell))
}

// mayBeGrouped spares most decimal commas the cost of the regular expression.
func mayBeGrouped(text string) bool {
	rest := text[strings.IndexAny(text, "., '")+1:]
	return len(rest) == 3 || len(rest) > 3 && !isDigit(rest[3])
}

// isDoubtful reports whether the one mark in a number could set apart either
// thousands or decimals.
func isDoubtful(text string) bool {
	text = strings.TrimLeft(text, "+-")
	i := len(text) - 4
	return i >= 1 && i <= 3 && (text[i] == '.' || text[i] == ',') && text[0] != '0' && allDigits(text[:i]) && allDigits(text[i+1:])
}

func plainNumber(text string) (float64, bool) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || v-v != 0 || strings.IndexByte(text, '_') >= 0 || len(text) > 2 && (text[1]|' ' == 'x' || text[2]|' ' == 'x') {
		return 0, false
	}
	return v + 0, true // Adding zero clears the sign of a negative zero.
}

func isNumber(cell string) bool {
	_, err := numberParser{commaIfPresent}.parse(cell)
	return err == nil
}

// markShown returns the decimal mark that the first telling cell shows, or 0.
func markShown(cells []string) byte {
	for _, cell := range cells {
		i := strings.LastIndexAny(cell, ".,")
		switch {
		case i < 0 || isDoubtful(typographic.Replace(cell)) || !isNumber(cell):
		case strings.IndexByte(cell, cell[i]) < i: // A mark that repeats sets apart thousands.
			return '.' + ',' - cell[i]
		default:
			return cell[i]
		}
	}
	return 0
}

// sexagesimal matches degrees with optional minutes and seconds, as in 51°51'29.7".
var sexagesimal = regexp.MustCompile(`^([-+]?)(\d+(?:\.\d+)?)\s*[°º:]\s*(?:(\d+(?:\.\d+)?)\s*['′’:]?\s*(?:(\d+(?:\.\d+)?)\s*(?:"|″|”|'')?)?)?$`)

// parseAngle returns the degrees in a cell, which may have minutes and seconds,
// and one of two letters of which the second makes it negative. An angle has no
// thousands, so a comma is a decimal mark.
func parseAngle(cell, letters string) (float64, error) {
	text := strings.Replace(cell, ",", ".", 1)
	if v, ok := plainNumber(text); ok {
		return v, nil
	}
	text = strings.ToUpper(typographic.Replace(text))
	bare := strings.TrimSpace(strings.Trim(text, letters))
	v, ok := plainNumber(bare)
	if match := sexagesimal.FindStringSubmatch(bare); match != nil {
		whole, _ := plainNumber(match[2])
		minutes, _ := plainNumber(match[3])
		seconds, _ := plainNumber(match[4])
		if v, ok = whole+minutes/60+seconds/3600, minutes < 60 && seconds < 60; match[1] == "-" {
			v = -v
		}
	}
	if !ok || len(text)-len(strings.Trim(text, letters)) > 1 {
		return 0, fmt.Errorf("%s is not a number of degrees", quote(cell))
	}
	if letters != "" && (text[0] == letters[1] || text[len(text)-1] == letters[1]) {
		v = -math.Abs(v)
	}
	return v, nil
}

// parsePair reads "lat,lon", or a point in well-known text: "POINT (lon lat)".
func parsePair(cell string) (lat, lon float64, err error) {
	before, inside, bracketed := strings.Cut(cell, "(")
	if !bracketed {
		before, inside = "", cell
	}
	inside = strings.Trim(inside, "() ")
	parts := strings.Split(inside, ";")
	if len(parts) == 1 {
		parts = strings.Split(inside, ",")
	}
	if len(parts) != 2 {
		parts = strings.Fields(strings.ReplaceAll(inside, ", ", " "))
	}
	if strings.Contains(strings.ToUpper(before), "POINT") && len(parts) >= 2 {
		parts, before = []string{parts[1], parts[0]}, ""
	}
	if len(parts) == 2 && before == "" {
		lat, latErr := parseAngle(strings.TrimSpace(parts[0]), "NS")
		lon, lonErr := parseAngle(strings.TrimSpace(parts[1]), "EW")
		if errors.Join(latErr, lonErr) == nil {
			return lat, lon, nil
		}
	}
	return 0, 0, fmt.Errorf("%s is not a latitude and a longitude", quote(cell))
}

func isPair(cell string) bool {
	_, _, err := parsePair(cell)
	return err == nil
}
