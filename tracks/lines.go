package tracks

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
)

var errLongLine = fmt.Errorf("the line is longer than the limit of %d bytes", maxLineBytes)

// A line is one line of text without its end, numbered from 1.
type line struct {
	text   string
	number int
}

// A lineReader yields lines, and can take them back.
type lineReader struct {
	r        *bufio.Reader
	number   int
	returned []line
	midLine  bool // The rest of an overlong line is still to be passed over.
}

func newLineReader(r io.Reader) *lineReader {
	return &lineReader{r: bufio.NewReaderSize(r, maxLineBytes+1)}
}

// next returns the next line. After errLongLine it can go on.
func (l *lineReader) next() (line, error) {
	if len(l.returned) > 0 {
		first := l.returned[0]
		l.returned = l.returned[1:]
		return first, nil
	}
	for {
		text, err := l.r.ReadSlice('\n')
		skip := l.midLine
		l.midLine = err == bufio.ErrBufferFull
		switch {
		case skip && (err == nil || l.midLine):
			continue
		case l.midLine:
			l.number++
			return line{number: l.number}, errLongLine
		case err != nil && (err != io.EOF || len(text) == 0 || skip):
			return line{number: l.number + 1}, err
		}
		l.number++
		return line{string(bytes.TrimSuffix(text, []byte{'\n'})), l.number}, nil
	}
}

// unread puts lines back before those still to come.
func (l *lineReader) unread(lines ...line) { l.returned = slices.Concat(lines, l.returned) }

// afterComments looks ahead for the first byte of the first line that is neither
// blank nor a comment. It returns 0 if there is none.
func (l *lineReader) afterComments() byte {
	var seen []line
	defer func() { l.unread(seen...) }()
	for len(seen) < maxTitleLines {
		if start, _ := l.r.Peek(1); len(start) == 1 && !bytes.ContainsAny(start, "#/\n") {
			return start[0]
		}
		next, err := l.next()
		if err != nil {
			break
		}
		seen = append(seen, next)
	}
	return 0
}
