//go:build !purego

package kernel

import (
	"math"
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/cmtraj/cmtraj/internal/kernel/isa"
)

// Available returns the kernels that this processor can run, from the narrowest.
func Available() []Kernel {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return []Kernel{Portable}
	case !x.HasAVX512F || !x.HasAVX512DQ:
		return []Kernel{Portable, AVX2}
	}
	return []Kernel{Portable, AVX2, AVX512}
}

func (k Kernel) run(code []isa.Instruction, coefs []float64, rows []Row, lanes int, totals []float64) {
	switch k {
	case AVX512:
		runAVX512((*uint32)(&code[0].Op), unsafe.SliceData(coefs), &rows[0][0], lanes, unsafe.SliceData(totals))
	case AVX2:
		runAVX2((*uint32)(&code[0].Op), unsafe.SliceData(coefs), &rows[0][0], lanes, unsafe.SliceData(totals))
	default:
		runPortable(code, coefs, rows, lanes, totals)
	}
}

func (k Kernel) normals(s *Streams, rows []Row, lanes int) {
	if k == Portable {
		normalsPortable(s, rows, lanes)
		return
	}
	for boxes := &ziggurat().boxes[0]; len(rows) > 0; {
		n, left := min(len(rows), rowsAtOnce), 0
		if k == AVX512 {
			left = normalsAVX512(&s.state[0][0], boxes, &rows[0][0], n, lanes, &s.unsettled[0].Offset)
		} else {
			left = normalsAVX2(&s.state[0][0], boxes, &rows[0][0], n, lanes, &s.unsettled[0].Offset)
		}
		for _, u := range s.unsettled[:left] {
			vector := rows[int(u.Offset)/rowBytes][int(u.Offset)%rowBytes/8:]
			for mask := u.Lanes; mask != 0; mask &= mask - 1 {
				x := &vector[bits.TrailingZeros32(mask)]
				*x = settle(math.Float64bits(*x))
			}
		}
		rows = rows[n:]
	}
}
