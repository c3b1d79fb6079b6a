package chart

import (
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
)

// A typeface is the one font family at some size and weight.
type typeface struct {
	size float64
	bold bool
}

// capHeight is the height of capitals and digits, as a share of the size.
const capHeight = 0.69

var (
	regularFont = parsedOnce(liberationsansregular.TTF)
	boldFont    = parsedOnce(liberationsansbold.TTF)
)

func parsedOnce(ttf []byte) func() *opentype.Font {
	return sync.OnceValue(func() *opentype.Font {
		f, err := opentype.Parse(ttf)
		if err != nil {
			panic("chart: the embedded font is broken: " + err.Error())
		}
		return f
	})
}

func (t typeface) face() font.Face {
	f := font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: font.Length(t.size)}, Face: regularFont()}
	if t.bold {
		f.Font.Weight, f.Face = xfont.WeightBold, boldFont()
	}
	return f
}

// leading returns the distance between lines.
func (t typeface) leading() float64 { return 1.3 * t.size }

// inFont reports whether the font can set a character. It has the letters of
// Hebrew, but they would run the wrong way.
func inFont(r rune) bool {
	glyph, err := regularFont().GlyphIndex(nil, r)
	return err == nil && glyph != 0 && r <= 0xffff && !unicode.Is(unicode.Hebrew, r)
}

// runsOf splits text into stretches that the font can set, and single
// characters that it cannot.
func runsOf(text string) []string {
	var runs []string
	for text != "" {
		end := strings.IndexFunc(text, func(r rune) bool { return !inFont(r) })
		if end < 0 {
			end = len(text)
		} else if end == 0 {
			_, end = utf8.DecodeRuneInString(text)
		}
		runs, text = append(runs, text[:end]), text[end:]
	}
	return runs
}

// width returns the length of text on the page. A character that the font
// lacks takes a full square.
func (t typeface) width(text string) float64 {
	face, width := t.face(), 0.0
	for _, run := range runsOf(text) {
		if first, _ := utf8.DecodeRuneInString(run); inFont(first) {
			width += float64(face.Width(run))
		} else {
			width += t.size
		}
	}
	return width
}

func (t typeface) widest(lines []string) float64 {
	width := 0.0
	for _, line := range lines {
		width = max(width, t.width(line))
	}
	return width
}

// longestText is more characters than any line of a page can show.
const longestText = 600

// printable returns the start of text as one line of visible characters.
func printable(text string) string {
	var runes []rune
	for _, r := range norm.NFC.String(text) {
		if unicode.IsSpace(r) {
			r = ' '
		}
		if unicode.IsGraphic(r) && len(runes) < longestText {
			runes = append(runes, r)
		}
	}
	return strings.Join(strings.Fields(string(runes)), " ")
}

// fit returns text as one line no wider than width. It cuts from the middle,
// because long names often differ only at their ends.
func (t typeface) fit(text string, width float64) string {
	text = printable(text)
	if t.width(text) <= width {
		return text
	}
	runes := []rune(text)
	fitting := "…"
	for keep := 1; keep < len(runes); keep++ {
		tail := keep / 3
		longer := string(runes[:keep-tail]) + "…" + string(runes[len(runes)-tail:])
		if t.width(longer) > width {
			break
		}
		fitting = longer
	}
	return fitting
}

// wrap breaks text at spaces into at most the given number of lines.
func (t typeface) wrap(text string, width float64, lines int) []string {
	var wrapped []string
	for words := strings.Fields(printable(text)); len(words) > 0; {
		n := 1
		for n < len(words) && (len(wrapped) == lines-1 || t.width(strings.Join(words[:n+1], " ")) <= width) {
			n++
		}
		wrapped = append(wrapped, t.fit(strings.Join(words[:n], " "), width))
		words = words[n:]
	}
	return wrapped
}
