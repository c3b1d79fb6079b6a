package chart

import (
	"slices"

	"gonum.org/v1/plot/vg"
)

// Distances within a legend.
const (
	keyWidth = 15.0
	keyGap   = 3.5
	entryGap = 9.0
)

// A legend is a list of the labelled marks. It stands under the panels, where
// it hides nothing.
type legend struct {
	entries []entry
	face    typeface
	rows    int
	width   float64
}

// An entry is a label with the styles that make up its key.
type entry struct {
	label  string
	styles []Style
	rank   int
	width  float64
	x      float64 // its place in the legend
	row    int
}

// newLegend sets the labels in as few rows as fit the room, and in columns if
// that takes at most one more.
func newLegend(frames []frame, face typeface, room float64) legend {
	l := legend{entries: entriesOf(frames), face: face}
	x, row := 0.0, 0
	for i := range l.entries {
		e := &l.entries[i]
		e.label = face.fit(e.label, room-keyWidth-keyGap)
		e.width = keyWidth + keyGap + face.width(e.label)
		if i > 0 && x+e.width > room {
			x, row = 0, row+1
		}
		e.x, e.row = x, row
		l.rows, l.width = row+1, max(l.width, x+e.width)
		x += e.width + entryGap
	}
	if l.rows > 1 && !l.alignColumns(l.rows, room) {
		l.alignColumns(l.rows+1, room)
	}
	return l
}

// alignColumns turns the legend into a table of at most some rows, and reports
// whether that fits the room. If not, it changes nothing.
func (l *legend) alignColumns(rows int, room float64) bool {
	columns := (len(l.entries) + rows - 1) / rows
	starts := make([]float64, columns+1)
	for column := range columns {
		for i := column; i < len(l.entries); i += columns {
			starts[column+1] = max(starts[column+1], starts[column]+l.entries[i].width+entryGap)
		}
	}
	if starts[columns]-entryGap > room {
		return false
	}
	l.rows, l.width = (len(l.entries)+columns-1)/columns, starts[columns]-entryGap
	for i := range l.entries {
		l.entries[i].x, l.entries[i].row = starts[i%columns], i/columns
	}
	return true
}

// entriesOf lists the labels of the marks that show something. A key takes
// its styles from the first panel that has the label.
func entriesOf(frames []frame) []entry {
	var entries []entry
	for _, f := range frames {
		earlier := len(entries)
		for _, m := range f.Marks {
			if m.Label == "" || !f.shows(m) {
				continue
			}
			switch i := slices.IndexFunc(entries, func(e entry) bool { return e.label == m.Label }); {
			case i < 0:
				entries = append(entries, entry{label: m.Label, styles: []Style{m.Style}, rank: m.Rank})
			case i >= earlier:
				entries[i].styles = append(entries[i].styles, m.Style)
			}
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return a.rank - b.rank })
	return entries
}

// shows reports whether a mark can be seen in the frame, as far as its axes
// are settled. A line or area of short reach is drawn about some symbol, and
// cannot be seen if that would hide it.
func (f frame) shows(m Mark) bool {
	const hidden = 5 // the width of a symbol
	clip, minor := f.clipper(), m.Reach == Nearby && m.Style.Symbol == 0
	return slices.ContainsFunc(m.Paths, func(path []XY) bool {
		return slices.ContainsFunc(path, func(p XY) bool {
			return p.Valid() && (m.Reach != Behind || clip.Contains(f.place(p))) &&
				(!minor || distance(f.place(p), f.place(path[0])) > hidden)
		})
	})
}

func (l legend) draw(s surface, topLeft vg.Point) {
	for _, e := range l.entries {
		at := topLeft.Add(point(e.x, -(float64(e.row)+0.5)*l.face.leading()))
		for _, style := range e.styles {
			drawKey(s, at, style)
		}
		start := at.Add(point(keyWidth+keyGap, -capHeight*l.face.size/2))
		s.write(lettering{text: e.label, at: start, face: l.face, color: textColor})
	}
}

// drawKey draws a sample of a style to the right of a point.
func drawKey(s surface, left vg.Point, style Style) {
	right := left.Add(point(keyWidth, 0))
	switch {
	case style.Symbol != 0:
		drawSymbols(s, []vg.Point{left.Add(right).Scale(0.5)}, style)
	case style.Fill.A > 0:
		s.fill(corners(vg.Rectangle{Min: left.Sub(point(0, 3.5)), Max: right.Add(point(0, 3.5))}), style.Fill)
	case style.Oval:
		oval := Style{Symbol: Circle, Radius: 3}.outline(vg.Point{})
		for i, p := range oval {
			oval[i] = left.Add(vg.Point{X: keyWidth/2 + 2*p.X, Y: p.Y})
		}
		s.stroke([][]vg.Point{oval}, true, style)
	default:
		// One faint line of many would not be seen alone.
		style.Color.A, style.Width = max(style.Color.A, 190), max(style.Width, 0.7)
		s.stroke([][]vg.Point{{left, right}}, false, style)
	}
}

const rampBar = 6.0 // the height of a ramp's colours

func (r Ramp) height(face typeface) float64 {
	if len(r.Steps) == 0 {
		return 0
	}
	return 2*face.leading() + rampBar + 4
}

// draw draws the ramp's title, with its colours and their labels below.
func (r Ramp) draw(s surface, topLeft vg.Point, face typeface, room float64) {
	if len(r.Steps) == 0 {
		return
	}
	at := topLeft.Sub(point(0, face.size))
	s.write(lettering{text: face.fit(r.Title, room), at: at, face: face, color: textColor})
	at.Y -= rampBar + 4
	width := min(3.5*face.size, room/float64(len(r.Steps)))
	for _, step := range r.Steps {
		s.fill(corners(vg.Rectangle{Min: at, Max: at.Add(point(width, rampBar))}), step.Color)
		s.stroke([][]vg.Point{{at.Add(point(0, rampBar)), at.Sub(point(0, 2))}}, false, frameStyle)
		s.write(lettering{text: step.From, at: at.Sub(point(face.width(step.From)/2, face.size+1)), face: face, color: quietColor})
		at.X += vg.Length(width)
	}
}
