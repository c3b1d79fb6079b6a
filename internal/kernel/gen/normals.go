package main

import (
	"math"
	"unsafe"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cmtraj/cmtraj/internal/kernel/isa"
)

// normals emits the ziggurat's common case, for n ≥ 1 rows. Where a point is
// outside its box's core it stores the raw bits, and lists the vector for Go to
// settle. It returns the length of that list.
func (t target) normals() {
	b.TEXT("normals"+t.name, b.NOSPLIT, "func(state, boxes *uint64, rows *float64, n, lanes int, unsettled *uint32) int")
	b.Pragma("noescape")
	state, boxes, rows, list := pointer("state"), pointer("boxes"), pointer("rows"), pointer("unsettled")
	rowsEnd, lanesEnd := pointer("n"), pointer("lanes")
	b.IMUL3Q(operand.U32(rowBytes), rowsEnd, rowsEnd)
	b.SHLQ(operand.U8(3), lanesEnd)
	lane, offset, listed := b.GP64(), b.GP64(), b.GP64() // the first two in bytes
	here := at(rows, 0).Idx(offset, 1)
	// sweep emits a loop over the vectors of a row, around one over the rows.
	sweep := func(name string, before, each, after func()) {
		b.XORQ(lane, lane)
		b.Label(name + "_vector")
		before()
		b.MOVQ(lane, offset)
		b.Label(name + "_row")
		each()
		b.ADDQ(operand.U32(rowBytes), offset)
		b.CMPQ(offset, rowsEnd)
		b.JB(operand.LabelRef(name + "_row"))
		after()
		b.ADDQ(operand.U8(t.bytes()), lane)
		b.CMPQ(lane, lanesEnd)
		b.JB(operand.LabelRef(name + "_vector"))
	}

	var s [4]reg.VecVirtual
	word := func(i int) operand.Mem { return at(state, i*rowBytes).Idx(lane, 1) }
	sweep("bits", func() {
		for i := range s {
			s[i] = t.load(word(i))
		}
	}, func() {
		b.VMOVUPD(t.xoshiro(s), here)
	}, func() {
		for i := range s {
			b.VMOVUPD(s[i], word(i))
		}
	})

	z := t.newZiggurat(boxes)
	b.XORQ(listed, listed)
	sweep("normals", func() {}, func() {
		outside := z.draw(here)
		// The entry is always written, and kept only if it marks a lane.
		entry := at(list, 0).Idx(listed, uint8(unsafe.Sizeof(isa.Unsettled{})))
		b.MOVL(offset.As32(), entry)
		b.MOVL(outside, entry.Offset(4))
		b.NEGL(outside)
		b.ADCQ(operand.U8(0), listed)
	}, func() {})
	b.Store(listed, b.ReturnIndex(0))
	b.VZEROUPPER()
	b.RET()
}

// xoshiro advances xoshiro256++ and returns its output.
func (t target) xoshiro(s [4]reg.VecVirtual) reg.VecVirtual {
	r, shifted := t.vector(), t.vector()
	b.VPADDQ(s[3], s[0], r)
	t.rotate(23, r)
	b.VPADDQ(s[0], r, r)
	b.VPSLLQ(operand.U8(17), s[1], shifted)
	t.xor(s[0], s[2])
	t.xor(s[1], s[3])
	t.xor(s[2], s[1])
	t.xor(s[3], s[0])
	t.xor(shifted, s[2])
	t.rotate(45, s[3])
	return r
}

func (t target) xor(from, to reg.VecVirtual) {
	if t.wide() {
		b.VPXORQ(from, to, to)
	} else {
		b.VPXOR(from, to, to)
	}
}

func (t target) rotate(left uint8, v reg.VecVirtual) {
	if t.wide() {
		b.VPROLQ(operand.U8(left), v, v)
		return
	}
	low := t.vector()
	b.VPSRLQ(operand.U8(64-left), v, low)
	b.VPSLLQ(operand.U8(left), v, v)
	t.xor(low, v)
}

type ziggurat struct {
	target
	boxes reg.Register
	magic reg.VecVirtual // for AVX2
}

func (t target) newZiggurat(boxes reg.Register) ziggurat {
	z := ziggurat{target: t, boxes: boxes}
	if !t.wide() {
		z.magic = t.constant(math.Float64bits(0x1.8p52))
	}
	return z
}

// draw turns a vector of random words into variates. It leaves those that are
// outside their cores, and returns a bit for each.
func (z ziggurat) draw(words operand.Mem) reg.GPVirtual {
	r, box, core, shifted := z.load(words), z.lookUp(words, z.lanes), z.vector(), z.vector()
	// As a signed number, r is within ±core/2 if r + core/2 < core, unsigned.
	b.VPSLLQ(operand.U8(32), box, core)
	b.VPSRLQ(operand.U8(1), core, shifted)
	b.VPADDQ(r, shifted, shifted)
	x, outside := z.signedTop(r), b.GP32()
	b.VMULPD(box, x, x)
	if z.wide() {
		const notLess = operand.U8(5)
		mask := b.K()
		b.VPCMPUQ(notLess, core, shifted, mask)
		b.VMOVAPD(r, mask, x)
		b.KMOVB(mask, outside)
		b.VMOVUPD(x, words)
		return outside
	}
	// The low half of core is zero, so the high halves decide.
	b.VPMAXUD(shifted, core, core)
	b.VPCMPEQD(shifted, core, core)
	b.VBLENDVPD(core, r, x, x)
	b.VMOVMSKPD(core, outside)
	b.VMOVUPD(x, words)
	return outside
}

// lookUp returns the boxes of n words. Separate loads are faster than the
// gather instruction, several times so on some processors.
func (z ziggurat) lookUp(words operand.Mem, n int) reg.VecVirtual {
	if n == 2 {
		v := z.vector()
		b.VMOVQ(z.box(words), v.AsX())
		b.VMOVHPD(z.box(words.Offset(8)), v.AsX(), v.AsX())
		return v
	}
	low, high := z.lookUp(words, n/2), z.lookUp(words.Offset(4*n), n/2)
	if n == 4 {
		b.VINSERTF128(operand.U8(1), high.AsX(), low.AsY(), low.AsY())
	} else {
		b.VINSERTF64X4(operand.U8(1), high.AsY(), low, low)
	}
	return low
}

func (z ziggurat) box(word operand.Mem) operand.Mem {
	layer := b.GP64()
	b.MOVL(word, layer.As32())
	b.ANDL(operand.U32(isa.Layers-1), layer.As32())
	return at(z.boxes, 0).Idx(layer, 8)
}

// signedTop returns the top 52 bits of r, as a signed number, in a float64.
func (z ziggurat) signedTop(r reg.VecVirtual) reg.VecVirtual {
	x := z.vector()
	if z.wide() {
		b.VPSRAQ(operand.U8(12), r, x)
		b.VCVTQQ2PD(x, x)
		return x
	}
	// AVX2 cannot convert, so write the bits over the fraction of 1.5·2⁵².
	b.VPSRLQ(operand.U8(12), r, x)
	z.xor(z.magic, x)
	b.VSUBPD(z.magic, x, x)
	return x
}
