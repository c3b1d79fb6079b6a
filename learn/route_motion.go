package learn

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/models"
)

// A route's underlying motion has two things to learn. Its noise shows in how
// the trips wiggle from fix to fix, and its damping in how far they have strayed
// by the middle of the route.

// middleVariances returns the variance on each axis of the middle position given
// both ends, and the degrees of freedom of that estimate.
func (b *bundle) middleVariances() (variances []float64, dof float64) {
	d, last := b.mean.Cols, len(b.offsets)-1
	dof = float64(len(b.trips) - 1 - 2*d)
	rest := gauss.Regress(new(linalg.Arena), b.stack(0, last, last/2), 2*d).Root
	for j := 0; j < d; j += 2 {
		variances = append(variances, square(linalg.Norm(rest.Row(j)))/dof)
	}
	return variances, dof
}

// bulgeVariances stands in for middleVariances where there are too few trips to regress.
func (f *fitter) bulgeVariances(b *bundle) []float64 {
	variances := make([]float64, f.axes)
	for axis := range variances {
		sum := square(f.kernel.bulge[axis]) * b.duration / f.duration
		for _, t := range b.trips {
			sum += square(bulge(t.knots, axis) - bulge(b.mean, axis))
		}
		variances[axis] = sum / float64(len(b.trips))
	}
	return variances
}

// damp sets the time constant of r so that its bridge has the given variances in
// the middle, in sum over the horizontal axes. That variance is
//
//	q T³/192 · 3 (x - tanh x)/x³,  x = T/(4 tau)
//
// There is no damping unless the variances, with their degrees of freedom, call
// for it. A time constant too short to show between fixes gives way to a smaller q.
func (f *fitter) damp(r *models.Route, variances []float64, dof float64) {
	var seen, undamped float64
	for axis := range min(f.axes, 2) {
		seen, undamped = seen+variances[axis], undamped+r.Q[axis]*math.Pow(r.Duration, 3)/192
	}
	ratio := max(seen/undamped, 1e-12)
	if r.Tau = 0; ratio >= min(1-2*math.Sqrt(2/dof), 0.99) {
		return
	}
	share := func(x float64) float64 { return 3 * (x - math.Tanh(x)) / (x * x * x) }
	lo, hi := 0.0, r.Duration/(8*f.interval)
	for range 50 {
		if x := (lo + hi) / 2; share(x) > ratio {
			lo = x
		} else {
			hi = x
		}
	}
	r.Tau = r.Duration / (4 * hi)
	for axis := range r.Q {
		r.Q[axis] *= min(ratio/share(hi), 1)
	}
}

// window is some successive fixes of a trip, with the combinations of them that
// are blind to cubics and independent under the free motion. The ends of a bridge
// add only a cubic to it, so these tell the noise whatever the ends are.
type window struct {
	fixes []int
	// contrasts has a unit column for each combination, whose variance is q times
	// its gain plus that of the sensor.
	contrasts *mat.Dense
	gains     []float64
}

const (
	// The size of a window, and the number of them over all trips.
	shortestWindow, longestWindow, mostWindows = 6, 32, 4000
	cubicTerms                                 = 4
)

// findWindows gives t at most n windows.
func (t *trip) findWindows(n int) {
	var fixes []int
	for i, used := range t.used {
		if used && (fixes == nil || t.Times[i] > t.Times[fixes[len(fixes)-1]]) {
			fixes = append(fixes, i)
		}
	}
	if len(fixes) < shortestWindow {
		return
	}
	var parts [][]int
	count := (len(fixes) + longestWindow - 1) / longestWindow
	for i := range count {
		parts = append(parts, fixes[i*len(fixes)/count:(i+1)*len(fixes)/count])
	}
	for _, part := range sample(parts, n) {
		if w, ok := t.newWindow(part); ok {
			t.windows = append(t.windows, w)
		}
	}
}

func (t *trip) newWindow(fixes []int) (window, bool) {
	n, start := len(fixes), t.Times[fixes[0]]
	span := t.Times[fixes[n-1]] - start
	cubics, cov := mat.NewDense(n, cubicTerms, nil), mat.NewSymDense(n, nil)
	for i, fix := range fixes {
		b := (t.Times[fix] - start) / span
		cubics.SetRow(i, []float64{1, b, b * b, b * b * b})
		for j := range i + 1 {
			a := cubics.At(j, 1)
			cov.SetSym(i, j, a*a*(3*b-a)/6*span*span*span) // of twice integrated white noise
		}
	}
	var (
		qr                      mat.QR
		basis, reduced, vectors mat.Dense
		eigen                   mat.EigenSym
	)
	qr.Factorize(cubics)
	qr.QTo(&basis)
	blind := basis.Slice(0, n, cubicTerms, n)
	reduced.Product(blind.T(), cov, blind)
	if !eigen.Factorize(mat.NewSymDense(n-cubicTerms, reduced.RawMatrix().Data), true) {
		return window{}, false
	}
	eigen.VectorsTo(&vectors)
	w := window{fixes, new(mat.Dense), eigen.Values(nil)}
	w.contrasts.Mul(blind, &vectors)
	return w, true
}

// routeNoise returns the likeliest q on each axis, for what is left of the
// trips' fixes after the mean path and Γ. The free motion's counts as a few more fixes.
func (f *fitter) routeNoise(b *bundle, gamma []*mat.Dense) []float64 {
	var gains []float64
	values := make([][]float64, f.axes)
	state := make([]float64, b.mean.Cols)
	for i, t := range b.trips {
		expected := b.expected(i, gamma)
		for _, w := range t.windows {
			left := mat.NewDense(f.axes, len(w.fixes), nil)
			for k, fix := range w.fixes {
				expected.at(state, t.Times[fix]/t.duration)
				for axis := range f.axes {
					left.Set(axis, k, t.Positions[fix][axis]-state[2*axis])
				}
			}
			var contrasts mat.Dense
			contrasts.Mul(left, w.contrasts)
			gains = append(gains, w.gains...)
			for axis := range values {
				values[axis] = append(values[axis], contrasts.RawRowView(axis)...)
			}
		}
	}
	// The mean and Γ were fitted to these same trips, and took some of their noise.
	n := float64(len(b.trips))
	restore := n / (n - 1 - float64(b.mean.Cols))
	q := make([]float64, f.axes)
	for axis := range q {
		q[axis] = restore * likeliestNoise(values[axis], gains, square(f.Sensor.SD[axis]), f.Q[axis]/restore)
	}
	return q
}

// expected returns the mean path of trip i, given its end.
func (b *bundle) expected(i int, gamma []*mat.Dense) curve {
	var c curve
	d, last := b.mean.Cols, len(gamma)-1
	for k := range gamma {
		state := linalg.Column(b.mean.Row(k)).Clone()
		state.AddMul(1, linalg.View(gamma[k]), b.offsets[last].Block(0, i, d, 1))
		scaleVelocities(state.Data, b.duration)
		c.phases, c.states = append(c.phases, float64(k)/float64(last)), append(c.states, state.Data)
	}
	return c
}

// likeliestNoise returns the q for which independent values with the variances
// q·gain + sensor are likeliest, by Fisher scoring from a prior value.
func likeliestNoise(values, gains []float64, sensor, prior float64) float64 {
	const rounds, priorValues = 15, 10
	q := prior
	for range rounds {
		information := priorValues / square(q)
		score := information * prior
		for i, v := range values {
			weight := gains[i] / square(q*max(gains[i], 0)+sensor)
			score, information = score+weight*(v*v-sensor), information+weight*gains[i]
		}
		q = max(score/information, q/4)
	}
	return q
}
