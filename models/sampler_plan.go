package models

import (
	"fmt"

	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/internal/stream"
)

// samplePlan is a model compiled for a kernel. The kernel moves only each run's
// deviation y from the exact mean,
//
//	y ← Transition y + Noise e
//
// so a distant origin costs no digits, and what is known exactly stays so.
//
// The program's stage 0 draws the start, and stage k+1 steps to time k and
// tallies, for each state i, the sums of y[i]·y[j] for j ≤ i, and then of y[i].
type samplePlan struct {
	program kernel.Program
	mean    []float64 // of each state at each time
	// draws is the number of normal variates that each stage takes.
	draws           []int32
	states, stacked int
	step            Step
}

// row returns the row of component i of the stacked state after a stage. The
// stages write the object's state to two banks in turn. After those come the
// anchors, and then the variates.
func (p *samplePlan) row(stage, i int) int {
	if i < p.states && stage%2 == 0 {
		return i
	}
	return p.states + i
}

func (p *samplePlan) noiseRow() int { return p.states + p.stacked }

// talliesOf returns the number of totals that a step of d states has.
func talliesOf(d int) int { return d + d*(d+1)/2 }

func (p *samplePlan) bytes() int { return p.program.Bytes() + 8*cap(p.mean) + 4*cap(p.draws) }

func (p *samplePlan) compile(m Model, times []float64) error {
	start := m.Start().belief()
	d := len(m.States())
	p.states, p.stacked = d, start.Len()
	p.program.Reset()
	p.mean, p.draws = append(p.mean[:0], make([]float64, d*len(times))...), p.draws[:0]
	for i := range p.stacked {
		p.addNoise(start.Root, i)
		p.program.Flush(p.row(0, i))
	}
	p.endStage(start.Root.Cols)

	mean, previous := start.Mean.Data, 0.0
	for k, t := range times {
		if err := m.Step(&p.step, previous, t); err != nil {
			return err
		}
		step, next := p.step.view(), p.mean[k*d:][:d]
		if t == previous {
			step.Noise = linalg.Matrix{}
		}
		for i := range d {
			next[i] = linalg.Dot(step.Gain.Row(i), mean) + step.Offset.At(i, 0)
			for j, gain := range step.Gain.Row(i) {
				p.program.Add(gain, p.row(k, j))
			}
			p.addNoise(step.Noise, i)
			p.keep(k+1, i)
		}
		if !linalg.Column(next).Finite() {
			return errOverflow(t)
		}
		p.endStage(step.Noise.Cols)
		copy(mean, next)
		previous = t
	}
	return nil
}

func (p *samplePlan) addNoise(root linalg.Matrix, i int) {
	for j := range root.Cols {
		p.program.Add(root.At(i, j), p.noiseRow()+j)
	}
}

// keep tallies the accumulator and stores it as state i.
func (p *samplePlan) keep(stage, i int) {
	for j := range i {
		p.program.Tally(p.row(stage, j))
	}
	p.program.FlushTally(p.row(stage, i))
}

func (p *samplePlan) endStage(draws int) {
	p.program.End()
	p.draws = append(p.draws, int32(draws))
}

func errOverflow(t float64) error { return fmt.Errorf("the state grows beyond all numbers by %g s", t) }

// sampleTile is the working memory for up to 64 runs of one hypothesis.
type sampleTile struct {
	kernel  kernel.Kernel
	plan    *samplePlan
	lanes   int
	streams *kernel.Streams
	rows    []kernel.Row
	totals  []float64   // for tallies that nobody wants
	spare   *samplePlan // for hypotheses that the sampler does not keep compiled
}

// begin draws the start of the given runs.
func (t *sampleTile) begin(k kernel.Kernel, plan *samplePlan, seed uint64, runs []int) {
	t.kernel, t.plan, t.lanes = k, plan, len(runs)
	if need := plan.noiseRow() + max(plan.states, int(plan.draws[0])); len(t.rows) < need {
		t.rows, t.streams = kernel.NewRows(need), new(kernel.Streams)
		t.totals = make([]float64, talliesOf(plan.states))
	}
	if t.lanes < kernel.Lanes {
		// Idle lanes must stay zero, to add nothing to the tallies.
		t.streams.Reset()
		clear(t.rows)
	}
	for lane, run := range runs {
		t.streams.Seed(lane, stream.Of(seed, uint64(run)).Path)
	}
	t.advance(0, nil)
}

// advance runs one stage, and adds its tallies to totals.
func (t *sampleTile) advance(stage int, totals []float64) {
	t.kernel.Normals(t.streams, t.rows[t.plan.noiseRow():][:t.plan.draws[stage]], t.lanes)
	t.kernel.Run(&t.plan.program, stage, t.rows, nil, t.lanes, totals)
}

// trace runs to the end, and writes each lane's states at all times.
func (t *sampleTile) trace(paths [][]float64, times []float64) error {
	d := t.plan.states
	for k, time := range times {
		t.advance(k+1, t.totals)
		mean, deviations := t.plan.mean[k*d:][:d], t.rows[t.plan.row(k+1, 0):][:d]
		check := 0.0
		for lane, path := range paths {
			state := path[k*d:][:d]
			for i := range state {
				state[i] = mean[i] + deviations[i][lane]
				check += 0 * state[i]
			}
		}
		if check != 0 {
			return errOverflow(time)
		}
	}
	return nil
}
