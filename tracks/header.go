package tracks

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// maxTitleLines is how far down a file its header is sought.
const maxTitleLines = 200

var delimiters = []byte{',', ';', '\t', '|', anySpace}

// A reading is one line of text, split at one delimiter.
type reading struct {
	index     int // among the lines seen
	delimiter byte
	cells     []string
	score     int
}

// openDelimited finds the header, below any titles and comments, and with it the
// delimiter. It reads no further than the first row of data unless the input is a
// file in which no header has been recognised.
func openDelimited(lines *lineReader, opts Options, live bool) (*input, error) {
	var seen []line
	var header, plain, data *reading // recognised; the widest other text; the first numbers
	for len(seen) < maxTitleLines {
		l, err := lines.next()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, atLine(l.number, err)
		}
		if strings.Trim(l.text, " \t,;|\"") == "" {
			continue
		}
		seen = append(seen, l)
		index := len(seen) - 1
		if r := bestReading(l.text, index, func(cells []string) int { return headerScore(cells, opts) }); r.score >= 2 {
			if header == nil || r.score >= header.score {
				header = r
			}
		} else if header != nil && header.heads(l.text) {
			break
		} else if r := bestReading(l.text, index, dataScore); r.score >= 2 && !isComment(l.text) {
			if data == nil {
				data = r
			}
			if live {
				break
			}
		} else if r := bestReading(l.text, index, widthScore); data == nil && (plain == nil || r.score >= plain.score) {
			plain = r
		}
	}
	return delimitedInput(lines, seen, pickHeader(seen, header, plain, data), data, live)
}

// pickHeader falls back on a line of unknown names if it fits the data below it.
func pickHeader(seen []line, header, plain, data *reading) *reading {
	switch {
	case header != nil:
		return header
	case plain == nil || data == nil:
		return plain
	}
	plain.cells, _ = splitCells(nil, uncomment(seen[plain.index].text), data.delimiter)
	if plain.delimiter = data.delimiter; len(trimCells(plain.cells)) < len(trimCells(data.cells)) {
		return nil
	}
	if data.delimiter == anySpace && len(plain.cells) != len(data.cells) { // It is a sentence.
		return nil
	}
	return plain
}

func delimitedInput(lines *lineReader, seen []line, header, data *reading, live bool) (*input, error) {
	in := new(input)
	switch {
	case header != nil:
		in.header, in.delimiter, in.headerLine = header.cells, header.delimiter, seen[header.index].number
		lines.unread(seen[header.index+1:]...)
	case data != nil:
		in.headerless, in.delimiter, in.headerLine = true, data.delimiter, seen[data.index].number
		for i := range trimCells(data.cells) {
			in.header = append(in.header, strconv.Itoa(i+1))
		}
		lines.unread(seen[data.index:]...)
	default:
		return nil, errEmpty
	}
	if len(in.header) > maxColumns {
		return nil, atLine(in.headerLine, fmt.Errorf("more than the limit of %d columns", maxColumns))
	}
	in.source = &delimitedSource{lines: lines, delimiter: in.delimiter, width: len(in.header), live: live}
	return in, nil
}

// heads reports whether a line looks like a row of data under this header.
func (r *reading) heads(text string) bool {
	cells, _ := splitCells(nil, text, r.delimiter)
	return !isComment(text) && len(cells) >= 2 && count(cells, startsLikeNumber) > 0
}

// bestReading splits a line at the delimiter that scores highest, the first on a tie.
func bestReading(text string, index int, score func(cells []string) int) *reading {
	var best *reading
	for _, delimiter := range delimiters {
		cells, _ := splitCells(nil, uncomment(text), delimiter)
		if delimiter == anySpace && best.score >= 2 || delimiter == '\t' && strings.Contains(text, "\t\t") && !slices.ContainsFunc(cells, startsLikeNumber) && isAligned(cells) {
			continue
		}
		if r := (&reading{index, delimiter, cells, score(cells)}); best == nil || r.score > best.score || r.score == best.score && r.delimiter != ',' && r.delimiter != anySpace && len(cells) > 1 && r.score > 0 {
			best = r
		}
	}
	return best
}

// isAligned reports whether a header has gaps between its names, as when tabs line
// it up with the columns.
func isAligned(cells []string) bool {
	return slices.Contains(trimCells(cells)[min(1, len(trimCells(cells))):], "")
}

// headerScore counts the roles that the cells name. The usual names count double.
func headerScore(cells []string, opts Options) int {
	if len(cells) < 2 || len(cells) > maxColumns || 2*count(cells, startsLikeNumber) >= len(cells) {
		return 0
	}
	scores := make(map[string]int)
	for _, cell := range cells {
		h := newHeading(cell)
		for _, role := range []string{"time", "x", "y", "lat", "lon", "range", "bearing", "position"} {
			if rank := h.rank(role); rank >= 0 {
				scores[role] = max(scores[role], 2-rank/len(usualNames[role]))
			}
		}
		if h.trackTier() >= 0 {
			scores["track"] = 2
		}
		for role, name := range opts.Columns {
			if strings.EqualFold(cell, name) && !isNumber(name) {
				scores[role] = 2
			}
		}
	}
	if len(scores) < 2 {
		return 0
	}
	total := 0
	for _, score := range scores {
		total += score
	}
	return total
}

// dataScore counts the cells that are numbers or dates, if they are at least a
// third of all.
func dataScore(cells []string) int {
	n := count(cells, func(cell string) bool {
		_, err := (&dateParser{guess: true}).parse(cell)
		return isNumber(cell) || err == nil
	})
	if 3*n < len(trimCells(cells)) {
		return 0
	}
	return n
}

// widthScore counts the cells that are not empty.
func widthScore(cells []string) int {
	return count(cells, func(cell string) bool { return cell != "" })
}

func startsLikeNumber(cell string) bool {
	cell = strings.TrimLeft(cell, "+-.\u2212")
	return cell != "" && isDigit(cell[0])
}

func isComment(text string) bool { return len(uncomment(text)) < len(text) }

// uncomment removes the mark that makes a line a comment. A mark alone in its
// cell is the name of a column.
func uncomment(text string) string {
	for _, mark := range []string{"#", "%", "//"} {
		if rest, ok := strings.CutPrefix(text, mark); ok && strings.IndexAny(rest, ",;\t|") != 0 {
			return rest
		}
	}
	return text
}
