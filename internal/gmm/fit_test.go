package gmm

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestFitRecoversAMirroredMixture(t *testing.T) {
	random, data := rand.New(rand.NewPCG(1, 1)), &Data{Mirrored: []bool{false, true}}
	for i := range 4000 {
		x := []float64{-6 + random.NormFloat64(), random.NormFloat64()}
		if i%4 == 0 {
			x = []float64{6 + random.NormFloat64()/2, 5 + random.NormFloat64()/2}
		}
		if i%8 == 0 {
			x[1] = -x[1]
		}
		data.Points = append(data.Points, x)
	}
	fit, err := NewFit(data, []float64{1e-6, 1e-6})
	for _, size := range []int{2, 4} {
		if err == nil {
			err = fit.Split(size)
		}
		for range 100 {
			if err == nil {
				err = fit.Improve()
			}
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	// The entropy of the true mixture, whose three parts lie far apart.
	want := 0.75*math.Log(0.75/(2*math.Pi*math.E)) + 0.25*math.Log(0.125/(2*math.Pi*math.E/4))
	if got := fit.LogLikelihood(2); math.Abs(got-want) > 0.04 {
		t.Errorf("the log-likelihood is %g, want %g", got, want)
	}
}
