package scenario

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// maxMagnitude bounds every number, so that squares and products stay finite.
const maxMagnitude = 1e100

// checker reads typed values out of nodes, and keeps the first fault that it
// finds. Its methods go on returning harmless values after one, and take a nil
// node, which is a key that is not there, as the zero value.
type checker struct{ err error }

func (c *checker) fail(n *node, format string, args ...any) {
	if c.err == nil {
		c.err = n.at.errorf(n.key, format, args...)
	}
}

// wrong reports that n is not what it must be.
func (c *checker) wrong(n *node, want string) {
	got := []rune(n.inline())
	if len(got) > 60 {
		got = append(got[:57], []rune("...")...)
	}
	c.fail(n, "must be %s, not %s", want, string(got))
}

// need returns a key that the table must have. The hint says what it is.
func (c *checker) need(table *node, name, hint string) *node {
	n := table.get(name)
	if n == nil {
		c.fail(&node{key: table.keyOf(name), at: table.at}, "is missing: %s", hint)
	}
	return n
}

// refuse reports the first of the given keys that a table has.
func (c *checker) refuse(table *node, reason string, names ...string) {
	if n := table.first(names...); n != nil {
		c.fail(n, "%s", reason)
	}
}

// bounds is a range of numbers, with its description.
type bounds struct {
	want string
	hold func(float64) bool
}

var (
	anyNumber   = bounds{"a finite number", func(float64) bool { return true }}
	positive    = bounds{"a number above 0", func(v float64) bool { return v > 0 }}
	notNegative = bounds{"a number, 0 or more", func(v float64) bool { return v >= 0 }}
)

func (c *checker) number(n *node, b bounds) float64 {
	if n == nil {
		return 0
	}
	v := math.NaN()
	switch s := n.scalar.(type) {
	case int64:
		v = float64(s)
	case float64:
		v = s
	}
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0) || !b.hold(v):
		c.wrong(n, b.want)
	case math.Abs(v) > maxMagnitude:
		c.fail(n, "is %g, beyond the limit of %g", v, maxMagnitude)
	default:
		return v
	}
	return 0
}

// whole reads a whole number, which may be written as 1e6.
func (c *checker) whole(n *node, least, most int64) int64 {
	if n == nil {
		return 0
	}
	v, ok := n.scalar.(int64)
	if f, isFloat := n.scalar.(float64); isFloat && f == math.Trunc(f) && math.Abs(f) < 1<<63 {
		v, ok = int64(f), true
	}
	switch {
	case !ok:
		c.wrong(n, "a whole number")
	case v < least:
		c.fail(n, "must be at least %d, not %d", least, v)
	case v > most:
		c.fail(n, "is %d, beyond the limit of %d", v, most)
	default:
		return v
	}
	return 0
}

// numbers reads a list that is not empty. One number is a list of one.
func (c *checker) numbers(n *node, b bounds) []float64 {
	var values []float64
	for _, item := range n.items() {
		values = append(values, c.number(item, b))
	}
	if n != nil && len(values) == 0 {
		c.fail(n, "is an empty list")
	}
	return values
}

// vector reads size numbers, one for each of the things called what.
func (c *checker) vector(n *node, size int, what string, b bounds) []float64 {
	values := c.numbers(n, b)
	if len(values) == size {
		return values
	}
	if n != nil {
		c.fail(n, "needs one number for each %s, which makes %d, but has %d", what, size, len(values))
	}
	return make([]float64, size)
}

// perAxis reads one number for all axes, or one for each. None may be negative.
func (c *checker) perAxis(n *node, axes int) []float64 {
	if len(n.items()) == 1 {
		return slices.Repeat(c.numbers(n, notNegative), axes)
	}
	return c.vector(n, axes, "axis", notNegative)
}

func (c *checker) text(n *node) string {
	if n == nil {
		return ""
	}
	s, ok := n.scalar.(string)
	if !ok {
		c.wrong(n, "text in quotes")
	}
	return s
}

// choice reads one of the given words, in any letter case. The first is the default.
func (c *checker) choice(n *node, words ...string) string {
	if n == nil {
		return words[0]
	}
	if word, _ := n.scalar.(string); slices.Contains(words, strings.ToLower(word)) {
		return strings.ToLower(word)
	}
	last := len(words) - 1
	c.wrong(n, `"`+strings.Join(words[:last], `", "`)+`" or "`+words[last]+`"`)
	return words[0]
}

// matrix reads a list of rows, of any size. It is nil after a fault.
func (c *checker) matrix(n *node) *mat.Dense {
	rows := n.items()
	if n != nil && (len(rows) == 0 || slices.ContainsFunc(rows, func(row *node) bool { return row.kind != listKind })) {
		c.wrong(n, "a matrix, written as a list of rows such as [[4, 0], [0, 1]]")
	}
	var data []float64
	for i, row := range rows {
		if data = append(data, c.numbers(row, anyNumber)...); len(row.children) != len(rows[0].children) {
			c.fail(n, "has %d numbers in row 1, but %d in row %d", len(rows[0].children), len(row.children), i+1)
		}
	}
	if n == nil || c.err != nil {
		return nil
	}
	return mat.NewDense(len(rows), len(data)/len(rows), data)
}

// square reads a matrix with a row and a column for each of the named states.
func (c *checker) square(n *node, states []string) *mat.Dense {
	size := len(states)
	if m := c.matrix(n); m != nil {
		rows, cols := m.Dims()
		if rows == size && cols == size {
			return m
		}
		c.fail(n, "must be %d×%d, for %s, but is %d×%d", size, size, strings.Join(states, ", "), rows, cols)
	}
	return mat.NewDense(size, size, nil)
}

// covariance reads a symmetric, positive semidefinite matrix over the named states.
func (c *checker) covariance(n *node, states []string) *mat.SymDense {
	m := c.square(n, states)
	cov := mat.NewSymDense(len(states), nil)
	for i, a := range states {
		if m.At(i, i) < 0 {
			c.fail(n, "gives %s the negative variance %g", a, m.At(i, i))
		}
		cov.SetSym(i, i, m.At(i, i))
		for j, b := range states[:i] {
			above, below, scale := m.At(j, i), m.At(i, j), math.Sqrt(m.At(i, i))*math.Sqrt(m.At(j, j))
			switch {
			case math.Abs(above-below) > 1e-9*scale:
				c.fail(n, "is not symmetric: %s and %s have the covariance %g above the diagonal, and %g below", b, a, above, below)
			case scale == 0 && above != 0:
				c.fail(n, "is not positive semidefinite: %s and %s have a covariance, but one has no variance", b, a)
			case math.Abs(above) > (1+1e-9)*scale:
				c.fail(n, "is not positive semidefinite: %s and %s have correlation %.6g", b, a, above/scale)
			}
			cov.SetSym(j, i, above)
		}
	}
	if _, err := linalg.Root(cov); err != nil {
		c.fail(n, "is %w: each correlation is possible, but not all together", err)
	}
	return cov
}
