package models_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
)

func errorOf[T any](_ T, err error) error { return err }

func TestCarelessCallsGetErrors(t *testing.T) {
	motion, origin := must(models.NCV(1)), spread([]float64{0, 1}, 1, 1)
	j := models.Journey{Motion: motion, Origin: &origin, Destinations: []models.Destination{{Anchor: models.Anchor{Gaussian: origin}}}}
	m, times, nan := must(j.Model(0, 10)), []float64{0, 20}, math.NaN()
	var step models.Step
	var missing models.Gaussian
	for i, c := range []struct {
		err  error
		says string
	}{
		{errorOf(models.Moments(nil, times)), "model is nil"},
		{errorOf(models.Moments(models.WithAfter(nil, models.Stop, nil), times)), "model is nil"},
		{errorOf(models.SequenceOf(nil, times)), "model is nil"},
		{errorOf(models.NewSampler([]models.Hypothesis{{Weight: 1}}, times)), "model is nil"},
		{errorOf(models.MixtureMoments([]models.Hypothesis{{Model: m}}, times)), "sum to 0"},
		{errorOf(models.MixtureMoments([]models.Hypothesis{{Weight: -1, Model: m}}, times)), "weight -1"},
		{errorOf(models.Moments(models.WithAfter(m, models.Continue, must(models.NCA(1))), times)), "states [x vx]"},
		{errorOf(must(models.NewSampler([]models.Hypothesis{{Weight: 1, Model: m}}, times)).Draw(nil)), "random source"},
		{errorOf(models.Custom([]string{"x"}, 1, nil, nil)), "1×1"},
		{errorOf(models.Custom([]string{"x"}, 1, mat.NewDense(1, 1, nil), missing.Cov)), "1×1"},
		{errorOf(models.Custom(nil, 1, new(mat.Dense), new(mat.SymDense))), "at least one state"},
		{errorOf(models.Pattern(nil, 1)), "0 rows"},
		{errorOf(models.Pattern(mat.NewSymDense(2, []float64{1, nan, nan, 1}), 1)), "not finite"},
		{errorOf(must(models.SequenceOf(m, times)).LogDensity(nil)), "0×0"},
		{errorOf(models.SequenceOf(m, models.Grid(-5, 1))), "at least 2 times"},
		{motion.Over(&step, -1), "step of -1 s"},
		{must(models.Damped(5, 1)).Over(&step, nan), "step of NaN s"},
		{m.Step(&step, 5, 2), "from 5 s to 2 s"},
		{m.Step(&step, 0, nan), "to NaN s"},
		{models.Sensor{SD: []float64{1, 1}, Site: []float64{nan, 0}}.Check([]string{"x", "y"}), "site"},
		{(*models.Routes)(nil).Check(), "nil"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.says) {
			t.Errorf("call %d: the error is %v, want one that says %q", i, c.err, c.says)
		}
	}
	if _, ok := (models.Anchor{}).Position(motion.States()); ok {
		t.Error("an empty anchor has a position")
	}
	if length := j.LastLegLength(1); !math.IsNaN(length) {
		t.Errorf("the leg to no destination is %g m long", length)
	}
}
