package stream

import (
	"math"
	"math/bits"
	"testing"
)

func TestStreamsAreFrozen(t *testing.T) {
	for key, want := range map[[2]uint64]Run{
		{1, 0}: {
			[4]uint64{0x1f5e2f17f741114d, 0xd4703e6f7b1f746c, 0x05c30fdc5639157e, 0x65c9a23eda3094f8},
			0.9665679102932423, [2]uint64{0x01a67269af374907, 0x0c68365b5237bf06},
		},
		{math.MaxUint64, 1 << 40}: {
			[4]uint64{0x52b52cf02d0ea4e9, 0xe01dde198199528f, 0xfe773bab6956555a, 0x158e0a6efb95f641},
			0.2560010467839463, [2]uint64{0xe47ad42b92920fac, 0x1d9b4a810f6749d3},
		},
	} {
		if got := Of(key[0], key[1]); got != want {
			t.Errorf("seed %d, run %d: got %#v", key[0], key[1], got)
		}
	}
}

// These are the first outputs of the reference SplitMix64 from the state 0.
func TestMixIsSplitMix(t *testing.T) {
	if a, b := Mix(0), Mix(0x9e3779b97f4a7c15); a != 0xe220a8397b1dcdaf || b != 0x6e789e6aa1b965f4 {
		t.Errorf("got %#x and %#x", a, b)
	}
}

func TestNeighboursHaveUnrelatedStreams(t *testing.T) {
	const n = 100
	seen, differing := map[uint64]bool{}, 0
	for seed := range uint64(n) {
		for run := range uint64(n) {
			r := Of(seed, run)
			for _, word := range append(r.Path[:], r.Sensor[:]...) {
				if seen[word] {
					t.Fatalf("seed %d, run %d repeats a word", seed, run)
				}
				seen[word] = true
			}
			differing += bits.OnesCount64(r.Path[0]^Of(seed, run+1).Path[0]) + bits.OnesCount64(r.Path[0]^Of(seed+1, run).Path[0])
		}
	}
	if all := 128.0 * n * n; math.Abs(float64(differing)-all/2) > 4*math.Sqrt(all/4) {
		t.Errorf("%d of %g bits differ between neighbours", differing, all)
	}
}
