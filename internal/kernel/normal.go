package kernel

import (
	"math"
	"math/bits"

	"github.com/cmtraj/cmtraj/internal/kernel/isa"
)

// Streams is a xoshiro256++ generator (Blackman and Vigna) in each lane. A lane
// that has not been seeded gives zeros.
type Streams struct {
	state [4][Lanes]uint64
	// unsettled has room for every vector that one call of a kernel fills.
	unsettled [rowsAtOnce * Lanes / 4]isa.Unsettled
}

// rowsAtOnce is the most rows that a vector kernel fills in one call.
const rowsAtOnce = 8

// Reset makes every lane give zeros.
func (s *Streams) Reset() { s.state = [4][Lanes]uint64{} }

// Seed sets the state of one lane.
func (s *Streams) Seed(lane int, state [4]uint64) {
	for i, word := range state {
		s.state[i][lane] = word
	}
}

// Normals fills at least the first lanes of the rows with standard normal
// variates. Each takes one output of its lane's generator.
func (k Kernel) Normals(s *Streams, rows []Row, lanes int) {
	if lanes < 1 || lanes > Lanes {
		panic("kernel: lanes out of range")
	}
	k.normals(s, rows, lanes)
}

func normalsPortable(s *Streams, rows []Row, lanes int) {
	table := &ziggurat().boxes
	for lane := range min(lanes, Lanes) {
		s0, s1, s2, s3 := s.state[0][lane], s.state[1][lane], s.state[2][lane], s.state[3][lane]
		for i := range rows {
			r := bits.RotateLeft64(s0+s3, 23) + s0
			s2, s3 = s2^s0, s3^s1
			s0, s1, s2, s3 = s0^s3, s1^s2, s2^s1<<17, bits.RotateLeft64(s3, 45)
			box := table[r%isa.Layers]
			if core := box << 32; r+core>>1 < core {
				rows[i][lane] = across(r, box)
			} else {
				rows[i][lane] = settle(r)
			}
		}
		s.state[0][lane], s.state[1][lane], s.state[2][lane], s.state[3][lane] = s0, s1, s2, s3
	}
}

// across returns the point across a box that the top 52 bits of r choose.
func across(r, box uint64) float64 { return float64(int64(r)>>12) * math.Float64frombits(box) }
