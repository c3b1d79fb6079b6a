// Package kernel does the same arithmetic on many tracks at once.
//
// A [Row] holds one quantity for each of 64 tracks. The sampler and the batch
// filter compile each step of a model into a [Program] on rows, leaving out
// whatever is zero, so one small interpreter serves every class and any number
// of axes. [Streams] fills rows with normal variates.
//
// Both exist in plain Go, in AVX2 and in AVX-512. The widest that the processor
// has is used, unless the environment variable CMTRAJ_KERNEL names another:
// portable, avx2 or avx512. All give the same variates, bit for bit, and the same
// arithmetic to within rounding. A lane's results never depend on other lanes.
package kernel

import (
	"fmt"
	"os"
	"strings"

	"github.com/cmtraj/cmtraj/internal/kernel/isa"
)

//go:generate go run -C gen . -out ../vector_amd64.s -stubs ../vector_amd64.go -pkg kernel

// Lanes is the number of tracks in a row.
const Lanes = isa.Lanes

// Row is one number for each track.
type Row [Lanes]float64

// Fill sets every lane to v.
func (r *Row) Fill(v float64) {
	for i := range r {
		r[i] = v
	}
}

// NewRows returns n rows of zeros that start on a cache line, without which the
// kernels run at half speed. The heap aligns them so, but a caller's stack would not.
//
//go:noinline
func NewRows(n int) []Row { return make([]Row, n) }

// Kernel is one implementation of the arithmetic.
type Kernel int

// The kernels, from the narrowest.
const (
	Portable Kernel = iota
	AVX2
	AVX512
)

func (k Kernel) String() string { return [...]string{"portable", "avx2", "avx512"}[k] }

// Choose returns the kernel that CMTRAJ_KERNEL names, or else the widest.
func Choose() (Kernel, error) {
	name, all := os.Getenv("CMTRAJ_KERNEL"), Available()
	if name == "" {
		return all[len(all)-1], nil
	}
	var names []string
	for _, k := range all {
		if k.String() == name {
			return k, nil
		}
		names = append(names, k.String())
	}
	return Portable, fmt.Errorf("CMTRAJ_KERNEL is %q, but this processor can run only: %s", name, strings.Join(names, ", "))
}
