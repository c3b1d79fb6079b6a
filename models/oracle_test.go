package models_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// This file has plain dense algebra, to check the recursions against.

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func plus(a mat.Matrix, scale float64, b mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Scale(scale, b)
	sum.Add(a, &sum)
	return &sum
}

func inverse(a mat.Matrix) *mat.Dense {
	var inv mat.Dense
	_ = inv.Inverse(a) // a poor condition shows in the comparison
	return &inv
}

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

func symmetric(a mat.Matrix) *mat.SymDense {
	n, _ := a.Dims()
	sum := plus(a, 1, a.T())
	sum.Scale(0.5, sum)
	return mat.NewSymDense(n, sum.RawMatrix().Data)
}

func column(v []float64) *mat.Dense { return mat.NewDense(len(v), 1, v) }

// rowsOf returns the rows of the given states, each of d components.
func rowsOf(d int, states ...int) (rows []int) {
	for _, k := range states {
		for i := range d {
			rows = append(rows, k*d+i)
		}
	}
	return rows
}

func upTo(first, last int) (states []int) {
	for k := first; k <= last; k++ {
		states = append(states, k)
	}
	return states
}

func pick(a mat.Matrix, rows, cols []int) *mat.Dense {
	m := mat.NewDense(len(rows), len(cols), nil)
	for i, r := range rows {
		for j, c := range cols {
			m.Set(i, j, a.At(r, c))
		}
	}
	return m
}

func block(a mat.Matrix, d, i, j int) *mat.Dense { return pick(a, rowsOf(d, i), rowsOf(d, j)) }

func addBlock(dst *mat.Dense, i, j int, scale float64, b *mat.Dense) {
	if b != nil {
		d, _ := b.Dims()
		part := dst.Slice(i*d, (i+1)*d, j*d, (j+1)*d).(*mat.Dense)
		part.Copy(plus(part, scale, b))
	}
}

// solved returns the density of x in 𝒢 x = offsets + e, where equation k has
// its anchor at anchor(k), and extra adds any further gains to 𝒢.
func solved(equations []models.Equation, anchor func(k int) int, extra func(g *mat.Dense)) models.Dense {
	d := equations[0].Noise.SymmetricDim()
	n := d * len(equations)
	g, noise, offsets := identity(n), mat.NewDense(n, n, nil), make([]float64, n)
	for k, e := range equations {
		addBlock(g, k, k-1, -1, e.Prev)
		addBlock(g, k, anchor(k), -1, e.Anchor)
		addBlock(noise, k, k, 1, mat.DenseCopyOf(e.Noise))
		copy(offsets[k*d:], e.Offset)
	}
	if extra != nil {
		extra(g)
	}
	g = inverse(g)
	return models.Dense{Dim: d, Mean: product(g, column(offsets)).RawMatrix().Data, Cov: symmetric(product(g, noise, g.T()))}
}

// denseOf returns the density that a form stands for, straight from its definition.
func denseOf(form models.Form) models.Dense {
	switch m := form.(type) {
	case models.Markov:
		return solved(m, func(int) int { return 0 }, nil)
	case models.CMF:
		return solved(m, func(int) int { return 0 }, nil)
	case models.CML:
		last := len(m) - 1
		return solved(m, func(k int) int { return last * (1 - k/last) }, nil)
	case models.CMLWaypoint:
		stop, last := len(m.Gains)-1, len(m.Equations)-1
		anchor := func(k int) int { return map[bool]int{true: stop, false: last}[k < stop] }
		return solved(m.Equations, anchor, func(g *mat.Dense) {
			for i, gain := range m.Gains {
				addBlock(g, last, i, -1, gain)
			}
		})
	}
	panic(fmt.Sprintf("no definition for %T", form))
}

// nearMatrix checks got against want, beside the size of want. Nil is zero.
func nearMatrix(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	if m, ok := got.(*mat.Dense); ok && m == nil {
		got = plus(want, -1, want)
	}
	if miss := mat.Norm(plus(got, -1, want), 2); !(miss <= tolerance*(1+mat.Norm(want, 2))) {
		t.Errorf("%s is off by %g:\n%.6g\nwant\n%.6g", what, miss, mat.Formatted(got, mat.Excerpt(3)), mat.Formatted(want, mat.Excerpt(3)))
	}
}

// sameDensity checks got against want, in standard deviations. One that is zero
// counts as a thousandth of the largest.
func sameDensity(t *testing.T, what string, got, want models.Dense, tolerance float64) {
	t.Helper()
	sd, floor := make([]float64, len(want.Mean)), 1e-3*math.Sqrt(mat.Max(want.Cov))
	for i := range sd {
		sd[i] = max(math.Sqrt(math.Abs(want.Cov.At(i, i))), floor)
		if miss := math.Abs(got.Mean[i]-want.Mean[i]) / sd[i]; !(miss <= tolerance) {
			t.Fatalf("%s: mean %d is %g, want %g", what, i, got.Mean[i], want.Mean[i])
		}
		for j := range i + 1 {
			if miss := math.Abs(got.Cov.At(i, j)-want.Cov.At(i, j)) / sd[i] / sd[j]; !(miss <= tolerance) {
				t.Fatalf("%s: covariance %d,%d is %g, want %g", what, i, j, got.Cov.At(i, j), want.Cov.At(i, j))
			}
		}
	}
}

// sameEquations checks that two lists of equations agree to 1e-9.
func sameEquations(t *testing.T, what string, got, want []models.Equation) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d equations, want %d", what, len(got), len(want))
	}
	for k, e := range want {
		at, zero := fmt.Sprintf("%s, equation %d: ", what, k), plus(e.Noise, -1, e.Noise)
		for name, pair := range map[string][2]*mat.Dense{"Prev": {got[k].Prev, e.Prev}, "Anchor": {got[k].Anchor, e.Anchor}} {
			if pair[1] == nil {
				pair[1] = zero
			}
			nearMatrix(t, at+name, pair[0], pair[1], 1e-9)
		}
		nearMatrix(t, at+"Offset", column(got[k].Offset), column(e.Offset), 1e-9)
		nearMatrix(t, at+"Noise", got[k].Noise, e.Noise, 1e-9)
	}
}

// chance draws random models with states of d components and n steps.
type chance struct {
	*rand.Rand
	d, n int
}

// forSeeds runs a property on seeded random sizes.
func forSeeds(t *testing.T, seeds int, property func(t *testing.T, c chance)) {
	t.Helper()
	for seed := range uint64(seeds) {
		r := rand.New(rand.NewPCG(seed, 7))
		c := chance{r, 1 + r.IntN(4), 6 + r.IntN(5)}
		if !t.Run(fmt.Sprintf("seed %d, d=%d, N=%d", seed, c.d, c.n), func(t *testing.T) { property(t, c) }) {
			return
		}
	}
}

func (c chance) vector(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = c.NormFloat64()
	}
	return v
}

// gain returns a well-conditioned matrix whose powers neither vanish nor explode.
func (c chance) gain() *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(mat.NewDense(c.d, c.d, c.vector(c.d*c.d)))
	qr.QTo(&q)
	scales := make([]float64, c.d)
	for i := range scales {
		scales[i] = math.Copysign(0.7+0.5*c.Float64(), c.NormFloat64())
	}
	return product(&q, mat.NewDiagDense(c.d, scales))
}

func (c chance) gaussian(n int) models.Gaussian {
	root := mat.NewDense(n, n, c.vector(n*n))
	return models.Gaussian{Mean: c.vector(n), Cov: symmetric(plus(identity(n), 1/float64(n), product(root, root.T())))}
}

func (c chance) equation(prev, anchor bool) models.Equation {
	g := c.gaussian(c.d)
	e := models.Equation{Offset: g.Mean, Noise: g.Cov}
	if prev {
		e.Prev = c.gain()
	}
	if anchor {
		e.Anchor = c.gain()
	}
	return e
}

func (c chance) equations(terms func(k int) (prev, anchor bool)) (all []models.Equation) {
	for k := range c.n + 1 {
		all = append(all, c.equation(terms(k)))
	}
	return all
}

func (c chance) markov() models.Markov {
	return c.equations(func(k int) (bool, bool) { return k > 0, false })
}

func (c chance) cml() models.CML {
	return c.equations(func(k int) (bool, bool) { return k > 0 && k < c.n, k < c.n })
}

func (c chance) cmf() models.CMF {
	return c.equations(func(k int) (bool, bool) { return k > 0, k > 1 })
}

// balanced returns the gain on the anchor that meets G[k]⁻¹ G[k,c] = G[k+1,k]' G[k+1]⁻¹ G[k+1,c].
func balanced(own, next models.Equation) *mat.Dense {
	return product(own.Noise, next.Prev.T(), inverse(next.Noise), next.Anchor)
}

// spectrum returns a CM_L model that meets the reciprocal condition for k in
// [from+1, N-2], and for no other. With from = -1 it is Markov.
func (c chance) spectrum(from int) models.CML {
	m := c.cml()
	for k := c.n - 2; k > from; k-- {
		m[k].Anchor = balanced(m[k], m[k+1])
	}
	return m
}

// waypoint returns a waypoint model that meets its conditions. Its last state
// has gains on the waypoint, and on two neighbours before it.
func (c chance) waypoint(stop int) models.CMLWaypoint {
	m := models.CMLWaypoint{Gains: make([]*mat.Dense, stop+1)}
	m.Equations = c.equations(func(k int) (bool, bool) { return k > 0 && k != stop && k < c.n, k != stop && k < c.n })
	pair := c.IntN(stop)
	m.Gains[pair], m.Gains[pair+1], m.Gains[stop] = c.gain(), c.gain(), c.gain()
	for l := stop - 2; l >= 0; l-- {
		own := &m.Equations[l]
		if own.Anchor = balanced(*own, m.Equations[l+1]); m.Gains[l] != nil {
			own.Anchor = plus(own.Anchor, 1, product(own.Noise, m.Gains[l].T(), inverse(m.Equations[c.n].Noise), m.Gains[stop]))
		}
	}
	return m
}

// dependenceOf returns the largest correlation between two sets of states, given a third.
func dependenceOf(m models.Dense, a, b, given []int) (largest float64) {
	ra, rb, rg := rowsOf(m.Dim, a...), rowsOf(m.Dim, b...), rowsOf(m.Dim, given...)
	if len(ra) == 0 || len(rb) == 0 {
		return 0
	}
	cross := plus(pick(m.Cov, ra, rb), -1, product(pick(m.Cov, ra, rg), inverse(pick(m.Cov, rg, rg)), pick(m.Cov, rg, rb)))
	for i, r := range ra {
		for j, c := range rb {
			largest = max(largest, math.Abs(cross.At(i, j))/math.Sqrt(m.Cov.At(r, r)*m.Cov.At(c, c)))
		}
	}
	return largest
}

// cmByDefinition reports whether the states in an interval are Markov given one end of it.
func cmByDefinition(m models.Dense, first, last int, end models.End) bool {
	anchor := first
	if first++; end == models.Last {
		anchor, first, last = last, first-1, last-1
	}
	for j := first + 1; j < last; j++ {
		if dependenceOf(m, upTo(first, j-1), upTo(j+1, last), []int{j, anchor}) > 1e-9 {
			return false
		}
	}
	return true
}

// reciprocalByDefinition reports whether inside and outside are independent given any two states.
func reciprocalByDefinition(m models.Dense, last int) bool {
	for j := range last {
		for l := j + 2; l <= last; l++ {
			if dependenceOf(m, upTo(j+1, l-1), append(upTo(0, j-1), upTo(l+1, last)...), []int{j, l}) > 1e-9 {
				return false
			}
		}
	}
	return true
}
