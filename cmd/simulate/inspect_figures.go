package main

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/models"
	"github.com/cmtraj/cmtraj/plotting"
)

const (
	// patternSteps is the most steps that the precision is drawn for. The states at
	// some of the steps, with the ends and the waypoint, keep the classes of all.
	patternSteps = 100
	// blankBelow is the size of a block of the precision that counts as rounding.
	blankBelow = 1e-10
)

// structure returns what there is to draw of the sequence.
func (f *findings) structure() (plotting.Inspection, error) {
	in := plotting.Inspection{Title: f.Title, States: f.States}
	err := f.addPattern(&in)
	if err == nil || errors.Is(err, models.ErrSingular) {
		err = f.addGains(&in)
	}
	if errors.Is(err, models.ErrNoOrigin) {
		err = nil // the notes say so
	}
	return in, err
}

func (f *findings) addPattern(in *plotting.Inspection) error {
	if f.Singular {
		return models.ErrSingular
	}
	steps := spreadSteps(f.Steps, min(patternSteps, models.MaxDense/len(f.States)-1), f.classes.ReciprocalFrom, f.sequence.Waypoint)
	times := make([]float64, len(steps))
	for i, k := range steps {
		times[i] = f.sequence.Times[k]
	}
	q, err := models.SequenceOf(f.sequence.Hypothesis.Model, times)
	if err != nil {
		return err
	}
	precision, err := q.Precision()
	if err != nil {
		return err
	}
	pattern, err := models.Pattern(precision, q.Dim())
	if err != nil {
		return err
	}
	in.Steps = steps
	for i := range steps {
		row := mat.Row(nil, i, pattern)
		for j, size := range row {
			if size < blankBelow {
				row[j] = 0
			}
		}
		in.Pattern = append(in.Pattern, row)
	}
	return nil
}

// spreadSteps returns up to most+1 steps from 0 to last, evenly spread, but for
// those that are moved to the nearest of the wanted ones.
func spreadSteps(last, most int, wanted ...int) []int {
	n := min(last, most)
	steps := make([]int, n+1)
	for i := range steps {
		steps[i] = int(math.Round(float64(i) * float64(last) / float64(n)))
	}
	for _, k := range wanted {
		if i := min(max(int(math.Round(float64(k)*float64(n)/float64(last))), 1), n-1); i > 0 && steps[i-1] < k && k < steps[i+1] {
			steps[i] = k
		}
	}
	return steps
}

// addGains adds Γ for the last state, or for the first if the sequence is CM_F only.
func (f *findings) addGains(in *plotting.Inspection) error {
	end := models.Last
	if f.CMF && !f.CML {
		end = models.First
	}
	gammas, err := f.sequence.Gamma(end)
	if f.Singular && f.CML && err == nil {
		// An end that is known exactly explains no variance, but the model still has gains on it.
		var r models.Representation
		r, err = f.sequence.Representation(end)
		gammas = r.Gamma
	}
	for k, gamma := range gammas {
		in.Gains = append(in.Gains, plotting.Gain{Time: f.sequence.Times[k], Matrix: gamma.RawMatrix().Data})
	}
	return err
}
