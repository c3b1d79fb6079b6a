package gmm

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// Data are points whose density is the same when the components that
// Mirrored marks change sign.
type Data struct {
	Points   [][]float64
	Mirrored []bool
}

// Mirror returns the reflection of a point.
func (d *Data) Mirror(dst, x []float64) []float64 {
	dst = append(dst[:0], x...)
	for i, mirrored := range d.Mirrored {
		if mirrored {
			dst[i] = -dst[i]
		}
	}
	return dst
}

// Fit is a mixture in the making. Each of its Normals stands for itself and its
// reflection, which share its weight. Nothing in it is random: it grows from one
// Gaussian by splitting, and improves by expectation-maximisation.
type Fit struct {
	Normals []Normal
	data    *Data
	floor   []float64
	sums    []sum
	// last is the likeliest candidate for each point at the latest pass.
	last []int
}

// NewFit returns the fit of one Gaussian. Floor is added to the diagonal of each
// covariance, and must be positive.
func NewFit(data *Data, floor []float64) (*Fit, error) {
	f := Resume(nil, data, floor)
	f.sums = []sum{newSum(make([]float64, len(floor)))}
	var mirror []float64
	for _, x := range data.Points {
		mirror = data.Mirror(mirror, x)
		f.sums[0].add(0.5, x)
		f.sums[0].add(0.5, mirror)
	}
	return f, f.maximise()
}

// Resume returns a fit that goes on from some Normals, on other data.
func Resume(normals []Normal, data *Data, floor []float64) *Fit {
	return &Fit{Normals: normals, data: data, floor: floor, last: make([]int, len(data.Points))}
}

// Share is the probability that a point comes from a Normal.
type Share struct {
	Point, Normal int
	Weight        float64
	// X is the point, or if Mirrored its reflection: what the Normal explains.
	X        []float64
	Mirrored bool
}

// Shares calls visit with each Normal's share in each point. It judges by the
// first seen components only. Tiny shares are left out.
func (f *Fit) Shares(seen int, visit func(Share)) {
	const negligible = 7 // in logarithms
	n := 2 * len(f.Normals)
	white, logs := make([]float64, len(f.floor)), make([]float64, n)
	var sides [2][]float64
	for i, x := range f.data.Points {
		sides[0], sides[1] = x, f.data.Mirror(sides[1], x)
		// Beginning with the last winner lets most of the others stop early.
		best, first := math.Inf(-1), f.last[i]
		for k := range n {
			c := (first + k) % n
			if logs[c] = f.Normals[c/2].Whiten(white, sides[c%2][:seen], best-negligible); logs[c] > best {
				best, f.last[i] = logs[c], c
			}
		}
		total := 0.0
		for c, log := range logs {
			if logs[c] = 0; log > best-negligible {
				logs[c] = math.Exp(log - best)
				total += logs[c]
			}
		}
		for c, share := range logs {
			if share > 0 {
				visit(Share{i, c / 2, share / total, sides[c%2], c%2 == 1})
			}
		}
	}
}

// LogLikelihood returns the mean log density of the first seen components of the points.
func (f *Fit) LogLikelihood(seen int) float64 {
	weight, total := 0.0, 0.0
	white, logs := make([]float64, seen), make([]float64, 2*len(f.Normals))
	for _, g := range f.Normals {
		weight += 2 * g.Weight
	}
	var sides [2][]float64
	for _, x := range f.data.Points {
		sides[0], sides[1] = x, f.data.Mirror(sides[1], x)
		for c := range logs {
			logs[c] = f.Normals[c/2].Whiten(white, sides[c%2][:seen], math.Inf(-1))
		}
		total += floats.LogSumExp(logs)
	}
	return total/float64(len(f.data.Points)) - math.Log(weight)
}

// Improve makes one step of expectation-maximisation. It drops the Normals that
// are left with too few points for a covariance.
func (f *Fit) Improve() error {
	f.sums = f.sums[:0]
	for _, g := range f.Normals {
		f.sums = append(f.sums, newSum(g.Mean))
	}
	f.Shares(len(f.floor), func(s Share) { f.sums[s.Normal].add(s.Weight, s.X) })
	return f.maximise()
}

func (f *Fit) maximise() error {
	heaviest := 0.0
	for _, s := range f.sums {
		heaviest = max(heaviest, s.weight)
	}
	f.Normals = nil
	for _, s := range f.sums {
		if s.weight < min(heaviest, float64(len(f.floor))) {
			continue
		}
		mean, cov := s.moments(f.floor)
		g, err := NewNormal(s.weight, mean, cov)
		if err != nil {
			return err
		}
		f.Normals = append(f.Normals, g)
	}
	return nil
}

// Split divides the heaviest Normals, each along its longest axis, until there
// are n of them or all have been divided.
func (f *Fit) Split(n int) error {
	grown := slices.Clone(f.Normals)
	slices.SortStableFunc(grown, func(a, b Normal) int { return cmp.Compare(b.Weight, a.Weight) })
	for i := range min(len(grown), n-len(grown)) {
		g := grown[i]
		cov, axis := g.Root.Gram(), g.longestAxis()
		var halves [2]Normal
		for side, sign := range []float64{0.5, -0.5} {
			mean := slices.Clone(g.Mean)
			floats.AddScaled(mean, sign, axis)
			var err error
			if halves[side], err = NewNormal(g.Weight/2, mean, cov); err != nil {
				return err
			}
		}
		grown[i], grown = halves[0], append(grown, halves[1])
	}
	f.Normals = grown
	return nil
}

// longestAxis returns the direction of the greatest variance, one standard deviation long.
func (g *Normal) longestAxis() []float64 {
	var svd mat.SVD
	axis := make([]float64, len(g.Mean))
	if svd.Factorize(g.Root.Dense(), mat.SVDThinU) {
		var u mat.Dense
		svd.UTo(&u)
		floats.Scale(svd.Values(nil)[0], mat.Col(axis, 0, &u))
	}
	return axis
}

// sum gathers weighted moments about a centre that is near their mean.
type sum struct {
	weight              float64
	centre, first, miss []float64
	second              linalg.Matrix // lower triangle
}

func newSum(centre []float64) sum {
	n := len(centre)
	return sum{centre: centre, first: make([]float64, n), miss: make([]float64, n), second: linalg.New(n, n)}
}

func (s *sum) add(weight float64, x []float64) {
	s.weight += weight
	floats.SubTo(s.miss, x, s.centre)
	for i, v := range s.miss {
		s.first[i] += weight * v
		floats.AddScaled(s.second.Row(i)[:i+1], weight*v, s.miss[:i+1])
	}
}

func (s *sum) moments(floor []float64) ([]float64, *mat.SymDense) {
	mean, cov := make([]float64, len(floor)), mat.NewSymDense(len(floor), nil)
	for i := range mean {
		shift := s.first[i] / s.weight
		mean[i] = s.centre[i] + shift
		for j := range i + 1 {
			cov.SetSym(i, j, s.second.At(i, j)/s.weight-shift*s.first[j]/s.weight)
		}
		cov.SetSym(i, i, cov.At(i, i)+floor[i])
	}
	return mean, cov
}
