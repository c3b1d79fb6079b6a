//go:build !amd64 || purego

package kernel

import "github.com/cmtraj/cmtraj/internal/kernel/isa"

// Available returns the kernels that this processor can run, from the narrowest.
func Available() []Kernel { return []Kernel{Portable} }

func (Kernel) run(code []isa.Instruction, coefs []float64, rows, input []Row, lanes int, totals []float64) {
	runPortable(code, coefs, rows, input, lanes, totals)
}

func (Kernel) normals(s *Streams, boxes *[isa.Layers]uint64, rows []Row, lanes int) int {
	return normalsPortable(s, boxes, rows, lanes)
}
