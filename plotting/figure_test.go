package plotting

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cmtraj/cmtraj/plotting/internal/chart"
)

func TestEachResultNamesItsFigures(t *testing.T) {
	figures := everyFigure("Harbour")
	want := strings.Fields("runs density states spread comparison comparison-spread forecast destinations intent " +
		"overview routes error error-by-cut calibration precision gamma")
	if got := each(figures, func(f Figure) string { return f.Name }); !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	for _, f := range figures {
		if pictureOf(t, f, Options{}).mustSay(t, "Harbour"); f.Caption == "" {
			t.Errorf("%s has no caption", f.Name)
		}
	}
}

func TestEmptyResultsHaveNoFigures(t *testing.T) {
	for _, result := range []interface{ Figures() []Figure }{
		Simulation{Space: plane}, Comparison{Simulations: []Simulation{{}}}, Prediction{Space: plane, Candidates: []Candidate{{}, {}}},
		Overview{Space: plane}, Routes{Space: plane}, Benchmark{Predictors: []Predictor{{Name: "none"}}}, Inspection{States: []string{"x"}},
	} {
		if figures := result.Figures(); len(figures) > 0 {
			t.Errorf("an empty %T has the figure %s", result, figures[0].Name)
		}
	}
}

func TestEqualResultsGiveEqualBytes(t *testing.T) {
	again := everyFigure("Γ Harbour")
	for i, f := range everyFigure("Γ Harbour") {
		for _, format := range []Format{PNG, SVG, PDF} {
			if !bytes.Equal(render(t, f, format, Options{DPI: 30}), render(t, again[i], format, Options{DPI: 30})) {
				t.Errorf("%s.%s differs", f.Name, format)
			}
		}
	}
	if pdf := render(t, again[0], PDF, Options{}); bytes.Count(pdf, []byte("Date (D:")) != bytes.Count(pdf, []byte("Date (D:19700101000000")) {
		t.Error("the PDF is dated")
	}
}

const hostile = `</text><script>alert("x")</script> & <b onload='y'>]]> )\ $\frac{a}{$`

func TestAnyTextStaysOnThePage(t *testing.T) {
	for _, name := range []string{hostile, "東京 Αθήνα Москва القاهرة 🚢 \x00\x1b\xff\uffff\u202e\n", strings.Repeat("W", 5000), strings.Repeat("long name ", 500)} {
		for _, f := range everyFigure(name) {
			pictureOf(t, f, Options{Width: 50, Height: 50})
			if f.Name != "destinations" && f.Name != "states" {
				continue
			}
			render(t, f, PDF, Options{})
			img := renderImage(t, f, Options{DPI: 72})
			for y := range img.Bounds().Dy() - 1 {
				for _, x := range []int{0, img.Bounds().Dx() - 2} {
					if r, _, _, _ := img.At(x, y).RGBA(); r != 0xffff {
						t.Fatalf("%s with %.20q: ink at the page's edge, at %d, %d", f.Name, name, x, y)
					}
				}
			}
		}
	}
	pictureOf(t, someBenchmark(hostile).Figures()[0], Options{Width: 200}).mustSay(t, hostile)
	pictureOf(t, someBenchmark("東京").Figures()[0], Options{}).mustSay(t, "東京")
}

// TestAnyNumbersDraw fills every result with awkward values. pictureOf fails
// on a coordinate that is not on the page.
func TestAnyNumbersDraw(t *testing.T) {
	inf := math.Inf(1)
	for _, values := range [][]float64{
		{0}, {5}, {nan}, {0, 0, 0}, {-7, -7}, {90, 90}, {1, nan, 1}, {nan, 1, 2}, {inf, 1, -inf}, {1e300, -1e300},
		{1e140, -1e140}, {1e-320, 0}, {1e-90, 2e-90}, {1e9, 1e9 + 1e-7}, {1e9, 1e9 + 0.1}, {-90, 90, 720},
	} {
		for _, space := range []Space{{Axes: 1}, {Axes: 3}, {Axes: 3, Geographic: true}} {
			for _, f := range figuresOf(space, values) {
				for _, text := range pictureOf(t, f, Options{}).texts {
					if strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
						t.Errorf("%s of %v in %v says %q", f.Name, values, space, text)
					}
				}
			}
		}
	}
}

func figuresOf(space Space, values []float64) []Figure {
	estimates := each(values, func(v float64) Estimate { return Estimate{Point{v, v, v, v}, Covariance{v, v, v, v}} })
	path, places := means(estimates), each(estimates, func(e Estimate) Place { return Place{"here", Waypoint, e} })
	moments := each(values, func(v float64) Moment { return Moment{v, v, v} })
	scores := each(values, func(v float64) Score { return Score{v, v, -v, v} })
	candidate := Candidate{places[0], estimates, each(values, func(v float64) Intent { return Intent{v, v, v, v} })}
	regions := each(values, func(v float64) Region { return Region{v, 0.95, [][][2]float64{{{v, v}, {v, 0}, {0, v}, {v, v}}, {}}} })
	tracks := []Track{{Path: path, Forecast: path, Destination: "a"}, {Path: path, Destination: "b"}}
	s := Simulation{Space: space, Runs: []Path{path}, Mean: estimates, Anchors: places}
	s.States = []State{{"lon", moments, moments}, {"lat", nil, moments}, {"u", moments, nil}}
	return slices.Concat(
		s.Figures(),
		s.densityFigure(newProjection(space, path)),
		Comparison{Simulations: []Simulation{s, s}}.Figures(),
		Prediction{"", space, path, path, path, estimates, estimates, estimates, estimates, places, []Candidate{candidate, candidate}, nil, nil, map[string][]Region{"here": regions}}.Figures(),
		Prediction{Space: space, Fixes: path, Regions: regions, Futures: []Future{{"a", 0.5, path}, {"a", values[0], path}, {}}}.Figures(),
		Overview{Space: space, Tracks: tracks, Places: places}.Figures(),
		Routes{Space: space, Tracks: tracks, Routes: []Route{{"a", values[0], estimates}}}.Figures(),
		Benchmark{Predictors: []Predictor{{"a", scores, scores, scores, scores, 0}, {Name: "b", Error: []Score{{Value: 1}}}}}.Figures(),
		Inspection{Pattern: [][]float64{values, nil}, States: []string{"u"}, Gains: each(values, func(v float64) Gain { return Gain{v, []float64{v}} })}.Figures(),
	)
}

func mapOf(t *testing.T, space Space, path Path) picture {
	t.Helper()
	return pictureOf(t, Simulation{Space: space, Runs: []Path{path}}.Figures()[0], Options{})
}

func TestUnitsSuitTheRange(t *testing.T) {
	mapOf(t, plane, Path{{}, {X: 40, Y: 10}}).mustSay(t, "x (m)", "y (m)", "40")
	mapOf(t, plane, Path{{}, {X: 40_000, Y: 10}}).mustSay(t, "x (km)", "y (km)", "40")
	mapOf(t, Space{Axes: 1}, Path{{}, {Time: 1800, X: -40}}).mustSay(t, "Time (min)", "30", "x (m)", "−40")
	mapOf(t, Space{Axes: 3, Geographic: true}, Path{{X: -3, Y: -1}, {Time: 36000, X: 3, Y: 1, Z: 9000}}).
		mustSay(t, "2°W", "0°", "2°E", "1.0°S", "1.0°N", "Altitude (km)", "Time (h)")
}

func TestATrackCrossesTheAntimeridian(t *testing.T) {
	p := mapOf(t, globe, Path{{X: 179.5}, {X: -179.5}})
	p.mustSay(t, "179.6°E", "180.0°", "179.6°W")
	if line := p.styled("stroke-opacity")[1]; line[1].X-line[0].X < 200 { // after the grid
		t.Errorf("the track is drawn as %v, not eastwards across the map", line)
	}
}

func TestMapsAreTrueToScale(t *testing.T) {
	// The distances are those of WGS84's geodesics.
	for _, c := range []struct {
		from, to Point
		metres   float64
	}{
		{Point{X: 0, Y: 60}, Point{X: 1, Y: 60}, 55_799.5},
		{Point{X: 179.5}, Point{X: -179.5}, 111_319.5},
		{Point{Y: -0.5}, Point{Y: 0.5}, 110_574.3},
		{Point{X: 10, Y: 89}, Point{X: -170, Y: 89}, 223_387.7},
		{Point{X: 0, Y: -89}, Point{X: 90, Y: -89}, 157_955},
	} {
		plan := newProjection(globe, Path{c.from, c.to})
		a, b := plan.place(c.from), plan.place(c.to)
		if got := math.Hypot(a.X-b.X, a.Y-b.Y); math.Abs(got/c.metres-1) > 1e-4 {
			t.Errorf("%v to %v is %.1f m on the map, not %.1f", c.from, c.to, got, c.metres)
		}
	}
}

func TestEllipsesTurnWithTheMeridiansAtAPole(t *testing.T) {
	for _, at := range []Point{{X: 70, Y: 89.95}, {X: 70, Y: -89.95}} {
		plan := newProjection(globe, Path{at})
		got, want := plan.beside(at, 0, 0.001*plan.perLat), plan.place(Point{X: at.X, Y: at.Y + 0.001})
		if math.Hypot(got.X-want.X, got.Y-want.Y) > 0.01 {
			t.Errorf("north of %v is at %v, not %v", at, got, want)
		}
	}
}

func TestWildFixesDoNotShrinkTheMap(t *testing.T) {
	tracks := someTracks("", 100)
	tracks[3].Path[5].X = 5e6
	pictureOf(t, Overview{Space: plane, Tracks: tracks}.Figures()[0], Options{}).mustSay(t, "10", "x (km)")
	pictureOf(t, somePrediction("").Figures()[0], Options{}).mustSay(t, "10", "Rejected")
}

func TestDensityCountsEachRunOnce(t *testing.T) {
	// A quarter of the lines go to and fro along y = 0, and the rest along y = 100.
	var lines [][]chart.XY
	for i := range 40 {
		y := 100 * float64(min(i%4, 1))
		lines = append(lines, []chart.XY{{X: 0, Y: y}, {X: 200, Y: y}, {X: 0, Y: y}})
	}
	low, high := bounds(lines)
	shares := passingShares(lines, low, high, 5)
	for level, want := range map[float64]int{0.24: 2, 0.26: 1, 0.74: 1, 0.76: 0} {
		if got := len(shares.contours(level)); got != want {
			t.Errorf("%d regions are passed by %g of the lines, want %d", got, level, want)
		}
	}
	if width, height := sizeOf(shares.contours(0.375)[0]); math.Abs(width-210) > 3 || math.Abs(height-10) > 1 {
		t.Errorf("the corridor is %.1f by %.1f, want 210 by 10", width, height)
	}
}

func TestALargePatternKeepsALoneBlock(t *testing.T) {
	in := someInspection("", 1000)
	in.Pattern[3][700] = 0.01
	p := pictureOf(t, in.Figures()[0], Options{})
	p.mustSay(t, "1000", "0.001 to 0.1")
	if width, height := sizeOf(p.styled("fill:" + hex(blockShades[1].color))[0]); min(width, height) < 1 {
		t.Errorf("the block is %.2f by %.2f points", width, height)
	}
}

func TestOptionsSetSizeResolutionAndTitle(t *testing.T) {
	f := somePrediction("Harbour").Figures()[0]
	options := Options{Width: 127, Height: 101.6, DPI: 50, Title: "Figure 1"}
	if size := renderImage(t, f, options).Bounds().Size(); size.X != 250 || size.Y != 200 {
		t.Errorf("5 by 4 inches at 50 dpi is %v", size)
	}
	if _, chunk, _ := bytes.Cut(render(t, f, PNG, options), []byte("pHYs")); binary.BigEndian.Uint32(chunk) != 1969 {
		t.Errorf("50 dpi is recorded as %d dots a metre", binary.BigEndian.Uint32(chunk))
	}
	if !bytes.Contains(render(t, f, PDF, options), []byte("/MediaBox [0 0 360.00 288.00]")) {
		t.Error("the PDF is not 5 by 4 inches")
	}
	pictureOf(t, f, options).mustSay(t, "Figure 1")
	if texts := pictureOf(t, f, Options{Title: NoTitle}).texts; slices.Contains(texts, "Harbour") || slices.Contains(texts, NoTitle) {
		t.Errorf("a figure with no title says %q", texts)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for cause, options := range map[string]Options{
		`"gif"`: {Formats: []Format{"gif"}}, "not 5": {Width: 5}, "not NaN": {Height: nan}, "not -1": {DPI: -1},
		"pixels": {Formats: []Format{PNG}, Width: 1000, DPI: 2400},
	} {
		if err := options.Check(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%v: got %v, want an error with %s", options, err, cause)
		}
	}
}

func TestParseFormats(t *testing.T) {
	for list, want := range map[string][]Format{"none": nil, "pdf": {PDF}, "PNG, svg,png": {PNG, SVG}} {
		if got, err := ParseFormats(list); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v", list, got, err)
		}
	}
	for _, list := range []string{"", "png,none", "jpeg"} {
		if _, err := ParseFormats(list); err == nil {
			t.Errorf("%q is accepted", list)
		}
	}
}

func BenchmarkSimulation(b *testing.B) {
	s := someSimulation("Harbour", EnoughRuns)
	for _, format := range []Format{PNG, SVG, PDF} {
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				for _, f := range s.Figures() {
					render(b, f, format, Options{})
				}
			}
		})
	}
}
