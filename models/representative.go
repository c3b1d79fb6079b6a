package models

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/cluster"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// MaxRepresentatives is the most paths that [Representatives] gives.
const MaxRepresentatives = 100

// Representative is a path that stands for those near it.
type Representative struct {
	// Weight is the share of all paths that are nearer to it than to any other representative.
	Weight float64
	// Destination is the commonest among them.
	Destination string
	// States has a row for each time and a column for each state.
	States *mat.Dense
}

// Representatives returns k paths of a mixture that lie so that a path drawn
// from it is, on average, close to one of them. The likeliest comes first. There
// are fewer if the mixture has fewer different paths.
//
// They are the centres of clusters of the draws of one fixed seed, so equal calls
// give equal results. A centre is a weighted mean, and so smoother than a draw. It
// is taken over the draws to the cluster's commonest destination, since the mean
// of two destinations is neither.
func Representatives(mixture []Hypothesis, times []float64, k int) ([]Representative, error) {
	return RepresentativesByWay(mixture, make([]int, len(mixture)), times, k)
}

// RepresentativesByWay is [Representatives] for hypotheses that go different ways
// to one destination. Ways holds a number for each. A centre is taken over the
// draws of one way alone: the one about which the cluster is densest.
func RepresentativesByWay(mixture []Hypothesis, ways []int, times []float64, k int) ([]Representative, error) {
	if len(ways) != len(mixture) {
		return nil, fmt.Errorf("there are %d ways for %d hypotheses", len(ways), len(mixture))
	}
	if k < 1 || k > MaxRepresentatives {
		return nil, fmt.Errorf("%d paths are asked for; the number must be from 1 to %d", k, MaxRepresentatives)
	}
	sampler, err := NewSampler(mixture, times)
	if err != nil {
		return nil, err
	}
	draws := spareDraws.Get().(*draws)
	defer spareDraws.Put(draws)
	draws.reset(sampler, min(max(200*k, 1024), 4096))
	outlines, drawn, err := draws.outlines()
	if err != nil {
		return nil, err
	}
	members, count := cluster.Medians(outlines, k)
	clusters := make([][]int, count)
	for run, m := range members {
		clusters[m.Cluster] = append(clusters[m.Cluster], run)
	}
	paths, shares := make([]Representative, count), make([]float64, len(members))
	for i, runs := range clusters {
		path, votes := &paths[i], map[string]int{}
		path.Weight, path.States = float64(len(runs))/float64(len(members)), mat.NewDense(len(times), sampler.states, nil)
		for _, run := range runs {
			destination := mixture[drawn[run]].Destination
			if votes[destination]++; votes[destination] > votes[path.Destination] {
				path.Destination = destination
			}
		}
		runs = slices.DeleteFunc(runs, func(run int) bool { return mixture[drawn[run]].Destination != path.Destination })
		if slices.ContainsFunc(runs, func(run int) bool { return ways[drawn[run]] != ways[drawn[runs[0]]] }) {
			way := ways[drawn[cluster.Mode(outlines, runs)]]
			runs = slices.DeleteFunc(runs, func(run int) bool { return ways[drawn[run]] != way })
		}
		total := 0.0
		for _, run := range runs {
			total += members[run].Share
		}
		for _, run := range runs {
			shares[run] = members[run].Share / total
		}
	}
	err = draws.each(func(run int, path *Path) {
		linalg.Axpy(paths[members[run].Cluster].States.RawMatrix().Data, shares[run], path.States.RawMatrix().Data)
	})
	slices.SortStableFunc(paths, func(a, b Representative) int { return cmp.Compare(b.Weight, a.Weight) })
	return paths, err
}

// draws visits the same runs again and again. It keeps them if they are small,
// and draws them anew if not.
type draws struct {
	sampler *Sampler
	runs    int
	batch   []Path
	kept    bool
}

// spareDraws keeps the storage of paths from one call to the next.
var spareDraws = sync.Pool{New: func() any { return new(draws) }}

func (d *draws) reset(s *Sampler, runs int) {
	const room = 1 << 21 // numbers
	n := min(runs, max(1, room/(len(s.times)*s.states)))
	if len(d.batch) != n {
		d.batch = make([]Path, n)
	}
	d.sampler, d.runs, d.kept = s, runs, false
}

func (d *draws) each(visit func(run int, path *Path)) error {
	for first := 0; first < d.runs; first += len(d.batch) {
		batch := d.batch[:min(len(d.batch), d.runs-first)]
		if !d.kept {
			if err := d.sampler.Paths(batch, 0, first); err != nil {
				return err
			}
		}
		for i := range batch {
			visit(first+i, &batch[i])
		}
	}
	d.kept = len(d.batch) == d.runs
	return nil
}

// outlines returns for each run its positions a third, two thirds and all of the
// way, and the index of its hypothesis.
func (d *draws) outlines() ([][]float64, []int, error) {
	const marks = 3
	compared := Positions(d.sampler.mixture[0].Model.States())
	if len(compared) == 0 {
		compared = Anchor{}.Components(d.sampler.states)
	}
	outlines, storage := make([][]float64, d.runs), linalg.New(d.runs, marks*len(compared))
	drawn := make([]int, d.runs)
	return outlines, drawn, d.each(func(run int, path *Path) {
		outlines[run], drawn[run] = storage.Row(run)[:0], path.Hypothesis
		for mark := range marks {
			state := path.States.RawRowView(int(math.Ceil(float64((mark+1)*len(d.sampler.times))/marks)) - 1)
			for _, i := range compared {
				outlines[run] = append(outlines[run], state[i])
			}
		}
	})
}
