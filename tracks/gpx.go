package tracks

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// maxDepth is how deeply the elements of a GPX file may nest.
const maxDepth = 100

// The columns as which GPX is read.
const (
	gpxTrack = iota
	gpxTime
	gpxLat
	gpxLon
	gpxEle
)

// A gpxSource reads the points of each trk element as one track. Waypoints and
// routes are plans, not measurements, and are passed over.
type gpxSource struct {
	bytes   tokenReader
	decoder *xml.Decoder
	path    []string // the open elements
	text    []byte   // of the innermost one
	point   record

	tracks int
	title  string         // of the open track, as the file has it
	name   string         // of the open track, once it has a point
	uses   map[string]int // of each name
	empty  []string       // the tracks with no points
}

// A tokenReader fails once a single token is longer than a line may be.
type tokenReader struct {
	*bufio.Reader
	length int
}

func (r *tokenReader) ReadByte() (byte, error) {
	if r.length++; r.length > maxLineBytes {
		return 0, fmt.Errorf("a tag or text is longer than the limit of %d bytes", maxLineBytes)
	}
	return r.Reader.ReadByte()
}

func openGPX(r *bufio.Reader) (*input, error) {
	s := &gpxSource{bytes: tokenReader{Reader: r}, uses: make(map[string]int)}
	s.decoder = xml.NewDecoder(&s.bytes)
	s.decoder.Strict, s.decoder.Entity = false, xml.HTMLEntity
	// Whatever the file declares, its text has been decoded already.
	s.decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return &input{source: s, header: []string{"trk", "time", "lat", "lon", "ele (m)"}}, nil
}

func (s *gpxSource) next() (record, error) {
	for {
		s.bytes.length = 0
		line, _ := s.decoder.InputPos()
		token, err := s.decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return record{line: syntax.Line}, fmt.Errorf("the XML is damaged or cut short: %s", syntax.Msg)
		} else if err == io.EOF && s.tracks == 0 {
			return record{}, errors.New("the GPX file has no track (trk); waypoints and routes are not read")
		}
		switch t := token.(type) {
		case xml.StartElement:
			err = s.start(t, line)
		case xml.CharData:
			if len(s.text) < maxLineBytes {
				s.text = append(s.text, t...)
			}
		case xml.EndElement:
			if s.end() {
				return s.point, nil
			}
		}
		if err != nil {
			return record{line: line}, err
		}
	}
}

func (s *gpxSource) start(element xml.StartElement, line int) error {
	name := strings.ToLower(element.Name.Local)
	switch {
	case len(s.path) == 0 && name != "gpx":
		return fmt.Errorf("this XML is %s, not GPX; convert it to GPX or CSV", printable(name))
	case len(s.path) == maxDepth:
		return fmt.Errorf("elements nest deeper than the limit of %d", maxDepth)
	case name == "trk":
		s.tracks, s.title, s.name = s.tracks+1, "", ""
	case name == "trkpt":
		s.point = record{cells: make([]string, gpxEle+1), line: line}
		for _, a := range element.Attr {
			switch strings.ToLower(a.Name.Local) {
			case "lat":
				s.point.cells[gpxLat] = strings.TrimSpace(a.Value)
			case "lon":
				s.point.cells[gpxLon] = strings.TrimSpace(a.Value)
			}
		}
	}
	s.path, s.text = append(s.path, name), s.text[:0]
	return nil
}

// end closes an element, and reports whether that completes a point.
func (s *gpxSource) end() bool {
	name, parent := s.path[len(s.path)-1], ""
	if s.path = s.path[:len(s.path)-1]; len(s.path) > 0 {
		parent = s.path[len(s.path)-1]
	}
	switch {
	case name == "name" && parent == "trk":
		s.title = strings.TrimSpace(string(s.text))
	case name == "time" && parent == "trkpt":
		s.point.cells[gpxTime] = strings.TrimSpace(string(s.text))
	case name == "ele" && parent == "trkpt":
		s.point.cells[gpxEle] = strings.TrimSpace(string(s.text))
	case name == "trk" && s.name == "":
		s.empty = append(s.empty, s.trackName())
	case name == "trkpt":
		s.point.cells[gpxTrack] = s.trackName()
		return true
	}
	return false
}

// trackName returns the open track's title or number, made unique.
func (s *gpxSource) trackName() string {
	if s.name == "" {
		base := cmp.Or(s.title, strconv.Itoa(s.tracks))
		for s.name = base; s.uses[s.name] > 0; s.name = fmt.Sprintf("%s (%d)", base, s.uses[base]) {
			s.uses[base]++
		}
		s.uses[s.name]++
	}
	return s.name
}
