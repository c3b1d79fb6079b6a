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
	// unsettled has room for every draw that one call of a kernel makes.
	unsettled [rowsAtOnce * Lanes]isa.Unsettled
}

// rowsAtOnce is the most rows that a kernel fills in one call.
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
	for boxes := &ziggurat().boxes; len(rows) > 0; {
		n := min(len(rows), rowsAtOnce)
		for _, u := range s.unsettled[:k.normals(s, boxes, rows[:n], lanes)] {
			vector := rows[int(u.Offset)/rowBytes][int(u.Offset)%rowBytes/8:]
			for mask := u.Lanes; mask != 0; mask &= mask - 1 {
				x := &vector[bits.TrailingZeros32(mask)]
				*x = settle(math.Float64bits(*x))
			}
		}
		rows = rows[n:]
	}
}

// normalsPortable fills the rows, but for the draws that it lists as unsettled,
// and returns the length of that list.
func normalsPortable(s *Streams, boxes *[isa.Layers]uint64, rows []Row, lanes int) (listed int) {
	for lane := range min(uint(lanes), Lanes) {
		s0, s1, s2, s3 := s.state[0][lane], s.state[1][lane], s.state[2][lane], s.state[3][lane]
		for i := range rows {
			r := bits.RotateLeft64(s0+s3, 23) + s0
			s2, s3 = s2^s0, s3^s1
			s0, s1, s2, s3 = s0^s3, s1^s2, s2^s1<<17, bits.RotateLeft64(s3, 45)
			box := boxes[r%isa.Layers]
			if core := box << 32; r+core>>1 < core {
				rows[i][lane] = across(r, box)
				continue
			}
			rows[i][lane] = math.Float64frombits(r)
			s.unsettled[listed] = isa.Unsettled{Offset: uint32(i*rowBytes) + 8*uint32(lane), Lanes: 1}
			listed++
		}
		s.state[0][lane], s.state[1][lane], s.state[2][lane], s.state[3][lane] = s0, s1, s2, s3
	}
	return listed
}

// across returns the point across a box that the top 52 bits of r choose.
func across(r, box uint64) float64 { return float64(int64(r)>>12) * math.Float64frombits(box) }
