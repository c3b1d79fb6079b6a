package filter_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/models"
)

// dense is the joint density of the states at all of some times, by brute force:
//
//	x = mean + flat u + noise,  Cov(noise) = cov
//
// with nothing known of u. It shares no code with the recursions.
type dense struct {
	d    int
	mean *mat.VecDense
	flat *mat.Dense // nil with an origin
	cov  *mat.Dense
}

// denseOf lays a model out at the given times.
func denseOf(t testing.TB, m models.Model, times []float64) *dense {
	t.Helper()
	start := m.Start()
	d, n := len(m.States()), len(start.Mean)
	// The columns are 1, the flat directions, the start's noise and each step's.
	columns := 1 + 2*n + d*len(times)
	stack, all := mat.NewDense(n, columns, nil), mat.NewDense(d*len(times), columns, nil)
	stack.SetCol(0, start.Mean)
	if start.Flat != nil {
		stack.Slice(0, n, 1, 1+n).(*mat.Dense).Copy(start.Flat)
	}
	if start.Root != nil {
		stack.Slice(0, n, 1+n, 1+2*n).(*mat.Dense).Copy(start.Root)
	}
	previous := 0.0
	for k, time := range times {
		var step models.Step
		check(t, m.Step(&step, previous, time))
		x := all.Slice(k*d, k*d+d, 0, columns).(*mat.Dense)
		x.Mul(step.Transition, stack)
		x.Slice(0, d, 1+2*n+k*d, 1+2*n+k*d+d).(*mat.Dense).Copy(step.Noise)
		for i, offset := range step.Offset {
			x.Set(i, 0, x.At(i, 0)+offset)
		}
		stack.Copy(x)
		previous = time
	}
	g := &dense{d: d, mean: mat.VecDenseCopyOf(all.ColView(0)), cov: new(mat.Dense)}
	noise := all.Slice(0, d*len(times), 1+n, columns)
	g.cov.Mul(noise, noise.T())
	if start.Flat != nil {
		_, flat := start.Flat.Dims()
		g.flat = mat.DenseCopyOf(all.Slice(0, d*len(times), 1, 1+flat))
	}
	return g
}

// reading is one value of one state at one of the times, with its variance.
type reading struct {
	at, state       int
	value, variance float64
}

// given returns the density given the readings, and their log density, which
// with a flat start is up to a constant.
func (g *dense) given(t testing.TB, readings []reading) (*dense, float64) {
	t.Helper()
	if len(readings) == 0 {
		return g, 0
	}
	h, miss := mat.NewDense(len(readings), g.mean.Len(), nil), mat.NewVecDense(len(readings), nil)
	for i, r := range readings {
		h.Set(i, r.at*g.d+r.state, 1)
		miss.SetVec(i, r.value-g.mean.AtVec(r.at*g.d+r.state))
	}
	s := product(h, g.cov, h.T())
	for i, r := range readings {
		s.Set(i, i, s.At(i, i)+r.variance)
	}
	precision := inverse(t, s)
	gain := product(g.cov, h.T(), precision)
	out := &dense{d: g.d, mean: new(mat.VecDense), cov: new(mat.Dense)}
	out.cov.Sub(g.cov, product(gain, h, g.cov))
	logDet, _ := mat.LogDet(s)
	dof := len(readings)
	if g.flat != nil { // generalised least squares for u
		seen := product(h, g.flat)
		covU := inverse(t, product(seen.T(), precision, seen))
		var left mat.Dense
		left.Sub(g.flat, product(gain, seen))
		out.cov.Add(out.cov, product(&left, covU, left.T()))
		gain.Add(gain, product(&left, covU, seen.T(), precision))
		precision.Sub(precision, product(precision, seen, covU, seen.T(), precision))
		logDetU, _ := mat.LogDet(covU)
		logDet, dof = logDet-logDetU, dof-covU.RawMatrix().Rows
	}
	out.mean.MulVec(gain, miss)
	out.mean.AddVec(out.mean, g.mean)
	return out, -(mat.Inner(miss, precision, miss) + logDet + float64(dof)*math.Log(2*math.Pi)) / 2
}

// at returns the density at the k-th time.
func (g *dense) at(k int) models.Gaussian {
	out := models.Gaussian{Mean: make([]float64, g.d), Cov: mat.NewSymDense(g.d, nil)}
	for i := range g.d {
		out.Mean[i] = g.mean.AtVec(k*g.d + i)
		for j := range i + 1 {
			out.Cov.SetSym(i, j, g.cov.At(k*g.d+i, k*g.d+j))
		}
	}
	return out
}

// readingsOf returns the values of fixes that are at the first of a dense density's times.
func readingsOf(fixes []filter.Fix, sensor models.Sensor, states []string) []reading {
	var all []reading
	for k, fix := range fixes {
		for axis, state := range models.Positions(states) {
			if v := fix.Values[axis]; !math.IsNaN(v) {
				all = append(all, reading{k, state, v, sensor.SD[axis] * sensor.SD[axis]})
			}
		}
	}
	return all
}

// mixtureOf returns the mean and covariance of a mixture.
func mixtureOf(weights []float64, parts []models.Gaussian) models.Gaussian {
	d := len(parts[0].Mean)
	mean, cov := mat.NewVecDense(d, nil), mat.NewSymDense(d, nil)
	for i, p := range parts {
		mean.AddScaledVec(mean, weights[i], mat.NewVecDense(d, p.Mean))
	}
	for i, p := range parts {
		var shift mat.VecDense
		var term mat.SymDense
		shift.SubVec(mat.NewVecDense(d, p.Mean), mean)
		term.SymRankOne(p.Cov, 1, &shift)
		term.ScaleSym(weights[i], &term)
		cov.AddSym(cov, &term)
	}
	return models.Gaussian{Mean: mean.RawVector().Data, Cov: cov}
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func inverse(t testing.TB, a mat.Matrix) *mat.Dense {
	t.Helper()
	var inv mat.Dense
	check(t, inv.Inverse(a))
	return &inv
}

// sameDensity compares means in standard deviations, and covariances in products of two.
func sameDensity(t testing.TB, what string, got, want models.Gaussian, tolerance float64) {
	t.Helper()
	sd := func(i int) float64 { return max(math.Sqrt(max(want.Cov.At(i, i), 0)), 0.01) }
	for i := range want.Mean {
		if !(math.Abs(got.Mean[i]-want.Mean[i]) <= tolerance*sd(i)) {
			t.Fatalf("%s: mean[%d] = %v, want %v", what, i, got.Mean[i], want.Mean[i])
		}
		for j := range i + 1 {
			if !(math.Abs(got.Cov.At(i, j)-want.Cov.At(i, j)) <= tolerance*sd(i)*sd(j)) {
				t.Fatalf("%s: cov[%d,%d] = %v, want %v", what, i, j, got.Cov.At(i, j), want.Cov.At(i, j))
			}
		}
	}
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %v, want %v within %g", what, got, want, tolerance)
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 2026)) }

// independent returns the density of independent components.
func independent(mean []float64, sd ...float64) models.Gaussian {
	cov := mat.NewSymDense(len(mean), nil)
	for i := range mean {
		cov.SetSym(i, i, sd[i%len(sd)]*sd[i%len(sd)])
	}
	return models.Gaussian{Mean: mean, Cov: cov}
}

// place returns a destination that gives the position on two axes.
func place(name string, x, y, sd float64, arrival models.Arrival) models.Destination {
	return models.Destination{Anchor: models.Anchor{Name: name, Given: []int{0, 2}, Gaussian: independent([]float64{x, y}, sd)}, Arrival: arrival}
}

func at(time float64, values ...float64) filter.Fix { return filter.Fix{Time: time, Values: values} }

// follow returns a tracker that has taken the fixes.
func follow(t testing.TB, c filter.Config, fixes ...filter.Fix) *filter.Tracker {
	t.Helper()
	tracker, err := filter.NewTracker(c)
	check(t, err)
	for _, fix := range fixes {
		_, err := tracker.Update(fix)
		check(t, err)
	}
	return tracker
}

func estimate(t testing.TB, tracker *filter.Tracker) (g models.Gaussian) {
	t.Helper()
	check(t, tracker.Estimate(&g))
	return g
}

// observe draws a path of m at the given times, and a sensor's fixes of it.
func observe(t testing.TB, rng *rand.Rand, m models.Model, sensor models.Sensor, times []float64) (*mat.Dense, []filter.Fix) {
	t.Helper()
	sampler, err := models.NewSampler([]models.Hypothesis{{Weight: 1, Model: m}}, times)
	check(t, err)
	path := must(sampler.Draw(rng)).States
	fixes := make([]filter.Fix, len(times))
	for k, time := range times {
		var position []float64
		for _, state := range models.Positions(m.States()) {
			position = append(position, path.At(k, state))
		}
		fixes[k] = at(time, make([]float64, len(position))...)
		sensor.Draw(fixes[k].Values, position, rng)
	}
	return path, fixes
}
