package chart

import (
	"regexp"
	"strings"

	"gonum.org/v1/plot/vg"
)

// subscripted matches the names that plain text can only write as CM_L and
// CM_F. Other underscores, as in the names of tracks, are meant as they stand.
var subscripted = regexp.MustCompile(`\bCM(_[LF])\b`)

// A subscriptSurface sets the subscripts of level text, which then takes a
// little less than its width.
type subscriptSurface struct{ surface }

func (s subscriptSurface) write(l lettering) {
	for l.text != "" {
		match := subscripted.FindStringSubmatchIndex(l.text)
		if match == nil || l.upwards {
			s.surface.write(l)
			return
		}
		before, low := l, l
		before.text, low.text, l.text = l.text[:match[2]], l.text[match[2]+1:match[3]], l.text[match[3]:]
		low.face.size *= 0.75
		low.at = l.at.Add(point(l.face.width(before.text), -0.2*l.face.size))
		s.surface.write(before)
		s.surface.write(low)
		l.at.X = low.at.X + vg.Length(low.face.width(low.text))
		if rest, spaced := strings.CutPrefix(l.text, " "); spaced { // SVG would drop the space
			l.text, l.at.X = rest, l.at.X+vg.Length(l.face.width(" "))
		}
	}
}
