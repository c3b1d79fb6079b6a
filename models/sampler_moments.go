package models

import (
	"context"
	"iter"
	"runtime"
	"slices"
	"sync"

	"github.com/cmtraj/cmtraj/internal/kernel"
)

// Study says which runs [Sampler.Moments] draws, and how.
type Study struct {
	Seed uint64
	// The runs are those from First to First+Runs-1.
	First, Runs int
	// Workers is the number of goroutines; 0 means one for each processor. It
	// does not change a bit of the result.
	Workers int
	// Progress, if not nil, is called from the caller's goroutine with the
	// number of runs finished since its last call.
	Progress func(runs int)
}

// Runs are sorted by hypothesis a round at a time, and then summed in blocks,
// which are merged in order. Neither size depends on the workers, so the
// rounding does not either.
const (
	blockRuns   = 2048
	roundBlocks = 512 // at most; one for each hypothesis if those are fewer
)

// sampleBlock is some runs of one hypothesis, and in time their moments.
type sampleBlock struct {
	hypothesis int
	runs       []int
	moments    SampleMoments
	done       chan error
}

// Moments draws the runs of a study and returns their moments. It keeps no
// paths, so its memory does not grow with the number of runs.
func (s *Sampler) Moments(ctx context.Context, study Study) (*SampleMoments, error) {
	if err := checkRuns(study.First, study.Runs); err != nil {
		return nil, err
	}
	workers := study.Workers
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	ctx, cancel := context.WithCancel(ctx)
	todo := make(chan *sampleBlock, s.window(workers))
	var running sync.WaitGroup
	defer running.Wait()
	defer close(todo)
	defer cancel()
	for range min(workers, cap(todo)) {
		running.Go(func() {
			for b := range todo {
				b.done <- s.sum(ctx, b, study.Seed)
			}
		})
	}

	total := new(SampleMoments)
	var pending []*sampleBlock
	// collect merges the oldest block, and returns it for reuse.
	collect := func() (*sampleBlock, error) {
		b := pending[0]
		pending = slices.Delete(pending, 0, 1)
		if err := <-b.done; err != nil {
			return nil, err
		}
		if study.Progress != nil {
			study.Progress(len(b.runs))
		}
		return b, total.Merge(&b.moments)
	}
	for hypothesis, runs := range s.blocks(study) {
		var b *sampleBlock
		var err error
		if len(pending) < cap(todo) {
			b = &sampleBlock{done: make(chan error, 1)}
		} else if b, err = collect(); err != nil {
			return nil, err
		}
		b.hypothesis, b.runs = hypothesis, runs
		pending = append(pending, b)
		todo <- b
	}
	for len(pending) > 0 {
		if _, err := collect(); err != nil {
			return nil, err
		}
	}
	if k := total.firstOverflow(); k >= 0 {
		return nil, errOverflow(s.times[k])
	}
	return total, nil
}

// window returns how many blocks may be under way: enough that no worker waits
// for the merging, but only one each if they are large.
func (s *Sampler) window(workers int) int {
	const budget = 4 << 20 // bytes for each worker
	size := 8 * len(s.times) * (s.states + talliesOf(s.states))
	return min(workers, 1024) * min(max(budget/size, 1), 16)
}

// blocks yields the runs of a study, with their hypothesis, in the order of merging.
func (s *Sampler) blocks(study Study) iter.Seq2[int, []int] {
	return func(yield func(int, []int) bool) {
		round := blockRuns * min(len(s.mixture), roundBlocks)
		for first, left := study.First, study.Runs; left > 0; first, left = first+round, left-round {
			for hypothesis, runs := range s.group(study.Seed, first, min(round, left)) {
				for some := range slices.Chunk(runs, blockRuns) {
					if !yield(hypothesis, some) {
						return
					}
				}
			}
		}
	}
}

// sum draws the runs of a block.
func (s *Sampler) sum(ctx context.Context, b *sampleBlock, seed uint64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	tile := s.tiles.Get().(*sampleTile)
	defer s.tiles.Put(tile)
	plan, err := s.plan(b.hypothesis, tile)
	if err != nil {
		return err
	}
	b.moments.reset(len(b.runs), s.states, plan.mean)
	size := talliesOf(s.states)
	for some := range slices.Chunk(b.runs, kernel.Lanes) {
		if err := ctx.Err(); err != nil {
			return err
		}
		tile.begin(s.kernel, plan, seed, some)
		for k := range s.times {
			tile.advance(k+1, b.moments.sums[k*size:])
		}
	}
	b.moments.centre()
	return nil
}
