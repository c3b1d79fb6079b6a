// Package stream derives the random streams of a run from a seed and the run's
// number. No run depends on another, so runs can be drawn in any order, by any
// worker, on any machine. The streams are frozen: changing them changes every
// seeded result.
package stream

import (
	"encoding/binary"

	//lint:ignore SA1019 The streams are defined by this package's PCG.
	"golang.org/x/exp/rand"
)

// Run holds the independent sources of chance in one run.
type Run struct {
	// Path is the state of the generator that drives the motion.
	Path [4]uint64
	// Choice is uniform on [0, 1), and picks the run's hypothesis.
	Choice float64
	// Sensor seeds the generator of measurement noise.
	Sensor [2]uint64
}

// Of returns the streams of a run: the first outputs of a PCG whose 128-bit
// state is a one-to-one scrambling of the seed and the run's number.
func Of(seed, run uint64) Run {
	// PCG states that differ in few bits give related outputs, hence the mixing.
	low := Mix(run + Mix(seed))
	var state [16]byte
	binary.BigEndian.PutUint64(state[:8], Mix(seed+low))
	binary.BigEndian.PutUint64(state[8:], low)
	var pcg rand.PCGSource
	_ = pcg.UnmarshalBinary(state[:]) // fails only on fewer than 16 bytes
	return Run{
		Path:   [4]uint64{pcg.Uint64(), pcg.Uint64(), pcg.Uint64(), pcg.Uint64()},
		Choice: Uniform(pcg.Uint64()),
		Sensor: [2]uint64{pcg.Uint64(), pcg.Uint64()},
	}
}

// Mix returns the output of SplitMix64 from the state x. It is one-to-one, and
// every bit of the result depends on every bit of x.
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Uniform turns random bits into a number in [0, 1).
func Uniform(bits uint64) float64 { return float64(bits>>11) * 0x1p-53 }
