package filter

import (
	"math"

	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// planarSight is the lookahead for a place in the plane, under a [planar] motion. Its S
// is made of 2×2 blocks, so where a destination has times of its own, one pass over
// them is quicker than the calculator's many. With an origin,
//
//	S = [A C'; C -M]
//
// and with none S = A. The blocks are cubics in the time τ that is left.
type planarSight struct {
	now        float64
	mean       [4]float64 // of the state, less the place
	xx, xy, yy cubic      // A

	origin                 bool
	gathered               [4]float64 // the mean of the noise so far
	cxx, cxy, cyx, cyy     *cubic     // C
	lessXX, lessXY, lessYY *cubic     // -M
	priorX, priorY         *cubic     // W, which is diagonal
}

type cubic [4]float64

func (c *cubic) at(t float64) float64 { return c[0] + t*(c[1]+t*(c[2]+t*c[3])) }

// across is at for a covariance between the axes, which their noise does not add to.
func (c *cubic) across(t float64) float64 { return c[0] + t*(c[1]+t*c[2]) }

// planar sets s for a destination, and reports whether it serves.
func (o *lookahead) planar(s *planarSight, c *candidate) bool {
	p := o.pool
	if o.from.planar == nil || len(p.given) != 2 || p.given[0] != atX || p.given[1] != atY {
		return false
	}
	if len(o.coefficients) == 0 {
		o.setCoefficients()
	}
	k := func(i int) *cubic { return (*cubic)(o.coefficients[4*i:]) }
	mean := o.from.belief.Mean.Data
	if s.now, s.mean, s.origin = o.from.time, [4]float64(mean), p.journey.Origin != nil; s.origin {
		s.xx, s.cxx, s.lessXX, s.priorX, s.cxy = *k(0), k(1), k(2), k(3), k(4)
		s.xy, s.cyx, s.lessXY = *k(5), k(6), k(7)
		s.yy, s.cyy, s.lessYY, s.priorY = *k(9), k(10), k(11), k(12)
		s.gathered = [4]float64(mean[4:])
	} else {
		s.xx, s.xy, s.yy = *k(0), *k(1), *k(2)
	}
	s.mean[atX], s.mean[atY] = s.mean[atX]-c.Mean[0], s.mean[atY]-c.Mean[1]
	s.xx[0], s.xy[0], s.yy[0] = s.xx[0]+c.cov.At(0, 0), s.xy[0]+c.cov.At(0, 1), s.yy[0]+c.cov.At(1, 1)
	return true
}

// point and symmetric are a vector and a symmetric matrix in the plane.
type (
	point     struct{ x, y float64 }
	symmetric struct{ xx, xy, yy float64 }
)

func (a point) dot(b point) float64        { return a.x*b.x + a.y*b.y }
func (m symmetric) determinant() float64   { return m.xx*m.yy - m.xy*m.xy }
func (m symmetric) times(a point) point    { return point{m.xx*a.x + m.xy*a.y, m.xy*a.x + m.yy*a.y} }
func (m symmetric) adjugate() symmetric    { return symmetric{m.yy, -m.xy, m.xx} }
func (m symmetric) by(s float64) symmetric { return symmetric{s * m.xx, s * m.xy, s * m.yy} }
func (m symmetric) inverse() symmetric     { return m.adjugate().by(1 / m.determinant()) }

// at returns the time τ that is left until t, and A and a - d then.
func (s *planarSight) at(t float64) (left float64, a symmetric, miss point) {
	if left = t - s.now; left < 0 {
		left = 0
	}
	return left, symmetric{s.xx.at(left), s.xy.across(left) * (1 - rounding), s.yy.at(left)},
		point{s.mean[atX] + left*s.mean[atVX], s.mean[atY] + left*s.mean[atVY]}
}

// eliminate takes the destination out of the origin's rows. It returns the rows of G = C A⁻¹,
// minus the Schur complement, T = M + G C', and the gathered noise less G (a - d).
func (s *planarSight) eliminate(left float64, inverse symmetric, miss point) (gx, gy point, t symmetric, rest point) {
	cx, cy := point{s.cxx.at(left), s.cxy.across(left)}, point{s.cyx.across(left), s.cyy.at(left)}
	gx, gy = inverse.times(cx), inverse.times(cy)
	t = symmetric{gx.dot(cx) - s.lessXX.across(left), gx.dot(cy) - s.lessXY.across(left), gy.dot(cy) - s.lessYY.across(left)}
	z := &s.gathered
	return gx, gy, t, point{z[atX] + left*z[atVX] - gx.dot(miss), z[atY] + left*z[atVY] - gy.dot(miss)}
}

// compare returns the misfit of an arrival at time t, and the volume whose root divides its weight.
func (s *planarSight) compare(t float64) (misfit, volume float64) {
	left, a, miss := s.at(t)
	volume = a.determinant()
	if !s.origin {
		return miss.dot(a.adjugate().times(miss)) / volume, volume * (4 * math.Pi * math.Pi)
	}
	inverse := a.inverse()
	_, _, resolved, rest := s.eliminate(left, inverse, miss)
	size, prior := resolved.determinant(), 1/(s.priorX.at(left)*s.priorY.at(left))
	return miss.dot(inverse.times(miss)) - rest.dot(resolved.adjugate().times(rest))/size, (volume * prior) * (size * prior)
}

// weigh is [lookahead.weigh] for at most a row of cells.
func (s *planarSight) weigh(cells []cell, offset float64) {
	var row kernel.Row
	volume := row[:len(cells)]
	for i := range cells {
		var misfit float64
		misfit, volume[i] = s.compare(cells[i].time)
		cells[i].logWeight -= misfit / 2
	}
	lanesKernel().Log(&row, len(cells))
	for i, log := range volume {
		cells[i].setLog(cells[i].logWeight + offset - log/2)
	}
}

// planarMoments has weighted sums of p = S⁻¹(d - a) and of the lower triangle of p p' - S⁻¹.
// With B = H R, e has the mean R'H'p and the squares I + R'H'(p p' - S⁻¹)H R. H is linear
// in τ, so each is summed with the powers of τ, and R is applied once, at the end.
type planarMoments struct {
	size   int // of S, or 0 if nothing has been added
	first  [4]powers
	second [10]powers
}

type powers [3]float64

// addMoments adds the cells above the least weight to m.
func (s *planarSight) addMoments(m *laneMoments, cells []cell, probability, least float64) {
	first, second := &m.planar.first, &m.planar.second
	if m.planar.size = 2; s.origin {
		m.planar.size = 4
	}
	for i := range cells {
		if cells[i].weight <= least {
			continue
		}
		left, a, miss := s.at(cells[i].time)
		weight, inverse := probability*cells[i].weight, a.inverse()
		once, twice := weight*left, weight*left*left
		add := func(sum *powers, v float64) { sum[0], sum[1], sum[2] = sum[0]+weight*v, sum[1]+once*v, sum[2]+twice*v }
		p := inverse.by(-1).times(miss)
		if s.origin {
			gx, gy, resolved, rest := s.eliminate(left, inverse, miss)
			// S⁻¹ = [A⁻¹ - G'K, K'; K, -T⁻¹], where K = T⁻¹G.
			t, columnX, columnY := resolved.inverse(), point{gx.x, gy.x}, point{gx.y, gy.y}
			q, kx, ky := t.times(rest), t.times(columnX), t.times(columnY)
			p = point{p.x - columnX.dot(q), p.y - columnY.dot(q)}
			inverse = symmetric{inverse.xx - columnX.dot(kx), inverse.xy - columnX.dot(ky), inverse.yy - columnY.dot(ky)}
			add(&first[2], q.x)
			add(&first[3], q.y)
			add(&second[3], q.x*p.x-kx.x)
			add(&second[4], q.x*p.y-ky.x)
			add(&second[5], q.x*q.x+t.xx)
			add(&second[6], q.y*p.x-kx.y)
			add(&second[7], q.y*p.y-ky.y)
			add(&second[8], q.y*q.x+t.xy)
			add(&second[9], q.y*q.y+t.yy)
		}
		add(&first[0], p.x)
		add(&first[1], p.y)
		add(&second[0], p.x*p.x-inverse.xx)
		add(&second[1], p.x*p.y-inverse.xy)
		add(&second[2], p.y*p.y-inverse.yy)
		m.total += weight
	}
}

// closePlanar moves the planar sums into the whole, given the base filter's root.
func (m *laneMoments) closePlanar(w *workspace, root linalg.Matrix) {
	defer w.Release(w.Mark())
	n, sums := 2*m.planar.size, m.planar.second[:]
	first, second := w.Zeros(n, 1), w.Zeros(n, n)
	for i := 0; i < n; i += 2 {
		copy(first.Data[i:], m.planar.first[i/2][:2])
		for j := 0; j <= i; j, sums = j+2, sums[1:] {
			for k := range 4 {
				second.Set(i+k/2, j+k%2, sums[0][k/2+k%2])
				second.Set(j+k%2, i+k/2, sums[0][k/2+k%2])
			}
		}
	}
	root = root.Block(0, 0, n, len(m.mean))
	across := w.Transpose(root)
	linalg.Column(m.mean).AddMul(1, across, first)
	m.squares.AddMul(1, w.Mul(across, second), root)
	for i := range m.squares.Rows {
		clear(m.squares.Row(i)[i+1:])
	}
	for i := 0; i < n && m.planar.size > 2; i++ { // the two halves may cancel
		m.size += math.Abs(second.At(i, i)) * linalg.Dot(root.Row(i), root.Row(i))
	}
}
