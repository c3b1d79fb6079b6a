package plotting

import (
	"bytes"
	"compress/zlib"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

// A picture is what an SVG file holds.
type picture struct {
	texts []string
	paths []svgPath
}

type svgPath struct {
	style  string
	points []chart.XY
}

var svgPoint = regexp.MustCompile(`[ML]([^,]+),([^MLZ]+)`)

// pictureOf draws a figure as SVG and reads it back as strict XML.
func pictureOf(t *testing.T, f Figure, options Options) picture {
	t.Helper()
	var p picture
	decoder := xml.NewDecoder(bytes.NewReader(render(t, f, SVG, options)))
	for {
		token, err := decoder.Token()
		if err == io.EOF {
			return p
		} else if err != nil {
			t.Fatalf("%s: %v", f.Name, err)
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local == "svg" || start.Name.Local == "g" {
			continue
		}
		var element struct {
			Text  string     `xml:",chardata"`
			Style string     `xml:"style,attr"`
			D     string     `xml:"d,attr"`
			Inner []xml.Name `xml:",any"`
		}
		if err := decoder.DecodeElement(&element, &start); err != nil || len(element.Inner) > 0 {
			t.Fatalf("%s: <%s> holds %v: %v", f.Name, start.Name.Local, element.Inner, err)
		}
		switch start.Name.Local {
		case "text":
			p.texts = append(p.texts, element.Text)
		case "path":
			p.paths = append(p.paths, svgPath{element.Style, parsePoints(t, element.D)})
		default:
			t.Fatalf("%s has a <%s>", f.Name, start.Name.Local)
		}
	}
}

func parsePoints(t *testing.T, data string) []chart.XY {
	t.Helper()
	return each(svgPoint.FindAllStringSubmatch(data, -1), func(match []string) chart.XY {
		x, errX := strconv.ParseFloat(match[1], 64)
		y, errY := strconv.ParseFloat(match[2], 64)
		if errX != nil || errY != nil || !(math.Abs(x) < 5000 && math.Abs(y) < 5000) {
			t.Fatalf("%q is no place on a page", match[0])
		}
		return chart.XY{X: x, Y: y}
	})
}

// styled returns the paths whose style holds a string.
func (p picture) styled(style string) [][]chart.XY {
	var paths [][]chart.XY
	for _, path := range p.paths {
		if strings.Contains(path.style, style) {
			paths = append(paths, path.points)
		}
	}
	return paths
}

func (p picture) mustSay(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !slices.Contains(p.texts, text) {
			t.Errorf("%q is not among %q", text, p.texts)
		}
	}
}

func hex(c color.NRGBA) string { return fmt.Sprintf("#%02X%02X%02X", c.R, c.G, c.B) }

func sizeOf(line []chart.XY) (width, height float64) {
	low, high := bounds([][]chart.XY{line})
	return high.X - low.X, high.Y - low.Y
}

func TestARoundCovarianceIsDrawnRound(t *testing.T) {
	for name, c := range map[string]struct {
		space Space
		at    Point
	}{
		"metres":       {plane, Point{X: 1e6, Y: -1e6}},
		"latitude 60":  {globe, Point{X: 10, Y: 60}},
		"antimeridian": {globe, Point{X: 180, Y: -45}},
		"pole":         {globe, Point{X: 70, Y: 89.999}},
	} {
		f := Simulation{Space: c.space, Mean: []Estimate{{c.at, round(500)}}}.Figures()[0]
		for _, page := range []Options{{Width: 200, Height: 100}, {Width: 100, Height: 200}} {
			width, height := sizeOf(pictureOf(t, f, page).styled("fill-opacity:0.18")[0])
			if width < 100 || math.Abs(width/height-1) > 0.003 {
				t.Errorf("%s on %v: the circle is %.1f by %.1f points", name, page, width, height)
			}
		}
	}
}

func TestEllipsesHold95Percent(t *testing.T) {
	for _, cov := range []Covariance{{XX: 1, YY: 1}, {XX: 9, XY: -5, YY: 4}, {XX: 1, XY: 2, YY: 100}} {
		for _, p := range (projection{}).ellipse(Estimate{Cov: cov}) {
			radius := math.Sqrt((cov.YY*p.X*p.X - 2*cov.XY*p.X*p.Y + cov.XX*p.Y*p.Y) / (cov.XX*cov.YY - cov.XY*cov.XY))
			if math.Abs(radius-2.4477) > 5e-5 {
				t.Fatalf("%v: %v lies %.5f standard deviations out", cov, p, radius)
			}
		}
	}
	for _, p := range (projection{}).ellipse(Estimate{Cov: Covariance{XX: 1, XY: 2, YY: 4}}) {
		if !(math.Abs(p.Y-2*p.X) < 1e-6) {
			t.Fatalf("%v is off the line of a singular covariance", p)
		}
	}
}

func scores(values ...float64) []Score {
	scores := make([]Score, len(values))
	for i, v := range values {
		scores[i] = Score{At: float64(i + 21), Value: v}
	}
	return scores
}

func TestALogAxisShowsZero(t *testing.T) {
	b := Benchmark{Predictors: []Predictor{{Name: "near", Error: scores(10, 1, 0)}, {Name: "far", Error: scores(1000)}}}
	p := pictureOf(t, b.Figures()[0], Options{})
	p.mustSay(t, "0", "1", "10", "100", "1000", "near", "far")
	// Zero lies a decade under 1, so the three errors fall on one slope.
	line := p.styled("stroke:" + hex(blue))[0]
	far := p.styled("fill:" + hex(vermilion))[0]
	ten, zero, thousand := line[0].Y, line[len(line)-1].Y, far[0].Y
	if ratio := (thousand - ten) / (ten - zero); math.Abs(ratio-1) > 0.02 {
		t.Errorf("0, 10 and 1000 lie at heights %.1f, %.1f and %.1f", zero, ten, thousand)
	}
}

func TestALogAxisOfOneValueIsLabelled(t *testing.T) {
	for value, label := range map[float64]string{7: "5", 100: "100", 0: "0"} {
		panel := &chart.Panel{Y: chart.Axis{Log: true}, Ratio: 0.5}
		panel.Add(mark("", solidLine(blue), []chart.XY{{X: 3e4, Y: value}}))
		p := pictureOf(t, Figure{chart: single(panel)}, Options{})
		p.mustSay(t, label)
		if len(p.styled("fill:"+hex(blue))) != 1 {
			t.Errorf("%g is not drawn", value)
		}
	}
}

func TestNaNIsAGap(t *testing.T) {
	draw := func(values ...float64) picture {
		var moments []Moment
		for i, v := range values {
			moments = append(moments, Moment{Time: float64(i), Mean: v})
		}
		return pictureOf(t, Simulation{States: []State{{Name: "u", Exact: moments}}}.Figures()[0], Options{})
	}
	const keys = 1 // the legend's
	if lines := draw(1, 2, nan, 2, 1).styled("stroke:" + hex(blue)); len(lines) != 2+keys {
		t.Errorf("1, 2, NaN, 2, 1 is drawn as %v", lines)
	}
	p := draw(1, nan, 1)
	if lines := p.styled("stroke:" + hex(blue)); len(lines) != keys {
		t.Errorf("1, NaN, 1 is joined: %v", lines)
	}
	if width, _ := sizeOf(p.styled("fill:" + hex(blue))[0]); width < 200 {
		t.Errorf("the dots of 1, NaN, 1 span %.0f points", width)
	}
}

// noise returns paths that no simplification can shorten unseen.
func noise(n, steps int) []Path {
	rng := rand.New(rand.NewPCG(3, 4))
	return series(n, func(float64) Path {
		var x, y float64
		return series(steps, func(u float64) Point {
			x, y = 0.99*x+rng.NormFloat64(), 0.99*y+rng.NormFloat64()
			return Point{u, x, y, rng.NormFloat64()}
		})
	})
}

func TestHugeResultsGiveSmallFiles(t *testing.T) {
	long, many := noise(1, 100_000)[0], noise(1000, 1000)
	moments := each(long, func(p Point) Moment { return Moment{p.Time, p.Z, math.Abs(p.X)} })
	estimates := each(long, func(p Point) Estimate { return Estimate{p, round(1)} })
	simulation := Simulation{Space: Space{Axes: 3}, Runs: many, TotalRuns: 1_000_000, States: []State{{"x", moments, moments}}}
	tracks := each(slices.Concat(many, many, many), func(p Path) Track { return Track{Path: p[:100], Forecast: p[100:150]} })
	figures := slices.Concat(
		simulation.Figures(),
		Prediction{Space: plane, Fixes: long, Rejected: long, Filtered: estimates, Forecast: estimates}.Figures(),
		Overview{Space: plane, Tracks: tracks}.Figures(),
	)
	for _, f := range figures {
		if size := len(render(t, f, SVG, Options{})); size > 2e6 {
			t.Errorf("%s.svg has %d bytes", f.Name, size)
		}
	}
	pictureOf(t, named(t, figures, "runs"), Options{}).mustSay(t, "200 of 1,000,000 runs")
	pictureOf(t, named(t, figures, "overview"), Options{}).mustSay(t, "1,000 of 3,000 tracks")
}

// pdfContent returns the drawing commands of a PDF's page.
func pdfContent(t *testing.T, pdf []byte) string {
	t.Helper()
	_, stream, _ := bytes.Cut(pdf, []byte("stream\n"))
	r, err := zlib.NewReader(bytes.NewReader(stream))
	if err != nil {
		t.Fatal(err)
	}
	content, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestTranslucentLinesKeepTheirColour(t *testing.T) {
	lines := func(n int) Figure {
		panel := &chart.Panel{Y: chart.Axis{Max: 1.95}, Ratio: 0.5}
		style := chart.Style{Color: translucent(blue, 0.1), Width: 4}
		panel.Add(mark("", style, slices.Repeat([][]chart.XY{{{X: 0, Y: 1.1}, {X: 1, Y: 1.1}}}, n)...))
		return Figure{chart: single(panel)}
	}
	mustBe := func(what string, got, want color.NRGBA, within float64) {
		t.Helper()
		for _, off := range []int{int(got.R) - int(want.R), int(got.G) - int(want.G), int(got.B) - int(want.B)} {
			if math.Abs(float64(off)) > within {
				t.Errorf("%s: got %v, want %v", what, got, want)
			}
		}
	}

	svg := regexp.MustCompile(`stroke:#(\w{6});stroke-opacity:0\.10`).FindAllSubmatch(render(t, lines(200), SVG, Options{}), -1)
	if len(svg) != 200 {
		t.Fatalf("the SVG has %d lines of 10%% opacity", len(svg))
	}
	var got color.NRGBA
	if _, err := fmt.Sscanf(string(svg[0][1]), "%02X%02X%02X", &got.R, &got.G, &got.B); err != nil {
		t.Fatal(err)
	}
	mustBe("SVG", got, blue, 1)

	pdf := render(t, lines(200), PDF, Options{})
	if n := strings.Count(pdfContent(t, pdf), "0.000 0.447 0.698 RG"); n != 200 || !bytes.Contains(pdf, []byte("/CA 0.102")) {
		t.Errorf("the PDF has %d blue lines, or not the opacity", n)
	}

	mustBe("one line in PNG", darkestInMiddle(renderImage(t, lines(1), Options{DPI: 100})), color.NRGBA{229, 241, 247, 255}, 1)
	mustBe("200 lines in PNG", darkestInMiddle(renderImage(t, lines(200), Options{DPI: 100})), blue, 1)
}

func darkestInMiddle(img image.Image) color.NRGBA {
	darkest, size := white, img.Bounds().Size()
	for y := size.Y / 4; y < size.Y*2/3; y++ {
		if c := color.NRGBAModel.Convert(img.At(size.X/2, y)).(color.NRGBA); c.R < darkest.R {
			darkest = c
		}
	}
	return darkest
}
