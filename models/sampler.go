package models

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/internal/stream"
)

// Sampler draws paths from a mixture of models, at fixed times.
//
// A seed defines an endless series of runs, numbered from 0. Each has its own
// random stream, from which it picks a hypothesis and draws its path, so a run
// is the same in whatever batch it is drawn. Runs are drawn 64 at a time, with
// AVX-512 or AVX2 if the processor has them. The environment variable
// CMTRAJ_KERNEL overrides the choice with portable, avx2 or avx512; that changes
// paths by rounding only.
//
// A Sampler is safe for concurrent use.
type Sampler struct {
	mixture    []Hypothesis
	cumulative []float64 // of the weights
	times      []float64
	states     int
	kernel     kernel.Kernel

	plans   []atomic.Pointer[samplePlan] // nil for a hypothesis that is not kept compiled
	planned atomic.Int64                 // bytes
	tiles   sync.Pool                    // of *sampleTile
}

// NewSampler returns a sampler of the mixture at the given times, which must
// not be negative or decrease. The weights need not sum to 1. A model with a
// flat start gives [ErrNoOrigin].
func NewSampler(mixture []Hypothesis, times []float64) (*Sampler, error) {
	if len(mixture) == 0 || len(times) == 0 {
		return nil, errors.New("a sampler needs at least one hypothesis and one time")
	}
	if err := checkMixture(mixture, times); err != nil {
		return nil, err
	}
	s := &Sampler{
		mixture: slices.Clone(mixture),
		times:   slices.Clone(times),
		states:  len(mixture[0].Model.States()),
		plans:   make([]atomic.Pointer[samplePlan], len(mixture)),
	}
	s.tiles.New = func() any { return new(sampleTile) }
	total := 0.0
	for _, h := range mixture {
		total += h.Weight
		s.cumulative = append(s.cumulative, total)
	}
	var err error
	if s.kernel, err = kernel.Choose(); err != nil {
		return nil, err
	}
	// One plan is always kept, however long, and shows most faults at once.
	first := new(samplePlan)
	if err := first.compile(mixture[0].Model, times); err != nil {
		return nil, err
	}
	s.plans[0].Store(first)
	return s, nil
}

// Path is one draw of a [Sampler].
type Path struct {
	// Hypothesis is the index in the mixture of the model that the path follows.
	Hypothesis int
	// States has a row for each time and a column for each state.
	States *mat.Dense
}

// Draw returns one path, and takes one value from src. [Sampler.Paths] draws
// many for much less each.
func (s *Sampler) Draw(src rand.Source) (Path, error) {
	if src == nil {
		return Path{}, errors.New("a draw needs a random source")
	}
	var one [1]Path
	err := s.Paths(one[:], src.Uint64(), 0)
	return one[0], err
}

// Paths sets dst[i] to run first+i of the seed. It reuses the storage of the
// paths in dst if it has the right size.
func (s *Sampler) Paths(dst []Path, seed uint64, first int) error {
	if err := checkRuns(first, len(dst)); err != nil {
		return err
	}
	tile := s.tiles.Get().(*sampleTile)
	defer s.tiles.Put(tile)
	for hypothesis, runs := range s.group(seed, first, len(dst)) {
		if len(runs) == 0 {
			continue
		}
		plan, err := s.plan(hypothesis, tile)
		if err != nil {
			return err
		}
		for some := range slices.Chunk(runs, kernel.Lanes) {
			var paths [kernel.Lanes][]float64
			for lane, run := range some {
				paths[lane] = dst[run-first].reset(hypothesis, len(s.times), s.states)
			}
			tile.begin(s.kernel, plan, seed, some)
			if err := tile.trace(paths[:len(some)], s.times); err != nil {
				return err
			}
		}
	}
	return nil
}

// reset returns the storage of p, for a path of the given size.
func (p *Path) reset(hypothesis, times, states int) []float64 {
	p.Hypothesis = hypothesis
	if p.States != nil {
		if raw := p.States.RawMatrix(); raw.Rows == times && raw.Cols == states && raw.Stride == states {
			return raw.Data
		}
	}
	p.States = mat.NewDense(times, states, nil)
	return p.States.RawMatrix().Data
}

func checkRuns(first, n int) error {
	if first < 0 || n < 0 || first > math.MaxInt-n {
		return fmt.Errorf("cannot draw %d runs from run %d on", n, first)
	}
	return nil
}

// group returns the runs that follow each hypothesis, in order.
func (s *Sampler) group(seed uint64, first, n int) [][]int {
	groups := make([][]int, len(s.mixture))
	if len(groups) == 1 {
		groups[0] = make([]int, 0, n)
	}
	for run := first; run < first+n; run++ {
		h := s.Hypothesis(seed, run)
		groups[h] = append(groups[h], run)
	}
	return groups
}

// Hypothesis returns the index in the mixture of the model that a run follows,
// without drawing its path.
func (s *Sampler) Hypothesis(seed uint64, run int) int {
	last := len(s.cumulative) - 1
	if last == 0 {
		return 0
	}
	u := stream.Of(seed, uint64(run)).Choice * s.cumulative[last]
	return sort.Search(last, func(i int) bool { return s.cumulative[i] > u })
}

// planBudget is the memory that a sampler may spend on keeping hypotheses compiled.
const planBudget = 32 << 20

// plan returns a hypothesis in compiled form, which holds until the tile asks again.
func (s *Sampler) plan(hypothesis int, tile *sampleTile) (*samplePlan, error) {
	if p := s.plans[hypothesis].Load(); p != nil {
		return p, nil
	}
	if tile.spare == nil {
		tile.spare = new(samplePlan)
	}
	p := tile.spare
	if err := p.compile(s.mixture[hypothesis].Model, s.times); err != nil {
		return nil, err
	}
	if s.planned.Add(int64(p.bytes())) <= planBudget {
		s.plans[hypothesis].Store(p)
		tile.spare = nil
	}
	return p, nil
}

// SensorSource returns the source of a run's measurement noise, and of any
// other chance that its observer needs. It is independent of the run's path, so
// adding a sensor changes no path.
func SensorSource(seed uint64, run int) rand.Source {
	state := stream.Of(seed, uint64(run)).Sensor
	return rand.NewPCG(state[0], state[1])
}
