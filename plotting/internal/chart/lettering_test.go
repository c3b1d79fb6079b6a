package chart

import (
	"bytes"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"
)

var spot = Style{Symbol: Box, Radius: 2}

func letteringsOf(c *Chart, width float64) (*layout, []lettering) {
	var r recorder
	l := c.layOut(Page{Width: width})
	l.draw(&r)
	return l, r.letterings
}

func textOf(c *Chart, width float64) string {
	_, letterings := letteringsOf(c, width)
	var texts []string
	for _, l := range letterings {
		texts = append(texts, l.text)
	}
	return strings.Join(texts, "|")
}

func TestHeadingsOfNarrowPanelsAreWhole(t *testing.T) {
	p := &Panel{Title: "model.class=reciprocal, motion.q=0.1", Y: Axis{Label: "SD of ax", Unit: "m/s²", Max: 0.01}, Ratio: 0.8}
	for columns, want := range map[int]string{2: "model.class=reciprocal,|motion.q=0.1", 3: "SD of ax (m/s²)"} {
		if text := textOf(&Chart{Panels: []*Panel{p, p, p}, Columns: columns}, 240); !strings.Contains(text, want) {
			t.Errorf("%d columns say %s", columns, text)
		}
	}
}

func TestOnlyAClassHasASubscript(t *testing.T) {
	if got, want := textOf(&Chart{Title: "CM_L or CM_F, not ACM_L or CM_L2"}, 300), "CM|L|or CM|F|, not ACM_L or CM_L2"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheLegendOmitsALineThatASymbolHides(t *testing.T) {
	for length, listed := range map[float64]bool{0.1: false, 10: true} {
		p := &Panel{Shape: Map}
		p.Add(Mark{Style: spot, Paths: [][]XY{{{}, {100, 50}}}}, Mark{Label: "Onward", Reach: Nearby, Paths: [][]XY{{{}, {length, 0}}}})
		if text := textOf(&Chart{Panels: []*Panel{p}}, 300); strings.Contains(text, "Onward") != listed {
			t.Errorf("with a line of length %g the chart says %s", length, text)
		}
	}
}

func TestATagIsNearestToItsOwnPoint(t *testing.T) {
	p := &Panel{Shape: Map, Tags: []Tag{{XY{100, 10}, "San Francisco"}, {XY{103, 6}, "Los Angeles"}, {XY{100, 20}, "Seattle"}}}
	p.Add(Mark{Style: spot, Paths: [][]XY{{{}, {0, 40}}}})
	for _, tag := range p.Tags {
		p.Add(Mark{Style: spot, Paths: [][]XY{{tag.At}}}, Mark{Style: Style{Color: textColor, Width: 3}, Paths: [][]XY{{{0, 40}, tag.At}}})
	}
	l, letterings := letteringsOf(&Chart{Panels: []*Panel{p}}, 340)
	for _, own := range p.Tags {
		box := letterings[slices.IndexFunc(letterings, func(l lettering) bool { return l.text == own.Text })].box()
		reach := func(tag Tag) float64 {
			at := l.frames[0].place(tag.At)
			return distance(at, nearestIn(box, at))
		}
		for _, other := range p.Tags {
			if reach(other) < reach(own) {
				t.Errorf("%s is written nearer to %s", own.Text, other.Text)
			}
		}
	}
}

func TestTextHasOneWidthAtAnyResolution(t *testing.T) {
	c := &Chart{Title: "AVAVAVAVAVAV"}
	want := border + c.layOut(Page{Width: 150}).heading.width(c.Title)
	for _, dpi := range []int{100, 600} {
		var data bytes.Buffer
		if err := c.WritePNG(&data, Page{Width: 150, DPI: dpi}); err != nil {
			t.Fatal(err)
		}
		img, err := png.Decode(&data)
		if err != nil {
			t.Fatal(err)
		}
		end := 0
		for y := range img.Bounds().Dy() {
			for x := range img.Bounds().Dx() {
				if r, _, _, _ := img.At(x, y).RGBA(); r < 0xc000 {
					end = max(end, x+1)
				}
			}
		}
		if got := float64(end) * 72 / float64(dpi); math.Abs(got-want) > 1 {
			t.Errorf("at %d dpi the title ends at %.1f pt, not %.1f", dpi, got, want)
		}
	}
}
