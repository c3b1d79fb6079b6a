package main

import (
	"errors"
	"maps"
	"slices"
	"strings"
)

// columnsFlag is the value of --columns. Unlike pflag's own map, it prints as it
// is typed, in a fixed order, and takes names that hold commas.
type columnsFlag struct{ roles *map[string]string }

func (columnsFlag) Type() string { return "columns" }

func (c columnsFlag) String() string {
	var pairs []string
	for _, role := range slices.Sorted(maps.Keys(*c.roles)) {
		pairs = append(pairs, role+"="+(*c.roles)[role])
	}
	return strings.Join(pairs, ",")
}

func (c columnsFlag) Set(text string) error {
	if *c.roles == nil {
		*c.roles = map[string]string{}
	}
	role := ""
	for part := range strings.SplitSeq(text, ",") {
		switch before, name, found := strings.Cut(part, "="); {
		case found:
			role = strings.ToLower(strings.TrimSpace(before))
			(*c.roles)[role] = name
		case role != "":
			(*c.roles)[role] += "," + part
		case text != "":
			return errors.New("give ROLE=NAME, such as lat=Breite")
		}
	}
	return nil
}
