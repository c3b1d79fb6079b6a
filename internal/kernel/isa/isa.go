// Package isa is what the kernels and the generator of their assembly agree on.
package isa

const (
	// Lanes is the number of float64 in a row.
	Lanes = 64
	// Layers is the number of boxes in the ziggurat.
	Layers = 2048
	// Tiny is added to a divisor, so that zero divided by zero is zero.
	Tiny = 0x1p-1000
)

// Op is an operation on the accumulator, which is one row. The methods of
// kernel.Program say what each does.
type Op uint32

// The operations, with the commonest first.
const (
	AddTwo Op = iota // two of AddScaled
	Flush
	ScatterWith
	AddScaled
	Tally
	FlushTally
	Sweep
	AddProduct
	Scatter
	Deduct
	Add
	AddInput
	FlushSquare
	Store
	FlushProduct
	Weigh
	Absorb
	Div
	Mul
	Known
	Split
	End
)

// Instruction is an operation and its operands, as byte offsets from the first row.
type Instruction struct {
	Op   Op
	Rows [4]uint32
}

// Unsettled marks the lanes of one vector in which a kernel left raw bits, not
// a normal variate, because the point was outside the core of its box.
type Unsettled struct {
	Offset uint32 // in bytes from the first row
	Lanes  uint32 // a bit for each
}
