package main

import (
	"fmt"
	"math"
	"unsafe"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cmtraj/cmtraj/internal/kernel/isa"
)

// machine is the interpreter's registers. The accumulator is eight vectors,
// enough to hide the latency of arithmetic: a whole row in AVX-512, and in AVX2
// half a row, so that the program runs twice.
type machine struct {
	target
	acc                              [8]reg.VecVirtual
	code, coefs, rows, input, totals reg.Register
}

func (t target) interpreter() {
	b.TEXT("run"+t.name, b.NOSPLIT, "func(code *uint32, coefs, rows, input *float64, lanes int, totals *float64)")
	b.Pragma("noescape")
	m := machine{target: t, rows: pointer("rows")}
	lanes, input := pointer("lanes"), pointer("input")
	b.Label("pass")
	m.input = b.GP64()
	b.MOVQ(input, m.input)
	m.code, m.coefs, m.totals = pointer("code"), pointer("coefs"), pointer("totals")
	for i := range m.acc {
		m.acc[i] = t.vector()
	}
	m.clear()
	m.dispatch()
	for op := range isa.End {
		b.Label(label(op))
		m.execute(op)
		b.ADDQ(operand.U8(unsafe.Sizeof(isa.Instruction{})), m.code)
		m.dispatch()
	}
	b.Label(label(isa.End))
	b.ADDQ(operand.U32(len(m.acc)*t.bytes()), m.rows)
	b.ADDQ(operand.U32(len(m.acc)*t.bytes()), input)
	b.SUBQ(operand.U8(len(m.acc)*t.lanes), lanes)
	b.JG(operand.LabelRef("pass"))
	b.VZEROUPPER()
	b.RET()
}

func label(op isa.Op) string { return fmt.Sprint("op", op) }

// dispatch jumps to the next operation. Each operation ends in a copy of it,
// so that only one branch is taken for each.
func (m *machine) dispatch() {
	next := b.GP32()
	b.MOVL(at(m.code, 0), next)
	for op := isa.Op(1); op <= isa.End; op += 2 {
		b.CMPL(next, operand.U8(op))
		b.JB(operand.LabelRef(label(op - 1)))
		b.JE(operand.LabelRef(label(op)))
	}
	b.JMP(operand.LabelRef(label(isa.End)))
}

// each calls do with each vector of the accumulator, and the same lanes of the
// instruction's first n operands.
func (m *machine) each(n int, do func(acc reg.VecVirtual, row []operand.Mem)) {
	row := make([]operand.Mem, n)
	for j := range row {
		base := b.GP64()
		b.MOVL(at(m.code, 4+4*j), base.As32())
		b.ADDQ(m.rows, base)
		row[j].Base = base
	}
	for i, acc := range m.acc {
		for j := range row {
			row[j].Disp = i * m.bytes()
		}
		do(acc, row)
	}
}

// execute emits one operation. As always in Go's assembly, the destination is
// last, and the operands of a subtraction or division are reversed.
func (m *machine) execute(op isa.Op) {
	type (
		vec  = reg.VecVirtual
		rows = []operand.Mem
	)
	switch op {
	case isa.AddScaled:
		c := m.coefficient()
		m.each(1, func(acc vec, r rows) { b.VFMADD231PD(r[0], c, acc) })
	case isa.AddTwo:
		c, d := m.twoCoefficients()
		m.each(2, func(acc vec, r rows) { b.VFMADD231PD(r[0], c, acc); b.VFMADD231PD(r[1], d, acc) })
	case isa.AddInput:
		m.addInput()
	case isa.Flush:
		m.each(1, func(acc vec, r rows) { b.VMOVUPD(acc, r[0]); zero(acc) })
	case isa.Add:
		m.each(1, func(acc vec, r rows) { b.VADDPD(r[0], acc, acc) })
	case isa.Scatter:
		c := m.coefficient()
		m.each(1, func(acc vec, r rows) {
			v := m.load(r[0])
			b.VFMADD231PD(c, acc, v)
			b.VMOVUPD(v, r[0])
		})
	case isa.ScatterWith:
		c, d := m.twoCoefficients()
		m.each(2, func(acc vec, r rows) {
			v := m.load(r[0])
			b.VFMADD231PD(c, acc, v)
			b.VFMADD231PD(r[1], d, v)
			b.VMOVUPD(v, r[0])
		})
	case isa.FlushProduct:
		m.each(2, func(acc vec, r rows) {
			v := m.load(r[0])
			b.VFMADD231PD(r[1], acc, v)
			b.VMOVUPD(v, r[0])
			zero(acc)
		})
	case isa.Tally:
		var sums partialSums
		m.each(1, func(acc vec, r rows) { m.addProduct(&sums, r[0], acc) })
		m.tally(m.both(sums))
	case isa.FlushTally:
		var squares partialSums
		m.each(1, func(acc vec, r rows) { b.VMOVUPD(acc, r[0]); m.addProduct(&squares, acc, acc) })
		m.tally(m.both(squares))
		for i := len(m.acc) - 1; i > 0; i-- {
			b.VADDPD(m.acc[i], m.acc[i/2], m.acc[i/2])
		}
		m.tally(m.acc[0])
		m.clear()
	case isa.Deduct:
		m.each(3, func(acc vec, r rows) {
			v := m.load(r[1])
			b.VFNMADD231PD(r[2], acc, v)
			b.VMOVUPD(v, r[0])
		})
	case isa.AddProduct:
		m.each(2, func(acc vec, r rows) { b.VFMADD231PD(r[1], m.load(r[0]), acc) })
	case isa.Sweep:
		m.each(3, func(acc vec, r rows) {
			old, swept := m.load(r[0]), m.load(r[1])
			b.VFNMADD213PD(old, acc, swept)
			b.VFMADD231PD(r[2], old, acc)
			b.VMOVUPD(swept, r[0])
		})
	case isa.Weigh:
		m.each(3, func(acc vec, r rows) {
			v, weighted := m.load(r[1]), m.vector()
			b.VMULPD(r[2], v, weighted)
			b.VMOVUPD(weighted, r[0])
			b.VFMADD231PD(weighted, v, acc)
		})
	case isa.Store:
		m.each(1, func(acc vec, r rows) { b.VMOVUPD(acc, r[0]) })
	case isa.Absorb:
		one := m.constant(math.Float64bits(1))
		m.each(4, func(acc vec, r rows) { m.absorb(acc, one, r) })
	case isa.FlushSquare:
		c := m.coefficient()
		m.each(1, func(acc vec, r rows) {
			b.VMULPD(acc, acc, acc)
			b.VFMADD213PD(r[0], c, acc)
			b.VMOVUPD(acc, r[0])
			zero(acc)
		})
	case isa.Div:
		tiny := m.constant(math.Float64bits(isa.Tiny))
		m.each(1, func(acc vec, r rows) {
			divisor := m.vector()
			b.VADDPD(r[0], tiny, divisor)
			b.VDIVPD(divisor, acc, acc)
		})
	case isa.Mul:
		m.each(1, func(acc vec, r rows) { b.VMULPD(r[0], acc, acc) })
	case isa.Known:
		m.each(1, m.known)
	case isa.Split:
		m.split()
	default:
		panic("no code for " + label(op))
	}
}

func (m *machine) coefficient() reg.VecVirtual {
	c := m.broadcast(at(m.coefs, 0))
	b.ADDQ(operand.U8(8), m.coefs)
	return c
}

func (m *machine) twoCoefficients() (c, d reg.VecVirtual) {
	c, d = m.broadcast(at(m.coefs, 0)), m.broadcast(at(m.coefs, 8))
	b.ADDQ(operand.U8(16), m.coefs)
	return c, d
}

// addInput prefetches far enough ahead to hide the latency of main memory. A
// prefetch beyond the input does no harm.
func (m *machine) addInput() {
	const ahead, line = 6 * rowBytes, 64
	for i, acc := range m.acc {
		b.VADDPD(at(m.input, i*m.bytes()), acc, acc)
		if i*m.bytes()%line == 0 {
			b.PREFETCHT0(at(m.input, ahead+i*m.bytes()))
		}
	}
	b.ADDQ(operand.U32(rowBytes), m.input)
}

func (m *machine) clear() {
	for _, acc := range m.acc {
		zero(acc)
	}
}

// partialSums is a sum in two parts, which halves its chain of dependence.
type partialSums [2]reg.VecVirtual

func (m *machine) addProduct(s *partialSums, x operand.Op, y reg.VecVirtual) {
	if s[0] == nil {
		s[0] = m.vector()
		b.VMULPD(x, y, s[0])
	} else {
		b.VFMADD231PD(x, y, s[0])
	}
	s[0], s[1] = s[1], s[0]
}

func (m *machine) both(s partialSums) reg.VecVirtual {
	b.VADDPD(s[1], s[0], s[0])
	return s[0]
}

// tally adds the lanes of sum, which it spoils, to the next total.
func (m *machine) tally(sum reg.VecVirtual) {
	half := m.vector()
	if m.wide() {
		b.VEXTRACTF64X4(operand.U8(1), sum, half.AsY())
		b.VADDPD(half.AsY(), sum.AsY(), sum.AsY())
	}
	b.VEXTRACTF128(operand.U8(1), sum.AsY(), half.AsX())
	b.VADDPD(half.AsX(), sum.AsX(), sum.AsX())
	b.VUNPCKHPD(sum.AsX(), sum.AsX(), half.AsX())
	b.VADDSD(half.AsX(), sum.AsX(), sum.AsX())
	b.VADDSD(at(m.totals, 0), sum.AsX(), sum.AsX())
	b.VMOVSD(sum.AsX(), at(m.totals, 0))
	b.ADDQ(operand.U8(8), m.totals)
}

func (m *machine) absorb(inverse, one reg.VecVirtual, r []operand.Mem) {
	d, f, v := m.load(r[1]), m.load(r[2]), m.vector()
	b.VMULPD(f, d, v)
	b.VMULPD(r[3], v, v)
	b.VMOVUPD(v, r[0])
	b.VMULPD(inverse, f, f)
	b.VMOVUPD(f, r[2])
	b.VFMADD213PD(one, f, v)
	b.VDIVPD(v, one, v) // α/α'
	b.VMULPD(v, inverse, inverse)
	b.VMULPD(v, d, d)
	b.VMOVUPD(d, r[1])
}

func (m *machine) known(acc reg.VecVirtual, r []operand.Mem) {
	const ordered = operand.U8(7)
	v := m.load(r[0])
	if m.wide() {
		mask := b.K()
		b.VCMPPD(ordered, v, v, mask)
		b.VMOVAPD_Z(acc, mask, acc)
		return
	}
	b.VCMPPD(ordered, v, v, v)
	b.VANDPD(v, acc, acc)
}

func (m *machine) split() {
	// An integer below 2⁵², written over the fraction of 2⁵², is added to it.
	large, bias := m.constant(math.Float64bits(0x1p52)), m.constant(math.Float64bits(0x1p52+1023))
	fraction, one := m.constant(1<<52-1), m.constant(math.Float64bits(1))
	m.each(1, func(acc reg.VecVirtual, r []operand.Mem) {
		exponent := m.vector()
		b.VPSRLQ(operand.U8(52), acc, exponent)
		b.VORPD(large, exponent, exponent)
		b.VSUBPD(bias, exponent, exponent)
		b.VADDPD(r[0], exponent, exponent)
		b.VMOVUPD(exponent, r[0])
		b.VANDPD(fraction, acc, acc)
		b.VORPD(one, acc, acc)
	})
}
