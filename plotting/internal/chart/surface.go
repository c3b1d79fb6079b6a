package chart

import (
	"bytes"
	"image/color"
	"io"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A surface is a page in some format.
type surface interface {
	stroke(lines [][]vg.Point, closed bool, style Style)
	overlay(lines [][]vg.Point, style Style) // translucent lines darken where they cross
	fill(rings [][]vg.Point, c color.NRGBA)
	write(l lettering)
}

// A lettering is a line of text that starts at a point of its baseline.
type lettering struct {
	text    string
	at      vg.Point
	face    typeface
	color   color.NRGBA
	upwards bool
}

// svgRepairs gives gonum's SVG the round joins of the other formats, and fonts
// of the same widths for viewers that lack ours. The patterns hold quotes,
// which are escaped in text, so they match only markup.
var svgRepairs = strings.NewReplacer(
	`<svg width="`, `<svg stroke-linejoin="round" width="`,
	`style="font-family:Liberation Sans;`, `style="font-family:'Liberation Sans',Arial,Helvetica,sans-serif;`,
)

// WriteSVG draws the chart as an SVG document.
func (c *Chart) WriteSVG(w io.Writer, page Page) error {
	l := c.layOut(page)
	canvas := vgsvg.New(vg.Length(l.width), vg.Length(l.height))
	l.draw(vgSurface{canvas})
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	_, err := svgRepairs.WriteString(w, svg.String())
	return err
}

// A vgSurface draws on one of gonum's canvases.
type vgSurface struct {
	canvas vg.Canvas
}

func (s vgSurface) stroke(lines [][]vg.Point, closed bool, style Style) {
	dash := make([]vg.Length, len(style.Dash))
	for i, d := range style.Dash {
		dash[i] = vg.Length(d)
	}
	s.canvas.SetColor(style.Color)
	s.canvas.SetLineWidth(vg.Length(style.Width))
	s.canvas.SetLineDash(dash, 0)
	s.canvas.Stroke(vgPath(lines, closed))
}

func (s vgSurface) overlay(lines [][]vg.Point, style Style) { strokeEach(s, lines, style) }

func strokeEach(s surface, lines [][]vg.Point, style Style) {
	for i := range lines {
		s.stroke(lines[i:i+1], false, style)
	}
}

func (s vgSurface) fill(rings [][]vg.Point, c color.NRGBA) {
	s.canvas.SetColor(c)
	s.canvas.Fill(vgPath(rings, true))
}

func (s vgSurface) write(l lettering) {
	s.canvas.Push()
	defer s.canvas.Pop()
	s.canvas.SetColor(l.color)
	if l.upwards {
		s.canvas.Translate(l.at)
		s.canvas.Rotate(math.Pi / 2)
		l.at = vg.Point{}
	}
	s.canvas.FillString(l.face.face(), l.at, l.text)
}

func vgPath(lines [][]vg.Point, closed bool) vg.Path {
	var path vg.Path
	for _, line := range lines {
		path.Move(line[0])
		for _, p := range line[1:] {
			path.Line(p)
		}
		if closed {
			path.Close()
		}
	}
	return path
}
