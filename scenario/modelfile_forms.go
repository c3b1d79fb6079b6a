package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// parameters is the part of a model file that gives the sequence.
type parameters struct {
	End       string         `json:"end,omitempty"`
	Anchor    *fileGaussian  `json:"anchor,omitempty"`
	Joint     *fileGaussian  `json:"joint,omitempty"`
	Start     *fileStart     `json:"start,omitempty"`
	Gamma     []fileMatrix   `json:"gamma,omitempty"`
	Gains     []fileMatrix   `json:"gains,omitempty"`
	Equations []fileEquation `json:"equations,omitempty"`
}

// fileMatrix is a list of rows.
type fileMatrix [][]float64

type fileGaussian struct {
	Mean []float64  `json:"mean"`
	Cov  fileMatrix `json:"cov"`
}

type fileStart struct {
	Mean []float64  `json:"mean"`
	Root fileMatrix `json:"root,omitempty"`
	Flat fileMatrix `json:"flat,omitempty"`
}

type fileEquation struct {
	Prev   fileMatrix `json:"prev,omitempty"`
	Anchor fileMatrix `json:"anchor,omitempty"`
	Offset []float64  `json:"offset,omitempty"`
	Noise  fileMatrix `json:"noise"`
}

// formKeys lists the keys of parameters that each form has.
var formKeys = map[string][]string{
	"markov":         {"equations"},
	"cml":            {"equations"},
	"cmf":            {"equations"},
	"cml-waypoint":   {"equations", "gains"},
	"representation": {"equations", "gamma", "end", "anchor"},
	"stacked":        {"equations", "start"},
	"covariance":     {"joint"},
}

// faultAt is a fault in the value of a model file that has the given path.
type faultAt struct {
	path string
	err  error
}

func (f *faultAt) Error() string { return f.path + " " + f.err.Error() }
func (f *faultAt) Unwrap() error { return f.err }

func faultf(path, format string, args ...any) error {
	return &faultAt{path, fmt.Errorf(format, args...)}
}

// checkKeys checks that p has the keys of a form, and no others.
func (p *parameters) checkKeys(form string) error {
	needed, known := formKeys[form]
	if !known {
		return faultf("form", "is %q, not markov, cml, cmf, cml-waypoint, representation, stacked, covariance or routes", form)
	}
	given := []bool{p.Equations != nil, p.Gains != nil, p.Gamma != nil, p.End != "", p.Anchor != nil, p.Start != nil, p.Joint != nil}
	for i, key := range []string{"equations", "gains", "gamma", "end", "anchor", "start", "joint"} {
		switch wanted := slices.Contains(needed, key); {
		case wanted && !given[i]:
			return faultf(key, "is missing, and form %q needs it", form)
		case given[i] && !wanted:
			return faultf(key, "does not go with form %q", form)
		}
	}
	return nil
}

// form returns p as the named form, for a state of d components.
func (p *parameters) form(name string, d int) (models.Form, error) {
	if err := p.checkKeys(name); err != nil {
		return nil, err
	}
	var c converter
	equations := c.equations(p.Equations, d)
	var form models.Form
	switch name {
	case "markov":
		form = models.Markov(equations)
	case "cml":
		form = models.CML(equations)
	case "cmf":
		form = models.CMF(equations)
	case "cml-waypoint":
		form = models.CMLWaypoint{Equations: equations, Gains: c.list("gains", p.Gains)}
	case "stacked":
		start := models.Start{Mean: p.Start.Mean, Root: c.dense("start.root", p.Start.Root), Flat: c.dense("start.flat", p.Start.Flat)}
		form = models.Stacked{Start: start, Equations: equations}
	case "covariance":
		form = models.Dense{Dim: d, Mean: p.Joint.Mean, Cov: c.symmetric("joint.cov", p.Joint.Cov)}
	case "representation":
		end, known := map[string]models.End{"first": models.First, "last": models.Last}[p.End]
		if !known {
			return nil, faultf("end", `is %q, not "first" or "last"`, p.End)
		}
		anchor := models.Gaussian{Mean: p.Anchor.Mean, Cov: c.symmetric("anchor.cov", p.Anchor.Cov)}
		form = models.Representation{End: end, Underlying: equations, Gamma: c.list("gamma", p.Gamma), Anchor: anchor}
	}
	return form, c.err
}

// converter turns lists of rows into matrices, and keeps the first fault.
type converter struct{ err error }

func (c *converter) fail(path string, err error) {
	if c.err == nil {
		c.err = &faultAt{path, err}
	}
}

func (c *converter) dense(path string, m fileMatrix) *mat.Dense {
	if m == nil {
		return nil
	}
	if len(m) == 0 || slices.ContainsFunc(m, func(row []float64) bool { return len(row) == 0 || len(row) != len(m[0]) }) {
		c.fail(path, errors.New("is not a matrix: it needs rows, all of one length"))
		return nil
	}
	return mat.NewDense(len(m), len(m[0]), slices.Concat(m...))
}

func (c *converter) symmetric(path string, m fileMatrix) *mat.SymDense {
	dense := c.dense(path, m)
	if dense == nil || len(m) != len(m[0]) {
		c.fail(path, errors.New("must be given, as a square matrix"))
		return nil
	}
	for i, row := range m {
		for j, v := range row[:i] {
			if math.Abs(v-m[j][i]) > 1e-9*math.Sqrt(math.Abs(row[i]*m[j][j])) {
				c.fail(path, fmt.Errorf("is not symmetric: it has %g and %g in rows %d and %d", m[j][i], v, j+1, i+1))
			}
		}
	}
	return mat.NewSymDense(len(m), dense.RawMatrix().Data)
}

func (c *converter) list(path string, all []fileMatrix) []*mat.Dense {
	out := make([]*mat.Dense, len(all))
	for i, m := range all {
		out[i] = c.dense(fmt.Sprintf("%s[%d]", path, i), m)
	}
	return out
}

func (c *converter) equations(all []fileEquation, d int) []models.Equation {
	out := make([]models.Equation, len(all))
	for k, e := range all {
		at := fmt.Sprintf("equations[%d].", k)
		out[k] = models.Equation{Prev: c.dense(at+"prev", e.Prev), Anchor: c.dense(at+"anchor", e.Anchor), Offset: e.Offset, Noise: c.symmetric(at+"noise", e.Noise)}
		if len(e.Noise) != d {
			c.fail(at+"noise", fmt.Errorf("has %d rows, but there are %d states", len(e.Noise), d))
		}
	}
	return out
}

// rowsOf returns the rows of a matrix. Negative zeros become plain ones.
func rowsOf(m mat.Matrix) fileMatrix {
	if dense, ok := m.(*mat.Dense); ok && dense == nil {
		return nil
	}
	n, _ := m.Dims()
	rows := make(fileMatrix, n)
	for i := range rows {
		rows[i] = plainZeros(mat.Row(nil, i, m))
	}
	return rows
}

func plainZeros(v []float64) []float64 {
	for i := range v {
		v[i] += 0
	}
	return v
}

func equationsOf(all []models.Equation) []fileEquation {
	out := make([]fileEquation, len(all))
	for k, e := range all {
		out[k] = fileEquation{rowsOf(e.Prev), rowsOf(e.Anchor), plainZeros(e.Offset), rowsOf(e.Noise)}
	}
	return out
}
