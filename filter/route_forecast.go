package filter

import (
	"math"

	"github.com/cmtraj/cmtraj/internal/follow"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/models"
)

// routeForecast is the mixture of the routes to one destination, as one model
// with the mixture's mean m and covariance L·L' at every later time:
//
//	x(t) = m(t) + L(t) u
//
// The anchor u is standard normal. Its paths are smooth, and fan out from the present.
type routeForecast struct {
	states   []string
	start    models.Start
	now, end float64
	outlook  follow.Outlook
	tuning   *follow.Tuning
	present  follow.Square
}

// ahead returns the filter that runs on along the routes to one of the network's destinations.
func (p *routePool) ahead(index int) branch {
	base := &p.bridge.base
	d := base.states
	m := &routeForecast{states: base.model.States(), now: base.time, tuning: &p.network.Tuning}
	m.outlook.Reset(p.network, m.tuning, p.network.Match(nil, &p.trail, index))
	m.end = m.now + m.outlook.Last()
	for i := range d {
		for j := range i + 1 {
			m.present[i][j] = linalg.Dot(base.belief.Root.Row(i), base.belief.Root.Row(j))
		}
	}
	root := linalg.New(2*d, d)
	putRoot(root.Top(d), &m.present)
	for i := range d {
		root.Set(d+i, i, 1)
	}
	m.start = models.Start{Mean: append(base.belief.Mean.Clone().Data, make([]float64, d)...), Root: root.Dense()}
	b := newBranch(models.WithAfter(m, models.Stop, nil))
	b.time = m.now
	return b
}

func (m *routeForecast) States() []string    { return m.states }
func (m *routeForecast) Start() models.Start { return m.start }
func (m *routeForecast) End() float64        { return m.end }

func (m *routeForecast) Step(dst *models.Step, from, to float64) error {
	d := len(m.states)
	dst.Reset(d, 2*d)
	if to <= max(from, m.now) {
		return nil
	}
	ahead := to - m.now
	if to >= m.end {
		ahead = math.Inf(1)
	}
	var (
		scatter follow.Scatter
		cov     follow.Square
	)
	m.outlook.Scatter(&scatter, ahead)
	m.tuning.Covariance(&cov, &scatter, &m.present)
	gain := linalg.View(dst.Transition)
	gain.Zero()
	putRoot(gain.Block(0, d, d, d), &cov)
	copy(dst.Offset, scatter.Mean[:])
	return nil
}

// putRoot writes the Cholesky factor of cov over the zeros of dst.
func putRoot(dst linalg.Matrix, cov *follow.Square) {
	root := cov.Root(dst.Rows)
	for i := range dst.Rows {
		copy(dst.Row(i), root[i][:i+1])
	}
}
