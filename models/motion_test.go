package models_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

func stepOf(m models.Motion, dt float64) (transition, noise *mat.Dense) {
	var step models.Step
	if err := m.Over(&step, dt); err != nil {
		panic(err)
	}
	return step.Transition, product(step.Noise, step.Noise.T())
}

func squareOf(entries ...float64) *mat.Dense {
	n := int(math.Sqrt(float64(len(entries))))
	return mat.NewDense(n, n, entries)
}

func TestMotionsHaveTheirClosedForms(t *testing.T) {
	const q, h, tau = 0.3, 2.5, 4.0
	decay := math.Exp(-h / tau)
	dampedCross := tau * tau * (1 - decay) * (1 - decay) / 2
	ncv, nca := squareOf(1, h, 0, 1), squareOf(1, h, h*h/2, 0, 1, h, 0, 0, 1)
	g := column([]float64{h * h / 2, h, 1})
	for name, test := range map[string]struct {
		motion           models.Motion
		transition, unit *mat.Dense
	}{
		"random walk":   {must(models.RandomWalk(q)), squareOf(1), squareOf(h)},
		"ncv":           {must(models.NCV(q)), ncv, squareOf(h*h*h/3, h*h/2, h*h/2, h)},
		"nca":           {must(models.NCA(q)), nca, squareOf(h*h*h*h*h/20, h*h*h*h/8, h*h*h/6, h*h*h*h/8, h*h*h/3, h*h/2, h*h*h/6, h*h/2, h)},
		"piecewise ncv": {must(models.PiecewiseNCV(h, q)), ncv, squareOf(h*h*h*h/4, h*h*h/2, h*h*h/2, h*h)},
		"piecewise nca": {must(models.PiecewiseNCA(h, q)), nca, product(g, g.T())},
		"damped": {must(models.Damped(tau, q)), squareOf(1, tau*(1-decay), 0, decay),
			squareOf(tau*tau*(h-2*tau*(1-decay)+tau*(1-decay*decay)/2), dampedCross, dampedCross, tau*(1-decay*decay)/2)},
	} {
		transition, noise := stepOf(test.motion, h)
		nearMatrix(t, name+": F", transition, test.transition, 1e-14)
		nearMatrix(t, name+": Q", noise, plus(test.unit, q-1, test.unit), 1e-13)
	}
}

// Van Loan's matrix exponential gives F and Q for dx = A x dt + noise.
func TestTurnIsItsDifferentialEquation(t *testing.T) {
	const rate = 9.0
	omega, q := rate*math.Pi/180, []float64{0.2, 0.7, 1.1}
	a, intensity := mat.NewDense(6, 6, nil), mat.NewDense(6, 6, nil)
	for axis := range 3 {
		a.Set(2*axis, 2*axis+1, 1)
		intensity.Set(2*axis+1, 2*axis+1, q[axis])
	}
	a.Set(1, 3, -omega)
	a.Set(3, 1, omega)
	for _, h := range []float64{0.01, 3, 70} {
		both := mat.NewDense(12, 12, nil)
		addBlock(both, 0, 0, -h, a)
		addBlock(both, 0, 1, h, intensity)
		addBlock(both, 1, 1, h, mat.DenseCopyOf(a.T()))
		var exp mat.Dense
		exp.Exp(both)
		want := block(&exp, 6, 1, 1).T()
		transition, noise := stepOf(must(models.Turn(rate, q...)), h)
		nearMatrix(t, fmt.Sprint("F over ", h), transition, want, 1e-11)
		nearMatrix(t, fmt.Sprint("Q over ", h), noise, product(want, block(&exp, 6, 0, 1)), 1e-10)
	}
}

func TestSlowDriftIsNearlyConstantVelocity(t *testing.T) {
	_, want := stepOf(must(models.NCV(1e9, 1e9)), 1e-3)
	for _, m := range []models.Motion{must(models.Damped(1e9, 1e9, 1e9)), must(models.Turn(1e-9, 1e9, 1e9))} {
		if _, got := stepOf(m, 1e-3); math.Abs(got.At(0, 0)/want.At(0, 0)-1) > 1e-11 {
			t.Errorf("the position's variance is %g, want %g", got.At(0, 0), want.At(0, 0))
		}
	}
}

func TestGridMotionRepeatsItsStepAndRefusesOtherTimes(t *testing.T) {
	forSeeds(t, 5, func(t *testing.T, c chance) {
		j := c.trip(models.ClassMarkov, 1)
		_, noise := stepOf(j.Motion, float64(c.n))
		nearMatrix(t, "Q", noise, block(j.free(models.Gaussian{Cov: mat.NewSymDense(c.d, nil)}, c.n, unweighted).Cov, c.d, c.n, c.n), 1e-12)
		if err := j.Motion.Over(new(models.Step), 2.5); !errors.Is(err, models.ErrOffGrid) {
			t.Errorf("half a step gives the error %v", err)
		}
	})
}

func TestStatesAreOrderedByAxis(t *testing.T) {
	states := must(models.NCA(1, 1)).States()
	if !slices.Equal(states, []string{"x", "vx", "ax", "y", "vy", "ay"}) || !slices.Equal(models.Positions(states), []int{0, 3}) {
		t.Errorf("the states are %v, with positions at %v", states, models.Positions(states))
	}
}

func TestMotionsRefuseBadParameters(t *testing.T) {
	one := mat.NewSymDense(1, []float64{1})
	failure := func(_ models.Motion, err error) error { return err }
	for what, err := range map[string]error{
		"no axes":        failure(models.NCV()),
		"four axes":      failure(models.NCA(1, 1, 1, 1)),
		"negative q":     failure(models.RandomWalk(-1)),
		"NaN":            failure(models.NCV(math.NaN())),
		"no tau":         failure(models.Damped(0, 1)),
		"turn on a line": failure(models.Turn(1, 1)),
		"no step":        failure(models.PiecewiseNCV(0, 1)),
		"wrong size":     failure(models.Custom([]string{"x", "v"}, 1, one, one)),
		"one name twice": failure(models.Custom([]string{"x", "x"}, 1, identity(2), symmetric(identity(2)))),
		"indefinite":     failure(models.Custom([]string{"x", "v"}, 1, identity(2), symmetric(squareOf(1, 2, 2, 1)))),
	} {
		if err == nil {
			t.Errorf("%s is accepted", what)
		}
	}
}
