package tracks

import (
	"errors"
	"io"
	"slices"
	"strings"
)

// anySpace is the delimiter that stands for any run of spaces and tabs.
const anySpace = ' '

// maxQuotedLines is the most lines over which a quoted cell may run. Beyond it,
// the quote is taken for a stray one, which must not swallow good rows.
const maxQuotedLines = 50

var errOpenQuote = errors.New("a quotation mark is never closed")

// A delimitedSource reads rows of delimited text. Package csv will not serve: it
// neither takes runs of spaces nor finds the next row after a stray quote.
type delimitedSource struct {
	lines     *lineReader
	delimiter byte
	width     int  // cells in the header
	live      bool // A row must not wait for the next line.
	cells     []string
}

func (s *delimitedSource) next() (record, error) {
	for {
		l, err := s.lines.next()
		if err == errLongLine && s.live {
			return record{line: l.number, fault: err}, nil
		} else if err != nil {
			return record{line: l.number}, err
		}
		var closed bool
		if s.cells, closed = splitCells(s.cells[:0], l.text, s.delimiter); !closed {
			return s.continueQuote(l)
		}
		if s.delimiter == anySpace && len(s.cells) == s.width+1 {
			s.cells = joinClock(s.cells)
		}
		if len(trimCells(s.cells)) > 0 {
			return record{cells: s.cells, line: l.number}, nil
		}
	}
}

// continueQuote reads on from a line that ends inside quotes. Unless that makes
// one whole row, the line alone is broken.
func (s *delimitedSource) continueQuote(first line) (record, error) {
	text := first.text
	var more []line
	for !s.live && len(more) < maxQuotedLines && len(text) < maxLineBytes {
		l, err := s.lines.next()
		if err == io.EOF {
			break
		} else if err != nil {
			return record{line: l.number}, err
		}
		more, text = append(more, l), text+"\n"+l.text
		if !strings.Contains(l.text, `"`) {
			continue
		}
		if cells, closed := splitCells(nil, text, s.delimiter); closed {
			if len(cells) == s.width && strings.Count(text, `"`)%2 == 0 {
				return record{cells: cells, line: first.number}, nil
			}
			break
		}
	}
	s.lines.unread(more...)
	return record{cells: s.cells, line: first.number, fault: errOpenQuote}, nil
}

// splitCells appends the cells of a row, trimmed and unquoted. If the row ends
// inside quotes, it returns the cells before them and false.
func splitCells(cells []string, text string, delimiter byte) (_ []string, closed bool) {
	if delimiter == anySpace {
		text = strings.TrimSpace(strings.ReplaceAll(text, "\t", " "))
	}
	for more := true; more && len(cells) <= maxColumns; {
		for text != "" && text[0] == ' ' {
			text = text[1:]
		}
		var quoted, cell string
		if strings.HasPrefix(text, `"`) {
			if quoted, text, closed = cutQuoted(text); !closed {
				return cells, false
			}
		}
		if end := strings.IndexByte(text, delimiter); end >= 0 {
			cell, text = text[:end], text[end+1:]
		} else {
			cell, more = text, false
		}
		if quoted != "" {
			cell = quoted + cell
		}
		cells = append(cells, trimPadding(cell))
	}
	return cells, true
}

// joinClock puts together a date and its time of day, which a space has parted.
func joinClock(cells []string) []string {
	for i := 1; i < len(cells); i++ {
		if isTimeOfDay(cells[i]) && startsLikeNumber(cells[i-1]) && !isNumber(cells[i-1]) {
			return slices.Replace(cells, i-1, i+1, cells[i-1]+" "+cells[i])
		}
	}
	return cells
}

// trimPadding removes spaces, and the zero bytes with which some loggers fill a cell.
func trimPadding(cell string) string {
	if cell = strings.TrimSpace(cell); strings.HasSuffix(cell, "\x00") {
		return strings.TrimRight(cell, "\x00 ")
	}
	return cell
}

// cutQuoted cuts the quoted text at the start of s, in which "" stands for ".
func cutQuoted(s string) (content, rest string, closed bool) {
	for end := 1; ; end += 2 {
		i := strings.IndexByte(s[end:], '"')
		if i < 0 {
			return "", s, false
		}
		if end += i; !strings.HasPrefix(s[end+1:], `"`) {
			return strings.ReplaceAll(s[1:end], `""`, `"`), s[end+1:], true
		}
	}
}

// trimCells returns the cells without the empty ones at the end.
func trimCells(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
