package models_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

// steeredRoute has five knots on one axis, correlated ends and a Γ of its own.
func steeredRoute() models.Route {
	r := models.Route{
		Destination: "quay", Weight: 1, Duration: 40, Spread: 0.2, Q: []float64{0.3}, Tau: 15,
		Mean: mat.NewDense(5, 2, []float64{0, 1, 12, 2, 35, 2, 50, 1, 55, 0.5}),
		Ends: mat.NewSymDense(4, []float64{9, 1, 3, 0, 1, 2, 0, 0.2, 3, 0, 16, 1, 0, 0.2, 1, 1}),
	}
	for k := range 5 {
		s := float64(k) / 4
		r.Gamma = append(r.Gamma, mat.NewDense(2, 2, []float64{s * s, -3 * s, 0.02, s - 0.4}))
	}
	return r
}

// routeJoint returns the mean and covariance of the stacked state after stepping
// through some times.
func routeJoint(t *testing.T, m models.Model, times ...float64) (*mat.VecDense, *mat.Dense) {
	t.Helper()
	start := m.Start()
	mean, cov := mat.VecDenseCopyOf(mat.NewVecDense(4, start.Mean)), new(mat.Dense)
	cov.Mul(start.Root, start.Root.T())
	var step models.Step
	from := 0.0
	for _, to := range times {
		if err := m.Step(&step, from, to); err != nil {
			t.Fatal(err)
		}
		var f, noise mat.Dense
		f.Stack(step.Transition, mat.NewDense(2, 4, []float64{0, 0, 1, 0, 0, 0, 0, 1}))
		mean.MulVec(&f, mean)
		mean.AddVec(mean, mat.NewVecDense(4, []float64{step.Offset[0], step.Offset[1], 0, 0}))
		cov.Product(&f, mat.DenseCopyOf(cov), f.T())
		noise.Mul(step.Noise, step.Noise.T())
		own := cov.Slice(0, 2, 0, 2).(*mat.Dense)
		own.Add(own, &noise)
		from = to
	}
	return mean, cov
}

func TestRouteHasItsMeanAndGammaAtAnyPace(t *testing.T) {
	r := steeredRoute()
	for _, duration := range []float64{40, 25} {
		m, err := r.Model(duration)
		if err != nil {
			t.Fatal(err)
		}
		slow := mat.NewDiagDense(2, []float64{1, duration / r.Duration})
		for k := 1; k <= 4; k++ {
			mean, cov := routeJoint(t, m, duration*float64(k)/4)
			var state mat.VecDense
			state.MulVec(slow, mean.SliceVec(0, 2))
			if !mat.EqualApprox(&state, r.Mean.RowView(k), 1e-9) {
				t.Errorf("duration %g, knot %d: mean %v", duration, k, state.RawVector().Data)
			}
			var got, want mat.Dense
			got.Mul(slow, cov.Slice(0, 2, 2, 4))
			if want.CloneFrom(r.Ends.SliceSym(2, 4)); k < 4 {
				want.Mul(r.Gamma[k], r.Ends.SliceSym(2, 4))
			}
			if !mat.EqualApprox(&got, &want, 1e-9) {
				t.Errorf("duration %g, knot %d: covariance with the end %v, want %v", duration, k, got.RawMatrix().Data, want.RawMatrix().Data)
			}
		}
	}
}

func TestRouteStepsCompose(t *testing.T) {
	r := steeredRoute()
	m, err := r.Model(31)
	if err != nil {
		t.Fatal(err)
	}
	for _, end := range []float64{23.4, 31, 50} {
		mean, cov := routeJoint(t, m, end)
		piecewiseMean, piecewiseCov := routeJoint(t, m, 0, 1.7, 9, 9, 20.1, end)
		if !mat.EqualApprox(mean, piecewiseMean, 1e-9) || !mat.EqualApprox(cov, piecewiseCov, 1e-9) {
			t.Errorf("at %g s, one step and many disagree", end)
		}
	}
	before, _ := routeJoint(t, m, 12-1e-5)
	after, _ := routeJoint(t, m, 12+1e-5)
	if slope := (after.AtVec(0) - before.AtVec(0)) / 2e-5; math.Abs(slope-after.AtVec(1)) > 1e-4 {
		t.Errorf("the mean moves at %g m/s, but its velocity is %g", slope, after.AtVec(1))
	}
}

func TestRoutesHypothesesKeepWeightsAndDurations(t *testing.T) {
	routes := models.Routes{Routes: []models.Route{steeredRoute(), steeredRoute()}}
	routes.Routes[1].Destination, routes.Routes[1].Weight = "lock", 3
	all, err := routes.Hypotheses()
	if err != nil {
		t.Fatal(err)
	}
	var lock, variance float64
	for _, h := range all {
		if h.Destination == "lock" {
			lock += h.Weight
		}
		variance += h.Weight * math.Pow(math.Log(h.Model.End()/40), 2)
	}
	if math.Abs(lock-0.75) > 1e-12 || math.Abs(math.Sqrt(variance)-0.2) > 0.002 {
		t.Errorf("weight %g and spread %g, want 0.75 and 0.2", lock, math.Sqrt(variance))
	}
}

func TestRoutesCheckNamesTheFault(t *testing.T) {
	for want, spoil := range map[string]func(*models.Route){
		"weight":       func(r *models.Route) { r.Weight = 0 },
		"duration":     func(r *models.Route) { r.Duration = math.NaN() },
		"spread":       func(r *models.Route) { r.Spread = -1 },
		"the mean":     func(r *models.Route) { r.Mean = nil },
		"semidefinite": func(r *models.Route) { r.Ends.SetSym(0, 1, 100) },
		"gamma has 2":  func(r *models.Route) { r.Gamma = r.Gamma[:2] },
		"at knot 1":    func(r *models.Route) { r.Gamma[1] = nil },
		"intensity":    func(r *models.Route) { r.Q = []float64{0} },
		"tau":          func(r *models.Route) { r.Tau = -1 },
	} {
		routes := models.Routes{Routes: []models.Route{steeredRoute()}}
		spoil(&routes.Routes[0])
		if err := routes.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}
