package scenario

import (
	"fmt"
	"strings"
)

// Error is a fault in a scenario, or in a file that it names.
type Error struct {
	File string
	// Line counts from 1. It is 0 if no one line is to blame.
	Line int
	// Setting is the KEY=VALUE setting that is to blame, if one is.
	Setting string
	// Key is the dotted key at fault, such as "destination.cov". It may be empty.
	Key string
	Err error
}

// Error returns the place, the key and the cause:
//
//	harbour.toml:14: destination.cov is not symmetric
func (e *Error) Error() string {
	var b strings.Builder
	b.WriteString(e.File)
	if e.Line > 0 {
		fmt.Fprintf(&b, ":%d", e.Line)
	}
	if e.Setting != "" {
		b.WriteString(": with " + e.Setting)
	}
	cause := e.Err.Error()
	switch sentence, apart := strings.CutPrefix(cause, ": "); {
	case e.Key == "":
		b.WriteString(": " + sentence)
	case apart: // the cause is a sentence of its own, not one about the key
		b.WriteString(": " + e.Key + cause)
	default:
		b.WriteString(": " + e.Key + " " + cause)
	}
	return b.String()
}

func (e *Error) Unwrap() error { return e.Err }

// place is where a value was written: on a line of a file, or in a setting.
type place struct {
	file string
	line int
	set  string
}

func (p place) errorf(key, format string, args ...any) error {
	return &Error{File: p.file, Line: p.line, Setting: p.set, Key: key, Err: fmt.Errorf(format, args...)}
}
