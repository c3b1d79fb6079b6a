package kernel

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"unsafe"
)

// lane is the machine for one track, written straight from the documentation.
type lane struct {
	acc     float64
	r       [6]float64
	input   [2]float64
	tallies []float64
}

var operations = map[string]struct {
	emit func(p *Program)
	do   func(l *lane)
}{
	"Add":          {func(p *Program) { p.Add(1, 1); p.Add(0, 2); p.Add(-2.5, 3) }, func(l *lane) { l.acc += l.r[1] - 2.5*l.r[3] }},
	"Add thrice":   {func(p *Program) { p.Add(2, 1); p.Add(3, 2); p.Add(4, 3) }, func(l *lane) { l.acc += 2*l.r[1] + 3*l.r[2] + 4*l.r[3] }},
	"AddInput":     {func(p *Program) { p.AddInput(); p.Store(1); p.AddInput() }, func(l *lane) { l.r[1] = l.acc + l.input[0]; l.acc = l.r[1] + l.input[1] }},
	"ScatterWith":  {func(p *Program) { p.ScatterWith(2, 1, 3, 2) }, func(l *lane) { l.r[1] += 2*l.acc + 3*l.r[2] }},
	"FlushProduct": {func(p *Program) { p.FlushProduct(1, 2) }, func(l *lane) { l.r[1], l.acc = l.r[1]+l.acc*l.r[2], 0 }},
	"Scatter":      {func(p *Program) { p.Scatter(0, 1); p.Scatter(3, 2) }, func(l *lane) { l.r[2] += 3 * l.acc }},
	"AddProduct":   {func(p *Program) { p.AddProduct(1, 2) }, func(l *lane) { l.acc += l.r[1] * l.r[2] }},
	"Mul":          {func(p *Program) { p.Mul(1) }, func(l *lane) { l.acc *= l.r[1] }},
	"Div":          {func(p *Program) { p.Div(1) }, func(l *lane) { l.acc /= l.r[1] }},
	"0/0":          {func(p *Program) { p.Flush(1); p.Store(2); p.Div(2) }, func(l *lane) { l.r[1], l.r[2], l.acc = l.acc, 0, 0 }},
	"Known": {func(p *Program) { p.Known(5) }, func(l *lane) {
		if math.IsNaN(l.r[5]) {
			l.acc = 0
		}
	}},
	"Split": {func(p *Program) { p.Split(1) }, func(l *lane) {
		fraction, exponent := math.Frexp(l.acc)
		l.acc, l.r[1] = 2*fraction, l.r[1]+float64(exponent-1)
	}},
	"Store":       {func(p *Program) { p.Store(1) }, func(l *lane) { l.r[1] = l.acc }},
	"Flush":       {func(p *Program) { p.Flush(1) }, func(l *lane) { l.r[1], l.acc = l.acc, 0 }},
	"FlushSquare": {func(p *Program) { p.FlushSquare(3, 1) }, func(l *lane) { l.r[1], l.acc = l.r[1]+3*l.acc*l.acc, 0 }},
	"Tally":       {func(p *Program) { p.Tally(1); p.Tally(2) }, func(l *lane) { l.tallies = []float64{l.acc * l.r[1], l.acc * l.r[2]} }},
	"FlushTally":  {func(p *Program) { p.FlushTally(1) }, func(l *lane) { l.tallies, l.r[1], l.acc = []float64{l.acc * l.acc, l.acc}, l.acc, 0 }},
	"Deduct":      {func(p *Program) { p.Deduct(1, 2, 3) }, func(l *lane) { l.r[1] = l.r[2] - l.acc*l.r[3] }},
	"Weigh":       {func(p *Program) { p.Weigh(1, 2, 3) }, func(l *lane) { l.r[1] = l.r[2] * l.r[3]; l.acc += l.r[1] * l.r[2] }},
	"Sweep":       {func(p *Program) { p.Sweep(1, 2, 3) }, func(l *lane) { l.r[1], l.acc = l.r[1]-l.acc*l.r[2], l.acc+l.r[1]*l.r[3] }},
	"Absorb": {func(p *Program) { p.Absorb(1, 2, 3, 4) }, func(l *lane) {
		alpha, d, f, w := 1/l.acc, l.r[2], l.r[3], l.r[4]
		next := alpha + d*f*w*f
		l.r[1], l.r[2], l.r[3], l.acc = d*f*w, d*alpha/next, f/alpha, 1/next
	}},
}

func TestEveryOperationOnEveryKernelAndWidth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-13*(1+math.Abs(b)) }
	for name, op := range operations {
		var p Program
		p.Add(1, 0)
		op.emit(&p)
		p.Flush(0)
		p.End()
		for _, k := range Available() {
			for lanes := 1; lanes <= Lanes; lanes++ {
				rows, input, want := NewRows(6), NewRows(2), make([]lane, lanes)
				totals, wantTotals := []float64{1, 2, 3}, []float64{1, 2, 3}
				for i := range want {
					l := &want[i]
					for j := range rows {
						l.r[j] = math.Exp(rng.NormFloat64())
					}
					l.r[5] = []float64{math.NaN(), -math.NaN(), math.Inf(-1), 0, -1}[rng.IntN(5)]
					for j := range rows {
						rows[j][i] = l.r[j]
					}
					for j := range input {
						l.input[j] = rng.Float64()
						input[j][i] = l.input[j]
					}
					l.acc = l.r[0]
					op.do(l)
					l.r[0] = l.acc
					for j, v := range l.tallies {
						wantTotals[j] += v
					}
				}
				k.Run(&p, 0, rows, input, lanes, totals)
				for i, l := range want {
					for j := range 5 {
						if !near(rows[j][i], l.r[j]) {
							t.Fatalf("%s on %s: row %d is %v in lane %d of %d, want %v", name, k, j, rows[j][i], i, lanes, l.r[j])
						}
					}
				}
				for j := range totals {
					if !near(totals[j], wantTotals[j]) {
						t.Fatalf("%s on %s, %d lanes: the totals are %v, want %v", name, k, lanes, totals, wantTotals)
					}
				}
			}
		}
	}
}

func TestStagesShareCodeButNotCoefficients(t *testing.T) {
	var p Program
	for stage := range 100 {
		p.Add(float64(stage+2), stage%2)
		p.Flush(2)
		p.End()
	}
	if len(p.code) != 6 {
		t.Errorf("two kinds of stage take %d instructions, want 6", len(p.code))
	}
	for _, k := range Available() {
		rows := NewRows(3)
		rows[0].Fill(1)
		rows[1].Fill(10)
		if k.Run(&p, 77, rows, nil, Lanes, nil); rows[2][63] != 790 {
			t.Errorf("%s gives %v, want 790", k, rows[2][63])
		}
	}
}

func TestRunChecksWhatTheAssemblyDoesNot(t *testing.T) {
	var p Program
	p.AddInput()
	p.Tally(2)
	p.End()
	for _, short := range [][4]int{{2, 1, 1, 1}, {3, 0, 1, 1}, {3, 1, 0, 1}, {3, 1, Lanes + 1, 1}, {3, 1, 1, 0}} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%v rows, inputs, lanes and totals are accepted", short)
				}
			}()
			widest().Run(&p, 0, NewRows(short[0]), NewRows(short[1]), short[2], make([]float64, short[3]))
		}()
	}
}

func TestRowsStartOnACacheLine(t *testing.T) {
	for n := 1; n < 100; n++ {
		if address := uintptr(unsafe.Pointer(&NewRows(n)[0])); address%64 != 0 {
			t.Errorf("%d rows start at %#x", n, address)
		}
	}
}

func TestChoose(t *testing.T) {
	for name, want := range map[string]Kernel{"": widest(), "portable": Portable, widest().String(): widest()} {
		t.Setenv("CMTRAJ_KERNEL", name)
		if got, err := Choose(); got != want || err != nil {
			t.Errorf("%q gives %v, %v", name, got, err)
		}
	}
	t.Setenv("CMTRAJ_KERNEL", "sse")
	if _, err := Choose(); err == nil || !strings.Contains(err.Error(), "portable") {
		t.Errorf("an unknown kernel gives %v", err)
	}
}
