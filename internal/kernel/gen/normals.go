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
	b.XORQ(lane, lane)
	b.XORQ(listed, listed)
	z := ziggurat{target: t, boxes: boxes, layer: t.constant(isa.Layers - 1)}
	if !t.wide() {
		z.magic = t.constant(math.Float64bits(0x1.8p52))
	}

	b.Label("vector")
	var s [4]reg.VecVirtual
	word := func(i int) operand.Mem { return at(state, i*rowBytes).Idx(lane, 1) }
	for i := range s {
		s[i] = t.load(word(i))
	}
	b.MOVQ(lane, offset)

	b.Label("row")
	x, outside := z.draw(t.xoshiro(s))
	b.VMOVUPD(x, at(rows, 0).Idx(offset, 1))
	// The entry is always written, and kept only if it marks a lane.
	entry := at(list, 0).Idx(listed, uint8(unsafe.Sizeof(isa.Unsettled{})))
	b.MOVL(offset.As32(), entry)
	b.MOVL(outside, entry.Offset(4))
	b.NEGL(outside)
	b.ADCQ(operand.U8(0), listed)
	b.ADDQ(operand.U32(rowBytes), offset)
	b.CMPQ(offset, rowsEnd)
	b.JB(operand.LabelRef("row"))

	for i := range s {
		b.VMOVUPD(s[i], word(i))
	}
	b.ADDQ(operand.U8(t.bytes()), lane)
	b.CMPQ(lane, lanesEnd)
	b.JB(operand.LabelRef("vector"))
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
	boxes        reg.Register
	layer, magic reg.VecVirtual
}

// draw returns the variates for the random words r, and a bit for each lane
// that is outside its core and so holds r itself.
func (z ziggurat) draw(r reg.VecVirtual) (x reg.VecVirtual, outside reg.GPVirtual) {
	box, core, shifted := z.gather(r), z.vector(), z.vector()
	// As a signed number, r is within ±core/2 if r + core/2 < core, unsigned.
	b.VPSLLQ(operand.U8(32), box, core)
	b.VPSRLQ(operand.U8(1), core, shifted)
	b.VPADDQ(r, shifted, shifted)
	x, outside = z.signedTop(r), b.GP32()
	b.VMULPD(box, x, x)
	if z.wide() {
		const notLess = operand.U8(5)
		mask := b.K()
		b.VPCMPUQ(notLess, core, shifted, mask)
		b.VMOVAPD(r, mask, x)
		b.KMOVB(mask, outside)
		return x, outside
	}
	// The low half of core is zero, so the high halves decide.
	b.VPMAXUD(shifted, core, core)
	b.VPCMPEQD(shifted, core, core)
	b.VBLENDVPD(core, r, x, x)
	b.VMOVMSKPD(core, outside)
	return x, outside
}

func (z ziggurat) gather(r reg.VecVirtual) reg.VecVirtual {
	index, box := z.vector(), z.vector()
	b.VANDPD(z.layer, r, index)
	zero(box)
	from := at(z.boxes, 0).Idx(index, 8)
	if z.wide() {
		all := b.K()
		b.KXNORB(reg.K0, reg.K0, all)
		b.VPGATHERQQ(from, all, box)
		return box
	}
	all := z.vector()
	b.VPCMPEQD(z.layer, z.layer, all)
	b.VPGATHERQQ(all, from, box)
	return box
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
