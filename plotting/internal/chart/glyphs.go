package chart

import (
	"slices"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/vg"
)

// glyphOf returns the shape of a character at size 1, or nil if the font has none.
func glyphOf(font *sfnt.Font, r rune) [][]vg.Point {
	const em = 1024
	glyph, err := font.GlyphIndex(nil, r)
	if err != nil || glyph == 0 {
		return nil
	}
	segments, err := font.LoadGlyph(nil, glyph, fixed.I(em), nil)
	if err != nil {
		return nil
	}
	return flatten(segments, em)
}

// along returns the point of a lettering's baseline at a distance from its start.
func (l lettering) along(distance float64) vg.Point {
	if l.upwards {
		return l.at.Add(point(0, distance))
	}
	return l.at.Add(point(distance, 0))
}

// set moves a glyph of size 1 to a distance from the lettering's start, and returns it.
func (l lettering) set(glyph [][]vg.Point, distance float64) [][]vg.Point {
	for _, ring := range glyph {
		for i, p := range ring {
			if l.upwards {
				p = vg.Point{X: -p.Y, Y: p.X}
			}
			ring[i] = l.along(distance).Add(p.Scale(vg.Length(l.face.size)))
		}
	}
	return glyph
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
