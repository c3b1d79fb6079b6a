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

// delimiters are in order of preference. A comma comes late: it may be decimal.
var delimiters = []byte{'\t', ';', '|', ',', anySpace}

// A reading is one line of text, split at one delimiter.
type reading struct {
	index     int // among the lines seen
	delimiter byte
	cells     []string
	score     int
}

// A headerSearch looks for the header in the first lines that are not blank.
type headerSearch struct {
	opts   Options
	seen   []line
	header *reading // the line with the most known names
	data   *reading // the first line of numbers
	below  int      // lines under the header that look like its rows
}

// openDelimited finds the header, below any titles and comments, and with it the
// delimiter. Of a live input it reads no further than the first row.
func openDelimited(lines *lineReader, opts Options, live bool) (*input, error) {
	s := headerSearch{opts: opts}
	for size := 0; len(s.seen) < maxTitleLines && size < 2*maxLineBytes && !s.done(live); {
		l, err := lines.next()
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, atLine(l.number, err)
		}
		if strings.Trim(l.text, " \t,;|\"") != "" {
			s.consider(l)
			size += len(l.text)
		}
	}
	if s.header == nil {
		s.header = unknownHeader(s.seen, s.data)
	}
	return s.input(lines, live)
}

// done waits for a few rows if it can, since a title may look like a header.
func (s *headerSearch) done(live bool) bool {
	return s.below == 3 || live && (s.below > 0 || s.data != nil)
}

func (s *headerSearch) consider(l line) {
	index := len(s.seen)
	s.seen = append(s.seen, l)
	r := bestReading(l.text, index, func(cells []string) int { return headerScore(cells, s.opts) })
	switch {
	case r.score > 0:
		if s.header == nil || r.score > s.header.score || r.score == s.header.score && s.below == 0 && !isComment(l.text) {
			s.header, s.below = r, 0
		}
	case s.header != nil && s.header.heads(l.text):
		s.below++
	case s.data == nil && !isComment(l.text):
		if r := bestReading(l.text, index, dataScore); r.score > 0 {
			s.data = r
		}
	}
}

// unknownHeader returns the first line above the data that is as wide as they are,
// or nil. With no data, it returns the first line.
func unknownHeader(seen []line, data *reading) *reading {
	if data == nil && len(seen) > 0 {
		return bestReading(seen[0].text, 0, func(cells []string) int { return len(cells) })
	}
	for i := 0; data != nil && i < data.index; i++ {
		cells, _ := splitCells(nil, uncomment(seen[i].text), data.delimiter)
		extra := len(trimCells(cells)) - len(trimCells(data.cells))
		if extra == 0 || extra > 0 && data.delimiter != anySpace { // Else it is a sentence.
			return &reading{index: i, delimiter: data.delimiter, cells: cells}
		}
	}
	return nil
}

func (s *headerSearch) input(lines *lineReader, live bool) (*input, error) {
	in, seen, header, data := new(input), s.seen, s.header, s.data
	switch {
	case header != nil:
		in.header, in.delimiter, in.headerLine = header.cells, header.delimiter, seen[header.index].number
		if header.lacksRowNames(seen[header.index:]) {
			in.header = slices.Insert(in.header, 0, "")
		}
		lines.unread(seen[header.index+1:]...)
		if data != nil && data.index < header.index && len(data.cells) == len(header.cells) {
			in.notes = []string{fmt.Sprintf("line %d was taken for the header, and the numbers above it for a title", in.headerLine)}
		}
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

// lacksRowNames reports whether lines, from the header on, are as R's write.table
// leaves them: each row starts with its number in quotes, which has no heading.
func (r *reading) lacksRowNames(lines []line) bool {
	hasDate := slices.ContainsFunc(r.cells, func(cell string) bool { return newHeading(cell).rank("date") >= 0 })
	return len(lines) > 1 && strings.HasPrefix(lines[0].text, `"`) && !slices.ContainsFunc(lines[1:], func(l line) bool {
		cells, _ := splitCells(nil, l.text, r.delimiter)
		if r.delimiter == anySpace && !hasDate {
			cells = joinClock(cells)
		}
		return len(trimCells(cells)) != len(r.cells)+1 || !strings.HasPrefix(l.text, `"`) || !allDigits(cells[0])
	})
}

// bestReading splits a line at the delimiter that scores highest. Spaces are the
// last resort, since they also occur within cells.
func bestReading(text string, index int, score func(cells []string) int) *reading {
	var best *reading
	for _, delimiter := range delimiters {
		if delimiter == anySpace && best.score >= 2 {
			break
		}
		cells, _ := splitCells(nil, uncomment(text), delimiter)
		if r := (&reading{index, delimiter, cells, score(cells)}); best == nil || r.score > best.score {
			best = r
		}
	}
	return best
}

// headerScore counts the roles that the cells name, if they are at least two.
// The usual names count double.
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

// dataScore counts the cells that are numbers or dates, if they are at least two,
// and a third of all.
func dataScore(cells []string) int {
	n := count(cells, func(cell string) bool {
		_, err := (&dateParser{guess: true}).parse(cell)
		return isNumber(cell) || err == nil
	})
	if n < 2 || 3*n < len(trimCells(cells)) {
		return 0
	}
	return n
}

func startsLikeNumber(cell string) bool {
	cell = strings.TrimLeft(cell, "+-.\u2212")
	return cell != "" && isDigit(cell[0])
}

func isComment(text string) bool { return len(uncomment(text)) < len(text) }

// uncomment removes the mark that makes a line a comment. A mark alone in its
// cell is the name of a column.
func uncomment(text string) string {
	for _, mark := range []string{"#", "%", "//", "```"} {
		if rest, ok := strings.CutPrefix(text, mark); ok && strings.IndexAny(rest, ",;\t|") != 0 {
			return rest
		}
	}
	return text
}
