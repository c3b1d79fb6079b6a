package scenario

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/cmtraj/cmtraj/internal/textfile"
)

// explicit reports whether a model file stands in for the motion and the anchors.
func (r *reader) explicit() bool {
	return r.top.get("model").get("file") != nil && r.top.get("motion") == nil
}

// readModelKey reads the file that [model] file names.
func (r *reader) readModelKey() {
	n := r.top.get("model").get("file")
	if n == nil {
		return
	}
	if r.explicit() {
		const reason = "does not go with a model.file of explicit parameters, which describes the whole model"
		r.refuse(r.top, reason+"; a file of learned routes needs [motion] beside it", "origin", "waypoint", "destination", "correlation")
		r.refuse(r.top.get("model"), reason, "class", "steering", "coupling")
	}
	path := r.pathIn(n)
	data, err := readFile(path, maxModelSize)
	if err != nil {
		r.fail(n, ": %s: %w", path, err)
	}
	if r.err != nil {
		return
	}
	r.ModelFile = path
	frame := r.Frame
	if err := r.readModelFile(data, !r.explicit()); err != nil {
		r.fail(n, ": %s: %w", path, err)
	}
	if r.Frame != frame {
		r.Journey = r.JourneyIn(r.Frame)
	}
}

// readModelFile reads learned routes, a heading model, or else explicit parameters.
func (s *Scenario) readModelFile(data []byte, learned bool) error {
	data, err := textfile.ReadAll(bytes.NewReader(data), maxModelSize)
	if err != nil {
		return fmt.Errorf("the model file is damaged, or is none: %w", err)
	}
	file, err := readEnvelope(data)
	switch routes := file.Form == formRoutes; {
	case err != nil:
		return err
	case file.Form == formHeading:
		return s.readHeading(data)
	case routes && !learned:
		return errors.New("the file holds learned routes, which need the [motion] and the destinations of the scenario that was written with it")
	case routes:
		return s.readRoutes(data)
	case learned:
		return errors.New("the file holds explicit parameters, which describe the whole model; leave out [motion] and the anchors")
	}
	return s.readModel(data)
}
