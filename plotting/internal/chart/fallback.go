package chart

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/flopp/go-findfont"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/vg"
)

// fallbackFiles are the usual fonts for Chinese, Japanese and Korean on Linux,
// macOS and Windows, in order of preference.
var fallbackFiles = []string{
	"NotoSansCJK-Regular.ttc", "wqy-microhei.ttc", "wqy-zenhei.ttc", "DroidSansFallbackFull.ttf", "ipag.ttf",
	"Arial Unicode.ttf", "Hiragino Sans GB.ttc", "AppleSDGothicNeo.ttc",
	"msyh.ttc", "msgothic.ttc", "malgun.ttf",
}

// fallbackFonts are those of the files that the system has and that can be read.
var fallbackFonts = sync.OnceValue(func() []*sfnt.Font {
	installed := findfont.List()
	var fonts []*sfnt.Font
	for _, name := range fallbackFiles {
		i := slices.IndexFunc(installed, func(path string) bool { return strings.EqualFold(filepath.Base(path), name) })
		if i < 0 {
			continue
		}
		if font, err := readFont(installed[i]); err == nil {
			fonts = append(fonts, font)
		}
	}
	return fonts
})

func readFont(path string) (*sfnt.Font, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	collection, err := sfnt.ParseCollection(data)
	if err != nil {
		return nil, err
	}
	return collection.Font(0)
}

// A fallbackSurface is a surface whose format has no viewer to find other
// fonts. It draws each character that ours lacks in a square of its own, as an
// outline from a font of the system, or else as a box.
type fallbackSurface struct {
	surface
	fonts func() []*sfnt.Font
}

func (s fallbackSurface) write(l lettering) {
	along, up := vg.Point{X: 1}, vg.Point{Y: 1}
	if l.upwards {
		along, up = up, vg.Point{X: -1}
	}
	for _, run := range runsOf(l.text) {
		l.text = run
		if r := []rune(run)[0]; inFont(r) {
			s.surface.write(l)
		} else if rings := s.outline(r); rings != nil {
			for _, ring := range rings {
				for i, p := range ring {
					ring[i] = l.at.Add(along.Scale(p.X).Add(up.Scale(p.Y)).Scale(vg.Length(l.face.size)))
				}
			}
			s.fill(rings, l.color)
		} else {
			l.text = "□"
			s.surface.write(l)
		}
		l.at = l.at.Add(along.Scale(vg.Length(l.face.width(run))))
	}
}

// outline returns the shape of a character at size 1, or nil. Only scripts
// whose characters stand alone, from left to right, can be drawn this way.
func (s fallbackSurface) outline(r rune) [][]vg.Point {
	if !unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Common) {
		return nil
	}
	const em = 1024
	for _, font := range s.fonts() {
		if glyph, err := font.GlyphIndex(nil, r); err == nil && glyph != 0 {
			if segments, err := font.LoadGlyph(nil, glyph, fixed.I(em), nil); err == nil {
				return flatten(segments, em)
			}
		}
	}
	return nil
}

// flatten returns a glyph's contours as polygons, divided by its size.
func flatten(segments sfnt.Segments, size float64) [][]vg.Point {
	var rings [][]vg.Point
	for _, segment := range segments {
		var controls []vg.Point
		for _, p := range segment.Args[:max(segment.Op, 1)] { // an operation's number is its degree
			controls = append(controls, point(float64(p.X)/64/size, -float64(p.Y)/64/size))
		}
		if segment.Op == sfnt.SegmentOpMoveTo || rings == nil {
			rings = append(rings, controls)
			continue
		}
		ring := &rings[len(rings)-1]
		controls = slices.Insert(controls, 0, (*ring)[len(*ring)-1])
		for step, steps := 1, 2*len(controls)-3; step <= steps; step++ {
			*ring = append(*ring, bezier(controls, vg.Length(step)/vg.Length(steps)))
		}
	}
	return rings
}

// bezier returns the point of a Bézier curve at t, from 0 to 1.
func bezier(controls []vg.Point, t vg.Length) vg.Point {
	if len(controls) == 1 {
		return controls[0]
	}
	return bezier(controls[:len(controls)-1], t).Scale(1 - t).Add(bezier(controls[1:], t).Scale(t))
}
