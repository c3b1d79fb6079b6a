// Package textfile reads text as people save it, and hands it on as UTF-8
// whose lines end in "\n".
//
// It unpacks gzip, Zstandard, bzip2 and zip archives of one file; decodes
// UTF-8, UTF-16 and UTF-32, with or without a byte-order mark; and takes bytes
// that are none of these as Windows-1252, unless told the encoding. All of this
// is judged by content, never by the file's name.
package textfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/transform"
)

// MaxUnpacked is the most bytes that a compressed file may hold.
const MaxUnpacked = 16 << 30

// ErrNotText is the error for content that is not text in any encoding.
var ErrNotText = errors.New("not a text file")

// Options say how to read. The zero value suits nearly every file.
type Options struct {
	// Encoding names the encoding of text without a byte-order mark, such as
	// "windows-1251" or "shift_jis".
	Encoding string
	// Endless lifts MaxUnpacked, for a live feed.
	Endless bool
}

// A Reader yields decoded text. It never waits for more of its source than the
// first four bytes and the character in hand, so it can serve a live feed.
type Reader struct {
	text    io.Reader
	cleaner cleaner
	closers []io.Closer
}

// NewReader returns a Reader of src. A zip archive can be read only if src is
// a regular file. Closing the Reader does not close src.
func NewReader(src io.Reader, opts Options) (*Reader, error) {
	r := new(Reader)
	raw, err := r.unpack(src, opts.Endless)
	if err == nil {
		raw, err = decode(raw, opts.Encoding)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	r.text = transform.NewReader(raw, &r.cleaner)
	return r, nil
}

// Read implements [io.Reader].
func (r *Reader) Read(p []byte) (int, error) { return r.text.Read(p) }

// Guessed reports whether any byte so far was taken as Windows-1252 because it
// was not UTF-8.
func (r *Reader) Guessed() bool { return r.cleaner.guessed }

// Close releases the decompressor.
func (r *Reader) Close() {
	for _, c := range r.closers {
		c.Close() // Read has reported any fault of the data.
	}
}

// Open opens a file to read. Its errors have the form "path: cause".
func Open(path string) (*os.File, error) {
	f, err := os.Open(path)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		f.Close()
		return nil, fmt.Errorf("%s: is a folder, not a file", path)
	}
	return f, nil
}

// ReadAll returns the text of src, or an error if that is longer than limit
// bytes.
func ReadAll(src io.Reader, limit int64) ([]byte, error) {
	r, err := NewReader(src, Options{})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(&limited{r: r, limit: limit})
}

// limited fails, rather than ends, once more than limit bytes have passed.
type limited struct {
	r           io.Reader
	read, limit int64
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if l.read += int64(n); l.read > l.limit {
		return 0, fmt.Errorf("holds more than the limit of %d bytes", l.limit)
	}
	return n, err
}

// head returns the first four bytes of r, or all of a shorter one, and a reader
// that still starts with them.
func head(r io.Reader) (string, *bufio.Reader, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	start, err := buffered.Peek(4)
	if err == io.EOF {
		err = nil
	}
	return string(start), buffered, err
}
