package textfile

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const clean = "name,x\nKöln €,1\n\nlast"

func encoded(e encoding.Encoding, text string) string {
	s, _ := e.NewEncoder().String(text)
	return s
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	io.WriteString(w, text)
	w.Close()
	return b.String()
}

func zipped(names ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, name := range names {
		member, _ := w.Create(name)
		io.WriteString(member, clean)
	}
	w.Close()
	return b.String()
}

func readBack(t *testing.T, content string, limit int64) (string, error) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	f, err := Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	text, err := ReadAll(f, limit)
	return string(text), err
}

func TestEveryFormGivesTheCleanText(t *testing.T) {
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	packer, _ := zstd.NewWriter(nil)
	for name, content := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\ufeff" + clean,
		"CRLF":            crlf + "\x1a",
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"Windows-1252":    encoded(charmap.Windows1252, clean),
		"UTF-16LE":        encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16BE":        encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), crlf),
		"bare UTF-16LE":   encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"bare UTF-16BE":   encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-32LE":        encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"UTF-32BE":        encoded(utf32.UTF32(utf32.BigEndian, utf32.UseBOM), clean),
		"gzip of UTF-16":  gzipped(encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf)),
		"joined gzip":     gzipped(clean[:9]) + gzipped(clean[9:]),
		"Zstandard":       string(packer.EncodeAll([]byte(clean), nil)),
		"zip":             zipped("a.csv", "__MACOSX/._a.csv"),
	} {
		if got, err := readBack(t, content, 100); got != clean || err != nil {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for content, want := range map[string]string{
		gzipped(strings.Repeat("\n", 1<<20)): "more than the limit of 100 bytes",
		gzipped(clean)[:25]:                  "cut short",
		zipped("a", "b"):                     "holds 2 files",
		zipped("[Content_Types].xml", "b"):   "save it as CSV",
		"\x7fELF\x02\x01\x01\x00\x00":        "not a text file",
	} {
		if _, err := readBack(t, content, 100); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzReadAll checks that the text is clean, however the source is cut up.
func FuzzReadAll(f *testing.F) {
	for _, seed := range []string{clean, "a\r\n\r\r\n\xe9\xef\xbb\xbf", "\xff\xfea\x00\r\x00", gzipped(clean)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		text, err := ReadAll(strings.NewReader(content), 1<<20)
		if err != nil {
			return
		}
		again, err := ReadAll(iotest.OneByteReader(strings.NewReader(content)), 1<<20)
		if err != nil || !bytes.Equal(text, again) || !utf8.Valid(text) || bytes.ContainsAny(text, "\r\ufeff") {
			t.Errorf("%q, and byte by byte %q, %v", text, again, err)
		}
	})
}
