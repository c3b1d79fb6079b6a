package filter

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/models"
)

// The rows that have a fixed meaning. The others are handed out as needed.
const (
	// rowZero also stands for whatever is zero for every track, which costs nothing.
	rowZero = iota
	rowOne
	rowNIS
	// A track's inflation is the product, over its values, of the innovation's
	// variance divided by the sensor's. Its inverse is
	// rowFraction · 2^rowExponent.
	rowFraction
	rowExponent
	rowFix    // a value of the fix, or its innovation
	rowReport // the mean of each state, and then what the spread reports
)

// batchPlan is a filter compiled for a kernel. Stage 0 of its program sets the
// prior, stage 2k+1 takes the fix at time k as its input, and stage 2k+2 reports the estimate.
// The last stage makes the NIS NaN in any lane that has overflowed.
type batchPlan struct {
	program  kernel.Program
	spread   batchSpread
	mean     []int // the row of each component of the stacked state
	reported int   // rows
	// logInflation is the part of the inflation that all tracks share.
	logInflation float64

	positions []int
	sd        []float64
	taken     []bool // for each row
}

// batchSpread is a way to carry the covariance. Its first methods add to the
// program, and the last two read what the program leaves in a lane.
type batchSpread interface {
	// begin takes the root of the prior, and returns how many rows report sets.
	begin(p *batchPlan, root linalg.Matrix, states int) int
	advance(step gauss.Map)
	// observe updates the mean, the covariance, the NIS and the inflation with the fix.
	observe()
	report(firstRow int)

	covariance(dst *mat.SymDense, k int, report []kernel.Row, lane int)
	root(rows []kernel.Row, lane int) linalg.Matrix
}

func compileBatch(m models.Model, sd, times []float64, spread batchSpread) (*batchPlan, error) {
	start, d := m.Start(), len(m.States())
	p := &batchPlan{spread: spread, positions: models.Positions(m.States()), sd: sd}
	fixed := rowReport + d + d*(d+1)/2
	p.taken = slices.Repeat([]bool{true}, fixed)
	for _, mean := range start.Mean {
		p.mean = append(p.mean, p.constant(mean))
	}
	p.reported = d + spread.begin(p, gauss.From(start.Mean, start.Root, nil).Root, d)
	p.program.End()

	var (
		step     models.Step
		previous float64
	)
	for _, t := range times {
		if err := m.Step(&step, previous, t); err != nil {
			return nil, err
		}
		move := gauss.MapOf(step.Transition, step.Offset, step.Noise)
		p.advance(move)
		spread.advance(move)
		spread.observe()
		p.program.End()

		for i, row := range p.mean[:d] {
			p.program.Add(1, row)
			p.program.Flush(rowReport + i)
		}
		spread.report(rowReport + d)
		p.program.End()
		previous = t
	}
	for row := fixed; row < len(p.taken); row++ {
		if p.taken[row] {
			p.program.AddProduct(rowZero, row)
		}
	}
	p.flushOnto(rowNIS)
	p.program.End()
	return p, nil
}

// advance moves the mean.
func (p *batchPlan) advance(step gauss.Map) {
	moved := make([]int, step.Gain.Rows)
	for i := range moved {
		p.program.Add(step.Offset.At(i, 0), rowOne)
		p.combine(step.Gain.Row(i), p.mean)
		moved[i] = p.flush()
	}
	p.release(p.mean[:len(moved)]...)
	copy(p.mean, moved)
}

// combine adds a linear combination of rows to the accumulator, and reports
// whether it had any terms.
func (p *batchPlan) combine(weights []float64, rows []int) (some bool) {
	for i, weight := range weights {
		if weight != 0 && rows[i] != rowZero {
			p.program.Add(weight, rows[i])
			some = true
		}
	}
	return some
}

// constant returns a new row that has the value v in every lane.
func (p *batchPlan) constant(v float64) int {
	p.program.Add(v, rowOne)
	return p.flush()
}

// flush moves the accumulator to a new row.
func (p *batchPlan) flush() int {
	row := p.take()
	p.program.Flush(row)
	return row
}

// flushOnto adds the accumulator to a row, and clears it.
func (p *batchPlan) flushOnto(row int) {
	p.program.Add(1, row)
	p.program.Flush(row)
}

// take returns the first free row, which keeps the rows in use few enough for the cache.
func (p *batchPlan) take() int {
	row := slices.Index(p.taken, false)
	if row < 0 {
		row, p.taken = len(p.taken), append(p.taken, true)
	}
	p.taken[row] = true
	return row
}

func (p *batchPlan) release(rows ...int) {
	for _, row := range rows {
		p.taken[row] = row < rowReport
	}
}
