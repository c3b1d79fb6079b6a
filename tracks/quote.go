package tracks

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// shorten cuts users' text to a length that suits a message.
func shorten(text string) string {
	const maxRunes = 60
	if short := fmt.Sprintf("%.*s", maxRunes, text); len(short) < len(text) {
		return short + "..."
	}
	return text
}

// quote returns users' text in quotes, safe to show on a terminal.
func quote(text string) string { return strconv.Quote(shorten(text)) }

// printable is like quote, but leaves ordinary text bare.
func printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }) {
		return quote(text)
	}
	return shorten(text)
}

// listSome joins the first n names, and counts the rest.
func listSome(names []string, n int) string {
	var shown []string
	for _, name := range names[:min(len(names), n)] {
		shown = append(shown, printable(name))
	}
	if len(names) > n {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-n)
	}
	return strings.Join(shown, ", ")
}
