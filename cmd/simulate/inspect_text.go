package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/cmtraj/cmtraj/internal/words"
	"github.com/cmtraj/cmtraj/models"
)

var classHeader = []string{"Class", "Member", "Residual", "Why"}

// heading sums up the findings in a sentence or two.
func (f *findings) heading() string {
	var class string
	switch {
	case f.Markov:
		class = "Markov, and so in every other class"
	case f.Reciprocal:
		class = "reciprocal, but not Markov"
	case f.CML:
		class = fmt.Sprintf("CM_L, and reciprocal only from step %d on", *f.ReciprocalFrom)
	case f.CMF:
		class = "CM_F, but not CM_L or reciprocal"
	default:
		class = "neither CM_L nor CM_F"
	}
	return fmt.Sprintf("The sequence of %s over %s (%.6g s) is %s.", strings.Join(f.States, ", "), words.Count(f.Steps, "step"), f.sequence.Times[f.Steps], class)
}

// rows returns a row under classHeader for each class.
func (f *findings) rows() [][]string {
	var rows [][]string
	add := func(class string, v models.Verdict, why string) {
		member := "no"
		if v.Holds {
			member = "yes"
		}
		rows = append(rows, []string{class, member, fmt.Sprintf("%.2g", v.Residual), why})
	}
	given := func(class string, v models.Verdict, states string) {
		if v.Holds {
			add(class, v, "past and future are independent, given the present"+states)
		} else {
			add(class, v, fmt.Sprintf("past and future are correlated, given step %d%s", v.Step, states))
		}
	}
	c := f.classes
	if c.Reciprocal.Holds {
		given("Markov", c.Markov, "")
	} else {
		add("Markov", c.Markov, "it is not reciprocal")
	}
	add("reciprocal", c.Reciprocal, f.whyReciprocal())
	given("CM_L", c.CML, " and the last state")
	given("CM_F", c.CMF, " and the first state")
	if f.WaypointStep != nil {
		leg := fmt.Sprintf("[0,%d]-CM_L", *f.WaypointStep)
		given(leg, f.toWaypoint, " and the waypoint")
		add("CM_L ∩ "+leg, c.CML.And(f.toWaypoint), "the waypoint class needs both")
	}
	if from := c.ReciprocalFrom; from > 1 {
		given(fmt.Sprintf("[%d,%d]-CM_F", from-1, f.Steps), c.Earlier, fmt.Sprintf(" and step %d", from-1))
	}
	return rows
}

func (f *findings) whyReciprocal() string {
	switch {
	case f.Reciprocal:
		return "it is both CM_L and CM_F"
	case f.CML && f.CMF:
		return "it is not CM_F from every step on"
	case f.CML:
		return "it is not CM_F"
	case f.CMF:
		return "it is not CM_L"
	}
	return "it is neither CM_L nor CM_F"
}

func (f *findings) residualNote() string {
	note := fmt.Sprintf("A residual is the largest correlation found that the class forbids. Up to %g it counts as rounding.", f.Tolerance)
	if from := f.classes.ReciprocalFrom; from > 0 {
		note = fmt.Sprintf("In the spectrum from CM_L to reciprocal it is CM_L ∩ [%d,%d]-CM_F. %s", from, f.Steps, note)
	}
	return note
}

func (f *findings) writeText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n\n%s\n\n", wrapped(f.Title), wrapped(f.heading()))
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range append([][]string{classHeader}, f.rows()...) {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	table.Flush() // to memory
	for _, paragraph := range append([]string{f.residualNote()}, f.Notes...) {
		fmt.Fprintf(&b, "\n%s\n", wrapped(paragraph))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// wrapped breaks text into lines, and drops its control characters.
func wrapped(text string) string {
	const width = 100
	var b strings.Builder
	used := 0
	for _, word := range strings.Fields(words.Printable(text)) {
		length := utf8.RuneCountInString(word)
		switch {
		case used > 0 && used+1+length > width:
			b.WriteByte('\n')
			used = 0
		case used > 0:
			b.WriteByte(' ')
			used++
		}
		b.WriteString(word)
		used += length
	}
	return b.String()
}
