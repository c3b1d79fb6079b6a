package tracks

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/cmtraj/cmtraj/internal/textfile"
)

var errEmpty error = emptyError{}

type emptyError struct{}

func (emptyError) Error() string { return "the file is empty" }
func (emptyError) Unwrap() error { return io.EOF }

// A record is one row of any format, as text.
type record struct {
	cells []string // valid until the next record is read
	line  int
	fault error // why the row could not be split into cells, or not wholly
}

// A source yields the records of one format. An error ends it.
type source interface {
	next() (record, error)
}

// An input is a file of any format, opened as a table.
type input struct {
	source
	header     []string
	headerLine int
	headerless bool // The header only numbers the columns.
	delimiter  byte // of delimited text
	notes      []string
	text       *textfile.Reader
	ahead      []record // read by sample, and not yet by next
	aheadErr   error
}

// A lineError is an error at a line of a file that is named elsewhere.
type lineError struct {
	line int
	err  error
}

func (e *lineError) Error() string { return fmt.Sprintf("%d: %v", e.line, e.err) }
func (e *lineError) Unwrap() error { return e.err }

func atLine(line int, err error) error { return &lineError{line, err} }

// inFile puts the name of the file before an error.
func inFile(name string, err error) error {
	if at, ok := errors.AsType[*lineError](err); ok {
		if at.line > 0 && !errors.Is(err, textfile.ErrNotText) {
			return fmt.Errorf("%s:%w", name, at)
		}
		err = at.err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// openInput judges the format by content. A live input is never read further
// than the row in hand.
func openInput(r io.Reader, opts Options, live bool) (*input, error) {
	if f, ok := r.(*os.File); ok && isParquet(f) {
		return openParquetInput(f)
	}
	text, err := textfile.NewReader(r, textfile.Options{Encoding: opts.Encoding, Endless: live})
	if err != nil {
		return nil, err
	}
	in, err := openText(newLineReader(text), opts, live)
	if err != nil {
		text.Close()
		return nil, err
	}
	in.text = text
	return in, nil
}

func isParquet(f *os.File) bool {
	magic := make([]byte, len(parquetMagic)+1)
	_, err := f.ReadAt(magic, 0)
	return err == nil && string(magic[:len(parquetMagic)]) == parquetMagic && magic[len(parquetMagic)] < ' '
}

func openText(lines *lineReader, opts Options, live bool) (*input, error) {
	first := byte('\n')
	for n := 1; n <= maxTitleLines && strings.IndexByte(" \t\n", first) >= 0; n++ {
		start, err := lines.r.Peek(n)
		if err == io.EOF {
			return nil, errEmpty
		} else if err != nil {
			return nil, err
		}
		first = start[n-1]
	}
	switch {
	case first == '<' && startsWithAny(lines, "<?", "<!", "<gpx", "<kml", "<html"):
		return openGPX(lines.r)
	case first == '{' || (first == '/' || first == '#') && lines.afterComments() == '{':
		return openJSONLines(lines, live)
	case first == 'G' && startsWithAny(lines, "Geolife trajectory\n"):
		return openGeolife(lines)
	case first == '[' && startsWithAny(lines, "[{", "[\n", "[ ", "[["):
		return nil, errWholeJSON
	case first == '$' && startsWithAny(lines, "$GP", "$GN"), first == '!' && startsWithAny(lines, "!AIVD"):
		return nil, errors.New("holds NMEA sentences; decode them to CSV or GPX first")
	}
	return openDelimited(lines, opts, live)
}

func startsWithAny(lines *lineReader, prefixes ...string) bool {
	start, _ := lines.r.Peek(max(lines.r.Buffered(), len("t,x\n"))) // A later read meets any error.
	text := strings.TrimLeft(string(start), " \t\n")
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(text, prefix) })
}

// sample returns the cells of up to n rows, which next will still yield.
func (in *input) sample(n int) [][]string {
	var rows [][]string
	for size := 0; len(in.ahead) < n && size < 4*maxLineBytes && in.aheadErr == nil; {
		r, err := in.read()
		if in.aheadErr = err; err != nil {
			break
		}
		r.cells = slices.Clone(r.cells)
		in.ahead = append(in.ahead, r)
		if r.fault == nil && !in.repeatsHeader(r.cells) && !isComment(r.cells[0]) {
			rows = append(rows, r.cells)
		}
		for _, cell := range r.cells {
			size += len(cell) + 1
		}
	}
	return rows
}

func (in *input) repeatsHeader(cells []string) bool {
	cells, header := trimCells(cells), trimCells(in.header)
	return !in.headerless && len(cells) == len(header) && len(cells) > 1 && slices.Equal(cells[1:], header[1:])
}

func (in *input) next() (record, error) {
	if len(in.ahead) > 0 {
		r := in.ahead[0]
		in.ahead = in.ahead[1:]
		return r, nil
	}
	if in.aheadErr != nil {
		return record{}, in.aheadErr
	}
	return in.read()
}

func (in *input) read() (record, error) {
	r, err := in.source.next()
	if err != nil && err != io.EOF {
		err = atLine(r.line, err)
	}
	return r, err
}

func (in *input) close() {
	if in.text != nil {
		in.text.Close()
	}
	if p, ok := in.source.(*parquetSource); ok {
		p.file.close()
	}
}
