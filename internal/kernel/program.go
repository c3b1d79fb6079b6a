package kernel

import (
	"math"
	"slices"
	"unsafe"

	"github.com/cmtraj/cmtraj/internal/kernel/isa"
)

const rowBytes = int(unsafe.Sizeof(Row{}))

// Program is a sequence of stages, each a list of operations on an accumulator
// that starts at zero. Operands are indices of rows. The zero value is empty.
// Once built, a Program may be run by many goroutines at once.
type Program struct {
	code   []isa.Instruction
	coefs  []float64
	stages []stage
	open   stage // the one being built
	rows   int
}

// stage locates its instructions, which it may share, and its own coefficients.
type stage struct{ code, coefs, inputs, tallies int }

// Reset empties p, and keeps its storage.
func (p *Program) Reset() {
	*p = Program{code: p.code[:0], coefs: p.coefs[:0], stages: p.stages[:0]}
}

// Rows returns the number of rows that p needs.
func (p *Program) Rows() int { return p.rows }

// Bytes returns the size of p in memory.
func (p *Program) Bytes() int {
	return cap(p.code)*int(unsafe.Sizeof(isa.Instruction{})) + cap(p.coefs)*8 + cap(p.stages)*int(unsafe.Sizeof(stage{}))
}

func (p *Program) emit(op isa.Op, operands ...int) {
	in := isa.Instruction{Op: op}
	for i, row := range operands {
		if row < 0 || row >= math.MaxInt32/rowBytes {
			panic("kernel: row out of range")
		}
		p.rows = max(p.rows, row+1)
		in.Rows[i] = uint32(row * rowBytes)
	}
	p.code = append(p.code, in)
}

// Add adds c times row a to the accumulator. It costs nothing if c is zero.
func (p *Program) Add(c float64, a int) {
	switch c {
	case 0:
	case 1:
		p.emit(isa.Add, a)
	default:
		// Two in a row become one instruction, since choosing one costs as much as doing it.
		if last := len(p.code) - 1; last >= p.open.code && p.code[last].Op == isa.AddScaled {
			first := int(p.code[last].Rows[0]) / rowBytes
			p.code = p.code[:last]
			p.emit(isa.AddTwo, first, a)
		} else {
			p.emit(isa.AddScaled, a)
		}
		p.coefs = append(p.coefs, c)
	}
}

// AddInput adds the stage's next row of input to the accumulator. The vector
// kernels ask memory for the rows after it meanwhile, so successive stages should
// have their input in one slice.
func (p *Program) AddInput() {
	p.emit(isa.AddInput)
	p.open.inputs++
}

// Scatter adds c times the accumulator to row a. It costs nothing if c is zero.
func (p *Program) Scatter(c float64, a int) {
	if c != 0 {
		p.emit(isa.Scatter, a)
		p.coefs = append(p.coefs, c)
	}
}

// ScatterWith adds c times the accumulator, and d times row b, to row a.
func (p *Program) ScatterWith(c float64, a int, d float64, b int) {
	p.emit(isa.ScatterWith, a, b)
	p.coefs = append(p.coefs, c, d)
}

// AddProduct adds the product of two rows to the accumulator.
func (p *Program) AddProduct(a, b int) { p.emit(isa.AddProduct, a, b) }

// Mul multiplies the accumulator by row a.
func (p *Program) Mul(a int) { p.emit(isa.Mul, a) }

// Div divides the accumulator by row a, which must not be negative. Zero
// divided by zero is zero.
func (p *Program) Div(a int) { p.emit(isa.Div, a) }

// Known clears the accumulator in the lanes where row a is NaN.
func (p *Program) Known(a int) { p.emit(isa.Known, a) }

// Split scales the accumulator, which must be positive, by a power of two into
// [1, 2), and adds the exponent that it took out to row a.
func (p *Program) Split(a int) { p.emit(isa.Split, a) }

// Store copies the accumulator to row a.
func (p *Program) Store(a int) { p.emit(isa.Store, a) }

// Flush copies the accumulator to row a, and clears it.
func (p *Program) Flush(a int) { p.emit(isa.Flush, a) }

// FlushSquare adds c times the square of the accumulator to row a, and clears it.
func (p *Program) FlushSquare(c float64, a int) {
	p.emit(isa.FlushSquare, a)
	p.coefs = append(p.coefs, c)
}

// FlushProduct adds the product of the accumulator and row b to row a, and clears it.
func (p *Program) FlushProduct(a, b int) { p.emit(isa.FlushProduct, a, b) }

// Tally adds the inner product of the accumulator and row a, across lanes, to
// the stage's next total.
func (p *Program) Tally(a int) {
	p.emit(isa.Tally, a)
	p.open.tallies++
}

// FlushTally adds the accumulator's sum of squares across lanes, and then its
// sum, to the stage's next two totals. Then it is Flush.
func (p *Program) FlushTally(a int) {
	p.emit(isa.FlushTally, a)
	p.open.tallies += 2
}

// The next four are the inner loops of a filter in L·D·L' form. As sequences of
// the operations above, they would spend their time on loads and stores.

// Deduct sets row a to b - accumulator·c.
func (p *Program) Deduct(a, b, c int) { p.emit(isa.Deduct, a, b, c) }

// Weigh sets row a to b·c, and adds a·b to the accumulator.
func (p *Program) Weigh(a, b, c int) { p.emit(isa.Weigh, a, b, c) }

// Sweep does two things at once: it subtracts accumulator·b from row a, and adds
// a·c to the accumulator.
func (p *Program) Sweep(a, b, c int) { p.emit(isa.Sweep, a, b, c) }

// Absorb is one column of Bierman's update. With 1/α in the accumulator, it sets
//
//	v ← d·f·w,  α' ← α + v·f,  d ← d·α/α',  f ← f/α
//
// and leaves 1/α' there. Carrying the inverse saves a division.
func (p *Program) Absorb(v, d, f, w int) { p.emit(isa.Absorb, v, d, f, w) }

// End closes a stage.
func (p *Program) End() {
	p.emit(isa.End)
	// Steps mostly differ in their coefficients alone, or use their rows in a short cycle.
	own := p.code[p.open.code:]
	for _, earlier := range p.stages[max(len(p.stages)-12, 0):] {
		if slices.Equal(own, p.code[earlier.code:][:len(own)]) {
			p.code, p.open.code = p.code[:p.open.code], earlier.code
			break
		}
	}
	p.stages = append(p.stages, p.open)
	p.open = stage{code: len(p.code), coefs: len(p.coefs)}
}

// Run runs one stage of p on at least the first lanes of the rows, and adds its
// tallies to totals. For those, the other lanes must hold zeros.
func (k Kernel) Run(p *Program, stage int, rows, input []Row, lanes int, totals []float64) {
	s := p.stages[stage]
	if len(rows) < p.rows || len(input) < s.inputs || len(totals) < s.tallies || lanes < 1 || lanes > Lanes {
		panic("kernel: the rows do not fit the program")
	}
	k.run(p.code[s.code:], p.coefs[s.coefs:], rows, input, lanes, totals)
}
