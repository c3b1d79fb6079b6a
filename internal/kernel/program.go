package kernel

import (
	"slices"
	"unsafe"
)

// The machine has one accumulator, which is a row. These are its operations;
// the generator in gen/ lists them in the same order.
const (
	opAddScaled = iota
	opFlush
	opAddProduct
	opSubProduct
	opAdd
	opTally
	opStore
	opMul
	opDiv
	opKnown
	opSplit
	opEnd
)

// instruction has its operands as byte offsets from the first row.
type instruction struct{ op, a, b uint32 }

const rowBytes = int(unsafe.Sizeof(Row{}))

// tiny is the least divisor.
const tiny = 0x1p-1000

// Program is a sequence of stages, each a list of operations on an accumulator
// that starts at zero. Operands are indices of rows. The zero value is empty.
// Once built, a Program may be run by many goroutines at once.
type Program struct {
	code   []instruction
	coefs  []float64
	stages []stage
	open   stage // the one being built
	rows   int
}

// stage locates its instructions, which it may share, and its own coefficients.
type stage struct{ code, coefs, tallies int }

// Reset empties p, and keeps its storage.
func (p *Program) Reset() {
	*p = Program{code: p.code[:0], coefs: p.coefs[:0], stages: p.stages[:0]}
}

// Rows returns the number of rows that p needs.
func (p *Program) Rows() int { return p.rows }

// Bytes returns the size of p in memory.
func (p *Program) Bytes() int {
	return cap(p.code)*int(unsafe.Sizeof(instruction{})) + cap(p.coefs)*8 + cap(p.stages)*int(unsafe.Sizeof(stage{}))
}

func (p *Program) emit(op uint32, a, b int) {
	if min(a, b) < 0 || max(a, b) >= 1<<31/rowBytes {
		panic("kernel: row out of range")
	}
	p.rows = max(p.rows, a+1, b+1)
	p.code = append(p.code, instruction{op, uint32(a * rowBytes), uint32(b * rowBytes)})
}

// Add adds c times row a to the accumulator. It costs nothing if c is zero.
func (p *Program) Add(c float64, a int) {
	switch c {
	case 0:
	case 1:
		p.emit(opAdd, a, 0)
	default:
		p.emit(opAddScaled, a, 0)
		p.coefs = append(p.coefs, c)
	}
}

// AddProduct adds the product of two rows to the accumulator.
func (p *Program) AddProduct(a, b int) { p.emit(opAddProduct, a, b) }

// SubProduct subtracts the product of two rows from the accumulator.
func (p *Program) SubProduct(a, b int) { p.emit(opSubProduct, a, b) }

// Mul multiplies the accumulator by row a.
func (p *Program) Mul(a int) { p.emit(opMul, a, 0) }

// Div divides the accumulator by row a, which must not be negative. Zero
// divided by zero is zero.
func (p *Program) Div(a int) { p.emit(opDiv, a, 0) }

// Known clears the accumulator in the lanes where row a is NaN.
func (p *Program) Known(a int) { p.emit(opKnown, a, 0) }

// Split scales the accumulator, which must be positive, by a power of two into
// [1, 2), and adds the exponent that it took out to row a.
func (p *Program) Split(a int) { p.emit(opSplit, a, 0) }

// Store copies the accumulator to row a.
func (p *Program) Store(a int) { p.emit(opStore, a, 0) }

// Flush copies the accumulator to row a, and clears it.
func (p *Program) Flush(a int) { p.emit(opFlush, a, 0) }

// Tally adds the inner product of the accumulator and row a, across lanes, to
// the stage's next total.
func (p *Program) Tally(a int) {
	p.emit(opTally, a, 0)
	p.open.tallies++
}

// End closes a stage.
func (p *Program) End() {
	p.emit(opEnd, 0, 0)
	// Steps mostly differ in their coefficients alone, or alternate between two banks of rows.
	own := p.code[p.open.code:]
	for _, earlier := range p.stages[max(len(p.stages)-2, 0):] {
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
func (k Kernel) Run(p *Program, stage int, rows []Row, lanes int, totals []float64) {
	s := p.stages[stage]
	if len(rows) < p.rows || len(totals) < s.tallies || lanes < 1 || lanes > Lanes {
		panic("kernel: the rows do not fit the program")
	}
	k.run(p.code[s.code:], p.coefs[s.coefs:], rows, lanes, totals)
}
