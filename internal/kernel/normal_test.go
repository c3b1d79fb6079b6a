package kernel

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cmtraj/cmtraj/internal/kernel/isa"
	"github.com/cmtraj/cmtraj/internal/stream"
)

// seeded returns the streams of some runs of a seed.
func seeded(seed uint64, first, lanes int) *Streams {
	s := new(Streams)
	for lane := range lanes {
		s.Seed(lane, stream.Of(seed, uint64(first+lane)).Path)
	}
	return s
}

func widest() Kernel { return slices.Max(Available()) }

// expectNormal fails if a statistic that should be standard normal is beyond 4.5.
func expectNormal(t *testing.T, name string, z float64) {
	t.Helper()
	if !(math.Abs(z) < 4.5) {
		t.Errorf("%s is %.2f standard errors off", name, z)
	}
}

func TestNormalsAreFrozen(t *testing.T) {
	for _, k := range Available() {
		rows := NewRows(3)
		k.Normals(seeded(1, 0, Lanes), rows, Lanes)
		got := []float64{rows[0][0], rows[1][0], rows[2][0], rows[2][63]}
		if want := []float64{-0.5317717227212034, 0.714782652593273, -1.272709169257606, -0.23688295234024273}; !slices.Equal(got, want) {
			t.Errorf("%s: got %#v, want %v", k, got, want)
		}
		// This covers the draws outside the cores too.
		rows = NewRows(2000)
		k.Normals(seeded(1, 0, Lanes), rows, Lanes)
		sum := 0.0
		for _, row := range rows {
			for _, x := range row {
				sum += x
			}
		}
		if want := -338.55694642963994; math.Abs(sum-want) > 1e-10 {
			t.Errorf("%s: the sum is %v, want %v", k, sum, want)
		}
	}
}

// The reference implementation of xoshiro256++ gives these from the state 1, 2, 3, 4.
func TestStreamsAreXoshiro(t *testing.T) {
	words := []uint64{41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162}
	var s Streams
	s.Seed(0, [4]uint64{1, 2, 3, 4})
	rows := NewRows(len(words))
	Portable.Normals(&s, rows, 1)
	for i, r := range words {
		if want := settle(r); rows[i][0] != want {
			t.Errorf("draw %d is %v, want %v", i, rows[i][0], want)
		}
	}
}

func TestKernelsDrawTheSameNormals(t *testing.T) {
	for _, k := range Available()[1:] {
		for lanes := 1; lanes <= Lanes; lanes++ {
			a, b := seeded(7, 100*lanes, lanes), seeded(7, 100*lanes, lanes)
			for _, n := range []int{0, 1, 2, 7, 8, 9, 200} {
				got, want := NewRows(n), NewRows(n)
				k.Normals(a, got, lanes)
				Portable.Normals(b, want, lanes)
				if !slices.Equal(got, want) { // idle lanes are zero in both
					t.Fatalf("%s differs on %d rows of %d lanes", k, n, lanes)
				}
			}
		}
	}
}

// These properties make the ziggurat exact.
func TestZigguratCoversTheCurveWithEqualBoxes(t *testing.T) {
	z := ziggurat()
	area := z.tail*bell(z.tail) + math.Sqrt(2*math.Pi)*distuv.UnitNormal.Survival(z.tail)
	for i, box := range z.boxes {
		width, core := halfWidth(box), halfWidth(box)*float64(uint32(box))*0x1p-32
		if got := width * (z.floor[i+1] - z.floor[i]); math.Abs(got/area-1) > 1e-10 {
			t.Errorf("box %d has the area %v, want %v", i, got, area)
		}
		if i > 0 && bell(width) > z.floor[i] {
			t.Errorf("box %d is narrower than the curve", i)
		}
		if core > 0 && bell(core) < z.floor[i+1] {
			t.Errorf("the core of box %d is not under the curve", i)
		}
	}
	if top := z.floor[isa.Layers]; top < 1 || top > 1.01 {
		t.Errorf("the stack ends at %v, want just over 1", top)
	}
}

func TestNormalsHaveTheNormalDistribution(t *testing.T) {
	const bins, perUnit = 1024, 64 // from -8 to 8
	blocks := 1 << 14
	if testing.Short() {
		blocks >>= 4
	}
	var (
		counts [bins]int
		powers [6]float64
	)
	k, rows := widest(), NewRows(128)
	n := float64(blocks * len(rows) * Lanes)
	for block := range blocks {
		k.Normals(seeded(3, block*Lanes, Lanes), rows, Lanes)
		for i := range rows {
			var p1, p2, p3, p4, p5, p6 float64
			for _, x := range &rows[i] {
				counts[int(x*perUnit+bins/2)]++
				sq := x * x
				p1, p2, p3, p4, p5, p6 = p1+x, p2+sq, p3+sq*x, p4+sq*sq, p5+sq*sq*x, p6+sq*sq*sq
			}
			for j, p := range [...]float64{p1, p2, p3, p4, p5, p6} {
				powers[j] += p
			}
		}
	}
	moments := []float64{1, 0, 1, 0, 3, 0, 15, 0, 105, 0, 945, 0, 10395}
	for j, sum := range powers {
		mean, square := moments[j+1], moments[2*j+2]
		expectNormal(t, "moment "+string(rune('1'+j)), (sum/n-mean)/math.Sqrt((square-mean*mean)/n))
	}
	share := func(from, to int) float64 {
		return distuv.UnitNormal.CDF(float64(to-bins/2)/perUnit) - distuv.UnitNormal.CDF(float64(from-bins/2)/perUnit)
	}
	var chi, cells, below, gap, beyond float64
	for i, c := range counts {
		if want := n * share(i, i+1); want > 20 {
			chi, cells = chi+(float64(c)-want)*(float64(c)-want)/want, cells+1
		}
		below += float64(c)
		gap = max(gap, math.Abs(below/n-share(0, i+1)))
		if i < 3*perUnit || i >= bins-3*perUnit {
			beyond += float64(c)
		}
	}
	expectNormal(t, "chi-square", (chi-cells)/math.Sqrt(2*cells))
	if gap*math.Sqrt(n) > 2.2 { // p = 0.0001
		t.Errorf("the Kolmogorov statistic is %.2f", gap*math.Sqrt(n))
	}
	want := 2 * n * distuv.UnitNormal.Survival(5)
	expectNormal(t, "the count beyond 5", (beyond-want)/math.Sqrt(want))
	t.Logf("%.0f variates: %.0f beyond 5, of %.0f expected; chi-square %.0f in %.0f cells", n, beyond, want, chi, cells)
}

// Only the lowest box leads to the tail, so drawing from it alone is worth 2,048
// times as many variates.
func TestTailsAreNormalFarOut(t *testing.T) {
	const n = 20_000_000
	limits := []float64{4.3, 4.6, 5, 5.5, 6}
	var counts [2][5]float64
	for i := range uint64(n) {
		x := settle(stream.Mix(i) &^ (isa.Layers - 1))
		for j := 0; j < len(limits) && math.Abs(x) > limits[j]; j++ {
			counts[math.Float64bits(x)>>63][j]++
		}
	}
	z := ziggurat()
	// The boxes hold a little more than the curve, and the excess is drawn again.
	excess := isa.Layers * halfWidth(z.boxes[0]) * z.floor[1] / math.Sqrt(math.Pi/2)
	for _, side := range counts {
		for j, limit := range limits {
			want := n * isa.Layers * distuv.UnitNormal.Survival(limit) / excess
			expectNormal(t, "a tail count", (side[j]-want)/math.Sqrt(want))
		}
	}
}

func TestNormalsAreIndependent(t *testing.T) {
	const blocks, steps = 300, 64
	type pair struct{ seed, run, step int } // how far apart
	for _, apart := range []pair{{0, 1, 0}, {0, 2, 0}, {0, 8, 0}, {0, 64, 0}, {0, 1 << 20, 0}, {0, 0, 1}, {0, 0, 2}, {0, 0, 4}, {0, 1, 1}, {1, 0, 0}, {1, -1, 0}} {
		a, b := NewRows(steps), NewRows(steps+apart.step)
		var plain, squares, first float64
		for block := 1; block <= blocks; block++ {
			widest().Normals(seeded(5, block*Lanes, Lanes), a, Lanes)
			widest().Normals(seeded(uint64(5+apart.seed), block*Lanes+apart.run, Lanes), b, Lanes)
			for i := range a {
				for lane, x := range &a[i] {
					y := b[i+apart.step][lane]
					plain, squares = plain+x*y, squares+(x*x-1)*(y*y-1)/2
					if i == 0 { // poor seeding shows in the first draws
						first += x * y
					}
				}
			}
		}
		expectNormal(t, "a correlation", plain/math.Sqrt(blocks*steps*Lanes))
		expectNormal(t, "a correlation of squares", squares/math.Sqrt(blocks*steps*Lanes))
		expectNormal(t, "a correlation of first draws", first/math.Sqrt(blocks*Lanes))
	}
}
