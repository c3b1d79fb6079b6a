package follow

import "math"

// Square is a matrix over the whole state: x, vx, y, vy, z, vz.
type Square [6][6]float64

// addOuter adds w·v·v' to the lower triangle of the first d rows.
func (s *Square) addOuter(d int, w float64, v *[6]float64) {
	for i := range d {
		for j := range i + 1 {
			s[i][j] += w * v[i] * v[j]
		}
	}
}

// Root returns the Cholesky factor of the first d rows, from their lower triangle.
// A direction that has no variance left gets a column of zeros.
func (s *Square) Root(d int) (root Square) {
	for i := range d {
		for j := range i + 1 {
			rest := s[i][j]
			for k := range j {
				rest -= root[i][k] * root[j][k]
			}
			switch {
			case i == j && rest > 1e-12*s[i][i]:
				root[i][i] = math.Sqrt(rest)
			case root[j][j] > 0:
				root[i][j] = rest / root[j][j]
			}
		}
	}
	return root
}

// Scatter is a forecast for one time, with the parts that its covariance is made of.
type Scatter struct {
	Mean [6]float64

	// among is the covariance among the pieces, and along that within them, from
	// an uncertain pace. Both are lower triangles.
	among, along Square
	// ahead is the time for which the track has been under way by then, at most
	// the time that remains, and done its share of that.
	ahead, done float64
	network     *Network
}

func stateOf(position, velocity Vec) [6]float64 {
	return [6]float64{position.X, velocity.X, position.Y, velocity.Y, position.Z, velocity.Z}
}

// Scatter sets s to the forecast h seconds ahead. For an infinite h it is that of
// the state on arrival, before the object stops.
func (o *Outlook) Scatter(s *Scatter, h float64) {
	*s = Scatter{network: o.network}
	d := 2 * o.network.Axes
	faster, instant := math.Exp(o.tuning[PaceSpread]), 1e-4*o.Remaining
	origin := o.pieces[0].at(h) // sums about it keep their digits
	for i := range o.pieces {
		p := &o.pieces[i]
		here := p.at(h)
		moved := p.at(h + instant).Minus(here)
		if math.IsInf(h, 1) {
			moved = here.Minus(p.at(max(p.remaining-instant, 0)))
		}
		state := stateOf(here.Minus(origin), moved.Times(1/instant))
		for j := range d {
			s.Mean[j] += p.weight * state[j]
		}
		s.among.addOuter(d, p.weight, &state)
		if h < p.remaining*faster {
			for _, then := range [2]float64{h * faster, h / faster} {
				shift := stateOf(p.at(then).Minus(here), Vec{})
				s.along.addOuter(d, p.weight/2, &shift)
			}
		}
		ahead := min(h, p.remaining)
		s.ahead, s.done = s.ahead+p.weight*ahead, s.done+p.weight*ahead/p.remaining
	}
	s.among.addOuter(d, -1, &s.Mean)
	for i, v := range origin.Array() {
		s.Mean[2*i] += v
	}
}

// Covariance sets the lower triangle of dst to the covariance of a forecast. It
// is the sum of the scatter among the routes, that along them, a drift that grows
// as a power of the time and is pinned again on arrival, and what is left of the
// present covariance.
func (t *Tuning) Covariance(dst *Square, s *Scatter, present *Square) {
	n := s.network
	length, toDo := n.speed*n.duration, max(1-s.done, 0)
	drifted := square(t[drift]*length) * math.Pow(s.ahead/n.duration, min(t[driftPower], 3)) * toDo
	variances := [2]float64{drifted + square(t[endDrift]*length*s.done), 0}
	if s.ahead > 0 {
		variances[1] = drifted / square(s.ahead)
	}
	for i := range 2 * n.Axes {
		for j := range i + 1 {
			dst[i][j] = t[Inflation]*(t[amongRoutes]*s.among[i][j]+t[alongRoute]*s.along[i][j]) + toDo*present[i][j]
		}
		scale := t[Inflation]
		if i/2 == 2 {
			scale *= square(t[verticalDrift])
		}
		dst[i][i] = max(dst[i][i], 0) + scale*variances[i%2]
	}
}
