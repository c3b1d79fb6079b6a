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

// A legend is a table of the labelled marks. It stands under the panels, where
// it hides nothing.
type legend struct {
	entries []entry   // row by row
	widths  []float64 // of the columns, each with the gap after it
	face    typeface
}

// An entry is a label with the styles that make up its key.
type entry struct {
	label  string
	styles []Style
	rank   int
}

// newLegend sets the labels in as few rows as fit the room.
func newLegend(frames []frame, face typeface, room float64) legend {
	l := legend{entries: entriesOf(frames), face: face}
	for i := range l.entries {
		l.entries[i].label = face.fit(l.entries[i].label, room-keyWidth-keyGap)
	}
	for rows := 1; rows <= len(l.entries); rows++ {
		l.widths = make([]float64, (len(l.entries)+rows-1)/rows)
		for i, e := range l.entries {
			column := &l.widths[i%len(l.widths)]
			*column = max(*column, keyWidth+keyGap+face.width(e.label)+entryGap)
		}
		if l.width() <= room {
			break
		}
	}
	return l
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
				entries = append(entries, entry{m.Label, []Style{m.Style}, m.Rank})
			case i >= earlier:
				entries[i].styles = append(entries[i].styles, m.Style)
			}
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return a.rank - b.rank })
	return entries
}

// shows reports whether a mark can be seen in the frame, as far as its axes
// are settled. An oval cannot if the symbol at its centre would hide it.
func (f frame) shows(m Mark) bool {
	const hidden = 5 // the width of a symbol
	clip := f.clipper()
	return slices.ContainsFunc(m.Paths, func(path []XY) bool {
		return slices.ContainsFunc(path, func(p XY) bool {
			return p.Valid() && (m.Reach != Behind || clip.Contains(f.place(p))) &&
				(!m.Style.Oval || distance(f.place(p), f.place(path[0])) > hidden)
		})
	})
}

func (l legend) rows() int {
	if len(l.entries) == 0 {
		return 0
	}
	return (len(l.entries) + len(l.widths) - 1) / len(l.widths)
}

func (l legend) width() float64 {
	width := -entryGap
	for _, w := range l.widths {
		width += w
	}
	return width
}

func (l legend) draw(s surface, topLeft vg.Point) {
	at := topLeft.Add(point(0, l.face.leading()/2))
	for i, e := range l.entries {
		if i%len(l.widths) == 0 {
			at = vg.Point{X: topLeft.X, Y: at.Y - vg.Length(l.face.leading())}
		}
		for _, style := range e.styles {
			drawKey(s, at, style)
		}
		start := at.Add(point(keyWidth+keyGap, -capHeight*l.face.size/2))
		s.write(lettering{text: e.label, at: start, face: l.face, color: textColor})
		at.X += vg.Length(l.widths[i%len(l.widths)])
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
