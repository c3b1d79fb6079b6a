package kernel

import (
	"math"
	"unsafe"
)

// group is the number of lanes whose accumulator fits in scalar registers.
const group = 8

func runPortable(code []instruction, coefs []float64, rows []Row, lanes int, totals []float64) {
	for lane := 0; lane < lanes; lane += group {
		runGroup(code, coefs, unsafe.Pointer(&rows[0][lane]), totals)
	}
}

// runGroup is written out lane by lane because the compiler keeps variables in
// registers, but not arrays. Run has checked that every operand is in range.
func runGroup(code []instruction, coefs []float64, first unsafe.Pointer, totals []float64) {
	var v0, v1, v2, v3, v4, v5, v6, v7 float64
	coef, total := 0, 0
	for i := range code {
		in := &code[i]
		a := (*[group]float64)(unsafe.Add(first, in.a))
		switch in.op {
		case opAddScaled:
			c := coefs[coef]
			coef++
			v0, v1, v2, v3 = v0+c*a[0], v1+c*a[1], v2+c*a[2], v3+c*a[3]
			v4, v5, v6, v7 = v4+c*a[4], v5+c*a[5], v6+c*a[6], v7+c*a[7]
		case opFlush:
			a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7] = v0, v1, v2, v3, v4, v5, v6, v7
			v0, v1, v2, v3, v4, v5, v6, v7 = 0, 0, 0, 0, 0, 0, 0, 0
		case opAddProduct:
			b := (*[group]float64)(unsafe.Add(first, in.b))
			v0, v1, v2, v3 = v0+a[0]*b[0], v1+a[1]*b[1], v2+a[2]*b[2], v3+a[3]*b[3]
			v4, v5, v6, v7 = v4+a[4]*b[4], v5+a[5]*b[5], v6+a[6]*b[6], v7+a[7]*b[7]
		case opSubProduct:
			b := (*[group]float64)(unsafe.Add(first, in.b))
			v0, v1, v2, v3 = v0-a[0]*b[0], v1-a[1]*b[1], v2-a[2]*b[2], v3-a[3]*b[3]
			v4, v5, v6, v7 = v4-a[4]*b[4], v5-a[5]*b[5], v6-a[6]*b[6], v7-a[7]*b[7]
		case opAdd:
			v0, v1, v2, v3 = v0+a[0], v1+a[1], v2+a[2], v3+a[3]
			v4, v5, v6, v7 = v4+a[4], v5+a[5], v6+a[6], v7+a[7]
		case opTally:
			totals[total] += (v0*a[0] + v1*a[1] + v2*a[2] + v3*a[3]) + (v4*a[4] + v5*a[5] + v6*a[6] + v7*a[7])
			total++
		case opStore:
			a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7] = v0, v1, v2, v3, v4, v5, v6, v7
		case opMul:
			v0, v1, v2, v3 = v0*a[0], v1*a[1], v2*a[2], v3*a[3]
			v4, v5, v6, v7 = v4*a[4], v5*a[5], v6*a[6], v7*a[7]
		case opDiv:
			v0, v1, v2, v3 = v0/(a[0]+tiny), v1/(a[1]+tiny), v2/(a[2]+tiny), v3/(a[3]+tiny)
			v4, v5, v6, v7 = v4/(a[4]+tiny), v5/(a[5]+tiny), v6/(a[6]+tiny), v7/(a[7]+tiny)
		case opKnown:
			v0, v1, v2, v3 = known(v0, a[0]), known(v1, a[1]), known(v2, a[2]), known(v3, a[3])
			v4, v5, v6, v7 = known(v4, a[4]), known(v5, a[5]), known(v6, a[6]), known(v7, a[7])
		case opSplit:
			v0, v1, v2, v3 = split(v0, &a[0]), split(v1, &a[1]), split(v2, &a[2]), split(v3, &a[3])
			v4, v5, v6, v7 = split(v4, &a[4]), split(v5, &a[5]), split(v6, &a[6]), split(v7, &a[7])
		case opEnd:
			return
		}
	}
}

// known returns v, or 0 if a is NaN, without a branch: gaps are unpredictable.
func known(v, a float64) float64 {
	const infinity = 0x7ff << 52
	number := (int64(math.Float64bits(a)&^(1<<63)) - infinity - 1) >> 63
	return math.Float64frombits(math.Float64bits(v) & uint64(number))
}

func split(v float64, exponent *float64) float64 {
	bits := math.Float64bits(v)
	*exponent += float64(int64(bits>>52) - 1023)
	return math.Float64frombits(bits&(1<<52-1) | 1023<<52)
}
